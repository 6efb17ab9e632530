"""Records and entries are hashed in this form. Stored digests depend on every detail of it."""

import hashlib
import json
from datetime import UTC, date, datetime
from typing import Any
from uuid import UUID

VERSION = 1


def _encode(value: Any) -> str:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="microseconds")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, UUID):
        return str(value)
    raise TypeError(f"{type(value).__name__} has no canonical form")


_encoder = json.JSONEncoder(sort_keys=True, separators=(",", ":"), allow_nan=False, default=_encode)
dumps = _encoder.encode


def is_empty(value: Any) -> bool:
    return value is None or value is False or (isinstance(value, str | list | dict) and not value)


def digest(kind: str, fields: dict[str, Any]) -> str:
    """Return the SHA-256 of the fields that are not empty, so that a new, empty column changes no digest."""
    filled = {name: value for name, value in fields.items() if not is_empty(value)}
    return hashlib.sha256(dumps([VERSION, kind, filled]).encode()).hexdigest()
