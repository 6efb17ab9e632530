"""This module lists what changed in a record, as the text that its trail entry keeps."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db import models

from chromlims.audit import canonical
from chromlims.audit.records import Record


def _as_text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if canonical.is_empty(value):
        return ""
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    if isinstance(value, list):
        return "; ".join(map(_as_text, value))
    if isinstance(value, dict):
        stated = {name.replace("_", " "): item for name, item in value.items() if item is not None}
        return ", ".join(f"{name} {_as_text(item)}" for name, item in stated.items())
    return str(value)


def _differences(what: str, old: Any, new: Any) -> Iterator[list[str]]:
    if isinstance(old, dict) or isinstance(new, dict):
        old, new = old or {}, new or {}
        for name in {**old, **new}:
            yield from _differences(name.replace("_", " ").replace(":", " of "), old.get(name), new.get(name))
    elif old != new and not (canonical.is_empty(old) and canonical.is_empty(new)):
        yield [what, _as_text(old), _as_text(new)]


def list_changes(before: Record | None, after: Record) -> list[list[str]]:
    """Return [field, old, new] for each field that differs. A related record is given by its name."""
    changes = []
    for field in after._meta.concrete_fields:
        if field.primary_key or (before and getattr(before, field.attname) == getattr(after, field.attname)):
            continue
        if field.name.removesuffix("_facts") in set(after.message_fields) - {field.name}:
            continue
        if field.name in after.unlisted_fields:
            changes += [[str(field.verbose_name), "(not shown)", "(changed)"]] if before else []
            continue
        new = getattr(after, field.name)
        if isinstance(field, models.ForeignKey) and before is None and new and new.key == after.subject:
            continue
        changes += _differences("", before and before.display_values(field), after.display_values(field))
    return changes
