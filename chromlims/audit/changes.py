"""This module lists what changed in a record, for its trail entry."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db import models

from chromlims.audit import canonical
from chromlims.audit.entry_facts import FieldChange
from chromlims.audit.records import Record
from wording import Message, gettext, joined


def list_changes(before: Record | None, after: Record) -> list[FieldChange]:
    """Return a change for each field that differs. A related record is given by its name."""
    changes = []
    for field in _changed_fields(before, after):
        if field.name in after.unlisted_fields:
            if before:
                hidden = gettext("(not shown)"), gettext("(changed)")
                changes.append(FieldChange(field.name, after.field_label(field), *hidden))
            continue
        new = getattr(after, field.name)
        if isinstance(field, models.ForeignKey) and before is None and new and new.key == after.subject:
            continue
        differences = _differences("", before and before.display_values(field), after.display_values(field))
        changes += (FieldChange(field.name, *difference) for difference in differences)
    return changes


def linked_records(before: Record | None, after: Record) -> list[str]:
    """Return the keys of the records that a change links to, and of the histories that they belong to."""
    links = [field.name for field in _changed_fields(before, after) if isinstance(field, models.ForeignKey)]
    linked = filter(None, (getattr(after, name) for name in links))
    return sorted({key for record in linked for key in (record.key, record.subject)} - {after.subject})


def _changed_fields(before: Record | None, after: Record) -> Iterator[models.Field]:
    facts_columns = {f"{name}_facts" for name in after.message_fields}
    for field in after._meta.concrete_fields:
        is_same = before and getattr(before, field.attname) == getattr(after, field.attname)
        if not (field.primary_key or is_same or field.name in facts_columns):
            yield field


def _differences(label: str, old: Any, new: Any) -> Iterator[tuple[str, str, str]]:
    if isinstance(old, dict) or isinstance(new, dict):
        old, new = old or {}, new or {}
        for name in {**old, **new}:
            yield from _differences(_key_as_text(name), old.get(name), new.get(name))
    elif old != new and not (canonical.is_empty(old) and canonical.is_empty(new)):
        yield label, _as_text(old), _as_text(new)


def _key_as_text(key: str) -> str:
    if isinstance(key, Message):
        return key
    name, _, owner = key.replace("_", " ").partition(":")
    return gettext("{name} of {owner}", name=name, owner=owner) if owner else name


def _as_text(value: Any) -> str:
    if isinstance(value, bool):
        return gettext("yes") if value else gettext("no")
    if canonical.is_empty(value):
        return ""
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    if isinstance(value, list):
        return _listed("; ", [_as_text(item) for item in value])
    if isinstance(value, dict):
        stated = ([_key_as_text(name), _as_text(item)] for name, item in value.items() if item is not None)
        return _listed(", ", [_listed(" ", pair) for pair in stated])
    if isinstance(value, Record):
        return value.display_name
    return value if isinstance(value, str) else str(value)


def _listed(separator: str, parts: list[str]) -> str:
    """Join the parts. Plain values stay plain, so that the entry need not keep them twice."""
    has_message = any(isinstance(part, Message) for part in parts)
    return joined(separator, parts) if has_message else separator.join(parts)
