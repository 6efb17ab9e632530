"""Typed results. A worksheet is a sequence without injections, so it is reviewed as any other is."""

import re
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils import timezone

from analysis.evaluation.manual_results import TypedEntry
from analysis.method.schema import Method
from analysis.stored.inputs import RunInputs
from chromlims.accounts.models import User
from chromlims.accounts.services import acting
from chromlims.audit import trail
from chromlims.audit.numbering import next_number
from chromlims.audit.records import Record
from chromlims.errors import Refused
from chromlims.roles import Role
from chromlims.samples.models import RequestedTest, Sample
from chromlims.sequences import runs, services
from chromlims.sequences.models import Run, Sequence, State, TypedValue, run_requested
from chromlims.sequences.run_sources import RunSources

_MAX_DETERMINATIONS = 30


@dataclass(frozen=True)
class Typed:
    source: str  # where the original record is
    tested_on: date
    values: tuple[str, ...] = ()
    observation: str = ""
    complies: bool = False


class WorksheetSources(RunSources):
    def __init__(self, sequence: Sequence) -> None:
        super().__init__(sequence)
        self.typed = list(sequence.typed.select_related("test__test", "test__sample"))
        self.samples = list(sequence.samples())

    @cached_property
    def tests(self) -> list[RequestedTest]:
        return [typed.test for typed in self.typed]

    def preparations(self, test: RequestedTest) -> set[Any]:
        return {n for typed in self.typed if typed.test == test for n in range(len(typed.values) or 1)}

    def _particulars(self) -> dict[str, Any]:
        return {"typed": [typed.digest() for typed in self.typed]}

    def _records(self) -> list[Record]:
        return [*self.typed]

    def context(self) -> dict[str, Any]:
        return {
            "sources": [[str(typed.test.test), str(typed.tested_on), typed.source] for typed in self.typed]
        }

    def inputs(self) -> RunInputs:
        entries = [
            TypedEntry.model_validate(
                {name: getattr(typed.test.test, name) for name in ("name", "unit", "requirement")}
                | {name: getattr(typed.test.test, name) or None for name in ("min", "max")}
                | {name: getattr(typed, name) for name in ("values", "observation", "complies")}
                | {"sample": typed.test.sample.number, "decimals": _decimals(typed)}
            )
            for typed in self.typed
        ]
        return RunInputs(method=Method(name="Typed results"), injections=(), sha256=(), typed=tuple(entries))


def _decimals(typed: TypedValue) -> int | None:
    """Where no limit sets them, a result claims no more decimals than were typed."""
    if typed.test.test.limit:
        return None
    return max((len(f"{Decimal(value):f}".partition(".")[2]) for value in typed.values), default=None)


def sources_of(sequence: Sequence) -> RunSources:
    return WorksheetSources(sequence) if sequence.sample_id else RunSources(sequence)


def enter(
    actor: User,
    sample: Sample,
    typed: Mapping[RequestedTest, Typed],
    worksheet: Sequence | None = None,
    reason: str = "",
) -> Run:
    """Type results into a new worksheet, or correct an unsigned one. Each is judged at once, and kept."""
    with acting(actor, Role.ANALYST):
        if worksheet is None:
            worksheet = Sequence(number=next_number(Sequence, "WS"), sample=sample, analyst=actor)
            trail.create(actor, "worksheet.created", worksheet)
        worksheet = services.editable(worksheet)
        if worksheet.sample != sample or not typed:
            raise Refused(f"Enter at least one result of {sample}.")
        reason = services.explained(worksheet, reason)
        held, changed = {row.test: row for row in worksheet.typed.all()}, False
        for test, entry in typed.items():
            values = vars(_checked(sample, test, entry)) | {"values": list(entry.values)}
            if test in held:
                changed |= trail.change(actor, "typed_result.changed", held[test], reason, **values)
            else:
                trail.create(
                    actor, "typed_result.entered", TypedValue(sequence=worksheet, test=test, **values), reason
                )
                changed = True
        if not changed and worksheet.state != State.OPEN:
            raise Refused("These are the results that it already has.")
        basis = WorksheetSources(worksheet)
        basis.require_intact()
        basis.require_usable()
        run_requested.send(Sequence, basis=basis)
        return runs.store(runs.made(basis, uuid.uuid4(), actor.pk, reason), actor)


def _checked(sample: Sample, requested: RequestedTest, entry: Typed) -> Typed:
    test, field = requested.test, f"test{requested.pk}"
    if requested.sample != sample or test.method_id:
        raise Refused(f"{requested} is not a typed test of {sample}.")
    if test.requirement and (entry.values or not entry.observation.strip()):
        raise Refused("Say what you observed.", f"{field}-observation")
    if not test.requirement and not 0 < len(entry.values) <= _MAX_DETERMINATIONS:
        raise Refused(f"Give 1 to {_MAX_DETERMINATIONS} determinations.", f"{field}-values")
    for value in entry.values:
        if not re.fullmatch(r"[+-]?([0-9]{1,60}\.?[0-9]{0,60}|\.[0-9]{1,60})", value):
            raise Refused(f"“{value}” is not a number such as 0.25.", f"{field}-values")
    if not entry.source.strip():
        raise Refused("Say where the original record is.", f"{field}-source")
    if not sample.received_on <= entry.tested_on <= timezone.localdate():
        raise Refused("This must lie between the sample's receipt and today.", f"{field}-tested_on")
    return entry
