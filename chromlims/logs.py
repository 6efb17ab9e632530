"""This module writes log lines as JSON, each naming its request or job."""

import json
import logging
import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

_ids: ContextVar[tuple[tuple[str, str], ...]] = ContextVar("ids", default=())
_SECRETS = re.compile(
    r"""(://[^\s:/@]*:)\S+(?=@)
    | (\b(?:Bearer|Basic)\ )[\w.~+/=-]{8,}
    | ((?:password|token|secret|code|sessionid|signature|credential)["']?(?:=|(?<=["']):\ ?))
      (?:"[^"]*"|'[^']*'|\[[^]]*]|[^\s&;,]+)""",
    re.IGNORECASE | re.VERBOSE,
)


@contextmanager
def log_context(kind: str, name: object) -> Iterator[None]:
    """Name the request or job behind the lines logged inside."""
    token = _ids.set((*_ids.get(), (kind, str(name))))
    try:
        yield
    finally:
        _ids.reset(token)


def context_ids() -> dict[str, str]:
    return dict(_ids.get())


def redact_secrets(text: str) -> str:
    """Mask the passwords and tokens that another library's error may quote."""
    return _SECRETS.sub(lambda found: f"{found[1] or found[2] or found[3]}***", text)


def route_pattern(request: Any) -> str:
    """Return the request's URL pattern, since the URL itself may hold a token."""
    match = getattr(request, "resolver_match", None)
    return f"/{match.route}" if match else "(no page)"


class JSONFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        message = record.getMessage()
        if len(path := getattr(request := getattr(record, "request", None), "path", "")) > 1:
            message = message.replace(path, route_pattern(request))
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "host": socket.gethostname(),
            "pid": record.process,
            "message": redact_secrets(message),
            **context_ids(),
            **getattr(record, "facts", {}),
        }
        if record.exc_info:
            line["error"] = redact_secrets(self.formatException(record.exc_info))
        return json.dumps(line)
