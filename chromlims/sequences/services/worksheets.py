"""This service enters typed results.

A worksheet is a sequence without injections, and is reviewed like any other.
"""

import re
import uuid
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

from django.utils import timezone

from chromlims.accounts.models import User
from chromlims.accounts.services import acting
from chromlims.audit import trail
from chromlims.audit.numbering import next_number
from chromlims.errors import Refused
from chromlims.roles import Role
from chromlims.samples.models import RequestedTest, Sample
from chromlims.sequences import runs
from chromlims.sequences.models import Run, Sequence, State, TypedValue, run_requested
from chromlims.sequences.run_sources import WorksheetSources
from chromlims.sequences.services.guards import require_editable, require_reason_once_processed
from chromlims.sequences.typed_values import impossible_values
from wording import coded

_MAX_DETERMINATIONS = 30


@dataclass(frozen=True)
class ManualEntry:
    source: str  # where the original record is
    tested_on: date
    values: tuple[str, ...] = ()
    observation: str = ""
    complies: bool = False


def enter_results(
    actor: User,
    sample: Sample,
    typed: Mapping[RequestedTest, ManualEntry],
    worksheet: Sequence | None = None,
    reason: str = "",
    clear: Collection[RequestedTest] = (),
) -> Run:
    """Type results into a new worksheet, or correct an unsigned one. Each is judged at once, and kept.

    The tests in `clear` are taken out of the worksheet. Their earlier results stay on record.
    """
    with acting(actor, Role.ANALYST):
        if worksheet is None:
            worksheet = Sequence(number=next_number(Sequence, "WS"), sample=sample, analyst=actor)
            trail.create(actor, "worksheet.created", worksheet)
        worksheet = require_editable(worksheet)
        if worksheet.sample != sample or not (typed or clear):
            raise Refused(coded("worksheet_empty", "Enter at least one result of {sample}.", sample=sample))
        reason = require_reason_once_processed(worksheet, reason)
        existing, changed = {row.test: row for row in worksheet.typed.all()}, False
        for test, entry in typed.items():
            values = vars(_validate_entry(sample, test, entry)) | {
                "values": list(entry.values),
                "cleared": False,
            }
            if test in existing:
                changed |= trail.change(actor, "typed_result.changed", existing[test], reason, **values)
            else:
                trail.create(
                    actor, "typed_result.entered", TypedValue(sequence=worksheet, test=test, **values), reason
                )
                changed = True
        for row in (row for test, row in existing.items() if test in clear):
            changed |= trail.change(actor, "typed_result.changed", row, reason, cleared=True)
        if not worksheet.typed.filter(cleared=False).exists():
            raise Refused(
                coded(
                    "worksheet_would_be_empty",
                    "A worksheet needs at least one result. Ask a supervisor to void {worksheet} instead.",
                    worksheet=worksheet,
                )
            )
        if not changed and worksheet.state != State.OPEN:
            raise Refused(
                coded(
                    "typed_results_unchanged", "Nothing was changed: the worksheet already has these results."
                )
            )
        sources = WorksheetSources(worksheet)
        sources.require_intact()
        sources.require_usable()
        run_requested.send(Sequence, sources=sources)
        return runs.store_run(runs.build_run(sources, uuid.uuid4(), actor.pk, reason), actor)


def _validate_entry(sample: Sample, requested: RequestedTest, entry: ManualEntry) -> ManualEntry:
    test, field = requested.test, f"test{requested.pk}"
    if requested.sample != sample or test.method_id:
        raise Refused(
            coded(
                "not_a_typed_test",
                "{test} is not a typed test of {sample}.",
                test=requested,
                sample=sample,
            )
        )
    if test.requirement and (entry.values or not entry.observation.strip()):
        raise Refused(coded("observation_needed", "Say what you observed."), f"{field}-observation")
    if not test.requirement and not 0 < len(entry.values) <= _MAX_DETERMINATIONS:
        raise Refused(
            coded(
                "determination_count",
                "Give 1 to {limit} determinations.",
                limit=_MAX_DETERMINATIONS,
            ),
            f"{field}-values",
        )
    for value in entry.values:
        if not re.fullmatch(r"[+-]?([0-9]{1,60}\.?[0-9]{0,60}|\.[0-9]{1,60})", value):
            raise Refused(
                coded("determination_not_number", "“{value}” is not a number such as 0.25.", value=value),
                f"{field}-values",
            )
    if negative := impossible_values(test, entry.values):
        raise Refused(
            coded(
                "determination_negative",
                "{test} cannot be below 0, so {values} cannot be judged. Check the sign and the "
                "measurement. If this test can be negative, its specification needs a lower limit.",
                test=test,
                values=negative,
            ),
            f"{field}-values",
        )
    if not entry.source.strip():
        raise Refused(coded("original_record_needed", "Say where the original record is."), f"{field}-source")
    if not sample.received_on <= entry.tested_on <= timezone.localdate():
        raise Refused(
            coded(
                "test_date_out_of_range",
                "This date must be between the day the sample was received and today.",
            ),
            f"{field}-tested_on",
        )
    return entry
