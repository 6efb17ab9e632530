"""This module computes the digests of stored rows without the cost of model instances."""

import hashlib
from collections.abc import Iterable
from typing import Any

from django.db import OperationalError, connection, models

from chromlims.audit import canonical
from chromlims.audit.records import Record

UNREADABLE = (ValueError, TypeError, AttributeError, OperationalError)  # SQLite lets any value in anywhere
DAMAGED = "unreadable"  # in place of a digest


def digest(kind: str, names: Iterable[str], row: Iterable[Any]) -> str:
    """Return the same as `canonical.digest`, faster: its test for emptiness is inlined."""
    filled = {n: v for n, v in zip(names, row, strict=False) if v or not (v == "" or canonical.is_empty(v))}
    return hashlib.sha256(canonical.dumps([canonical.VERSION, kind, filled]).encode()).hexdigest()


def digests(model: type[Record], **which: Any) -> dict[int, str]:
    """Return what `Record.digest` gives for each row that `which` picks, by primary key."""
    picked = model.objects.filter(**which).order_by()
    try:
        found = _read(model, picked)
    except UNREADABLE:
        found = {}
        for pk in list(picked.values_list("pk", flat=True)):
            try:
                found |= _read(model, picked.filter(pk=pk))
            except UNREADABLE:
                found[pk] = DAMAGED
    return found | dict.fromkeys(_rows_with_invalid_booleans(model, picked), DAMAGED)


def _read(model: type[Record], picked: models.QuerySet) -> dict[int, str]:
    fields, kind = model._meta.concrete_fields, model._meta.label_lower
    names = [field.attname for field in fields]
    floats = {index for index, field in enumerate(fields) if isinstance(field, models.FloatField)}
    key, found = names.index(model._meta.pk.attname), {}
    for row in picked.values_list(*names).iterator(100):  # a run's row can be large
        if floats:
            row = [v + 0.0 if i in floats and v is not None else v for i, v in enumerate(row)]
        found[row[key]] = digest(kind, names, row)
    return found


def _rows_with_invalid_booleans(model: type[Record], picked: models.QuerySet) -> Iterable[int]:
    """Find rows with a flag such as 2: SQLite loads it as false, yet queries take it for true."""
    flags = [field.name for field in model._meta.concrete_fields if isinstance(field, models.BooleanField)]
    if connection.vendor != "sqlite" or not flags:
        return ()
    odd = (~models.Q((f"{flag}__in", [True, False])) & models.Q((f"{flag}__isnull", False)) for flag in flags)
    return picked.filter(models.Q(*odd, _connector=models.Q.OR)).values_list("pk", flat=True)
