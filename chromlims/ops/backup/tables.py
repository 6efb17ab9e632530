"""These functions dump and load rows as JSON lines, which mean the same to SQLite and PostgreSQL."""

import base64
import json
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.db import IntegrityError, connections, models
from django.db.models.functions import Cast
from django.utils.duration import duration_iso_string

from wording import coded

_PART_BYTES = 2**20  # bytes, after which a table goes on in another member


def _fields(model: Any) -> list[Any]:
    return [field for field in model._meta.local_concrete_fields if not field.generated]


def columns(model: Any) -> list[str]:
    return [field.column for field in _fields(model)]


def _is_text(field: Any) -> bool:
    """Return whether the column holds text.

    Text is copied exactly as stored, whatever its field makes of it, since digests depend on its spelling.
    """
    return field.get_internal_type() in ("CharField", "TextField")


def _to_json(value: Any) -> str:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="microseconds")
    if isinstance(value, date | time | UUID | Decimal):
        return str(value)
    if isinstance(value, timedelta):
        return duration_iso_string(value)
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    raise TypeError(f"{type(value).__name__} has no form in a backup")


_dumps = json.JSONEncoder(separators=(",", ":"), default=_to_json).encode


def dump_rows(model: Any) -> Iterator[bytes]:
    selected = [Cast(f.attname, models.TextField()) if _is_text(f) else f.attname for f in _fields(model)]
    part = bytearray()
    for row in (
        model._base_manager.order_by("pk").values_list(*selected).iterator(100)
    ):  # a run's row is large
        part += f"{_dumps(row)}\n".encode()
        if len(part) >= _PART_BYTES:
            yield bytes(part)
            part.clear()
    if part:
        yield bytes(part)


def broken_foreign_key() -> str:
    """Describe a row that refers to a missing row, if there is one. SQLite's shell can leave such a row."""
    try:
        connections["default"].check_constraints()
    except IntegrityError as error:
        return coded(
            "backup_broken_foreign_key",
            "{error} Such a lab restores only into SQLite, with --accept-findings.",
            error=error,
        )
    return ""


def load_rows(model: Any, names: list[str], part: bytes) -> None:
    connection = connections["default"]
    by_column = {field.column: field for field in _fields(model)}
    fields = [(by_column[name], _is_text(by_column[name])) for name in names]
    rows = [
        [
            value if text or value is None else field.get_db_prep_save(field.to_python(value), connection)
            for (field, text), value in zip(fields, json.loads(line), strict=True)
        ]
        for line in part.splitlines()
    ]
    quote = connection.ops.quote_name
    into = f"{quote(model._meta.db_table)} ({', '.join(map(quote, names))})"
    with connection.cursor() as cursor:
        cursor.executemany(f"INSERT INTO {into} VALUES ({', '.join(['%s'] * len(names))})", rows)
