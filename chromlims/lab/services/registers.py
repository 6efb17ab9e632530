"""These services keep the registers of instruments, columns, standard lots and products."""

import re
from decimal import Decimal, InvalidOperation
from typing import Any, TypeVar

from analysis.sequence.conditions import ColumnSize
from analysis.sequence.table import CERTIFIED, LOT_FIELDS
from chromlims.accounts.models import User
from chromlims.accounts.services import acting, require_reason
from chromlims.audit import trail
from chromlims.errors import Refused
from chromlims.lab.models import Column, Instrument, RegisterEntry, StandardLot
from chromlims.roles import STAFF
from wording import coded

_E = TypeVar("_E", bound=RegisterEntry)
# Assigned values a little over 100 % exist. 0.998 is mg/mg, and 998 µg/mg, typed as per cent.
_POTENCY_RANGE = (Decimal("1.1"), Decimal(110))


def register(actor: User, entry: _E) -> _E:
    with acting(actor, *STAFF):
        _validate_entry(entry)
        return trail.create(actor, _event(entry, "registered"), entry)


def correct(actor: User, entry: RegisterEntry, reason: str, **values: Any) -> None:
    with acting(actor, *STAFF):
        entry = _require_not_retired(entry)
        for name, value in values.items():
            if (
                name in (*entry.identity, *entry.certified)
                and value != getattr(entry, name)
                and _is_cited(entry)
            ):
                why = coded(
                    "entry_value_cited",
                    "Records already use {entry} with this value. Retire it, and register it again with "
                    "the right one.",
                    entry=entry,
                )
                raise Refused(why, name)
        for name, value in values.items():
            setattr(entry, name, value)
        _validate_entry(entry)
        trail.change(actor, _event(entry, "changed"), entry, require_reason(reason), **values)


def retire(actor: User, entry: RegisterEntry, reason: str) -> None:
    with acting(actor, *STAFF):
        trail.change(
            actor, _event(entry, "retired"), _require_not_retired(entry), require_reason(reason), retired=True
        )


def _event(entry: RegisterEntry, verb: str) -> str:
    return f"{entry.event_prefix}.{verb}"


def _require_not_retired(entry: _E) -> _E:
    entry = entry.fresh()
    if entry.retired:
        raise Refused(coded("entry_retired", "{entry} is retired.", entry=entry))
    return entry


def _is_cited(entry: RegisterEntry) -> bool:
    relations = (r for r in entry._meta.get_fields(include_hidden=True) if r.one_to_many)
    return any(r.related_model._default_manager.filter(**{r.field.name: entry}).exists() for r in relations)  # type: ignore[union-attr]


def _validate_entry(entry: RegisterEntry) -> None:
    others = type(entry).objects.filter(retired=False).exclude(pk=entry.pk).values_list(*entry.identity)
    own = [getattr(entry, name).casefold() for name in entry.identity]
    if any([value.casefold() for value in other] == own for other in others):
        raise Refused(
            coded("entry_already_registered", "{entry} is already registered.", entry=entry),
            entry.identity[-1],
        )
    if isinstance(entry, StandardLot):
        _check_positive(entry, "potency_percent", _POTENCY_RANGE)
        for name in LOT_FIELDS:
            _check_positive(entry, name)
        for low, high in CERTIFIED.values():
            ends = getattr(entry, low), getattr(entry, high)
            if all(ends) and Decimal(ends[0]) > Decimal(ends[1]):
                raise Refused(coded("range_reversed_in_lot", "This is below the start of its range."), high)
        for name in entry.identity:
            if ";" in getattr(entry, name):
                raise Refused(
                    coded(
                        "semicolon_in_lot", "Leave out the semicolon: it separates lots in a sequence table."
                    ),
                    name,
                )
    if isinstance(entry, Instrument) and (folder := entry.watched_folder):
        if not re.fullmatch(r"\w([\w .-]*\w)?", folder):
            raise Refused(
                coded(
                    "folder_name_invalid",
                    "Give only the folder's name, made of letters, digits, spaces and hyphens.",
                ),
                "watched_folder",
            )
        others = Instrument.objects.filter(retired=False, watched_folder__iexact=folder).exclude(pk=entry.pk)
        if other := others.first():
            raise Refused(
                coded("folder_taken", "This is the folder of {other}.", other=other), "watched_folder"
            )
    if isinstance(entry, Column):
        for name in ColumnSize.model_fields:
            _check_positive(entry, name)


def _check_positive(entry: RegisterEntry, name: str, per_cent: tuple[Decimal, Decimal] | None = None) -> None:
    if not (text := getattr(entry, name)):
        return
    try:
        value = Decimal(text)
    except InvalidOperation:
        raise Refused(coded("entry_value_not_number", "“{text}” is not a number.", text=text), name) from None
    if not value.is_finite() or value <= 0:
        raise Refused(coded("entry_value_not_positive", "This must be above 0."), name)
    if per_cent and not per_cent[0] < value <= per_cent[1]:
        raise Refused(
            coded("potency_not_percent", "Give it in per cent: 0.998 mg/mg and 998 µg/mg are 99.8."), name
        )
