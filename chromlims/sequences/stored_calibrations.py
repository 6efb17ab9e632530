"""This module decides when a sequence may use an earlier one's calibration.

The engine also requires a passing control.
"""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from analysis.checks.method import Method
from chromlims.errors import Refused
from chromlims.sequences.models import Injection, Run, Sequence, State
from wording import Message, coded


def calibration_runs() -> QuerySet[Run]:
    """Return the approved runs that have their own standards."""
    standards = Injection.objects.filter(sequence=OuterRef("sequence"), type="standard", excluded="")
    return Run.objects.filter(~Run.replaced(), Exists(standards), sequence__state=State.APPROVED)


def days_valid(method: Method) -> int | None:
    return method.gpc.fit_days if method.gpc else method.quantitation.calibration_days


def calibration_inputs(sequence: Sequence, rows: Iterable[Injection]) -> dict[str, Any]:
    """Return the RunInputs fields of the sequence's stored calibration.

    The calibration is refused unless it is valid for each injection.
    """
    if (source := sequence.calibration) is None:
        return {}

    def refuse(cause: Message) -> Refused:
        why = coded(
            "calibration_source_refused",
            "The calibration of {run} cannot be used. {cause}",
            run=source,
            cause=cause,
        )
        return Refused(why, "calibration")

    method = sequence.version.definition()
    days = days_valid(method)
    if not days:
        raise refuse(
            coded(
                "method_needs_own_standards",
                "{method} asks for standards in each sequence.",
                method=sequence.method_version,
            )
        )
    if not calibration_runs().filter(pk=source.pk).exists():
        raise refuse(coded("calibration_run_not_approved", "It is not an approved run with standards."))
    for name in ("method_version", "instrument", "column"):
        if (used := getattr(source.sequence, name)) == getattr(sequence, name):
            continue
        if used is None:
            raise refuse(coded("calibration_without_column", "It was made with no recorded column."))
        raise refuse(coded("calibration_of_other_setup", "It was made with {record}.", record=used))
    source.require_approved()
    if source.output.gpc and sequence.column is None:
        raise refuse(
            coded("stored_fit_needs_column", "A fit belongs to its column, and no column is recorded.")
        )
    calibrated_on = min(
        row.tested_on for row in source.sequence.table() if row.type == "standard" and not row.excluded
    )
    valid_until = calibrated_on + timedelta(days=min(days, 36500))
    for row in rows:
        if not row.excluded and not calibrated_on <= row.tested_on <= valid_until:
            raise refuse(
                coded(
                    "calibration_out_of_date",
                    "It is valid from {valid_from} to {valid_until}, but {file} is from {tested_on}.",
                    valid_from=calibrated_on,
                    valid_until=valid_until,
                    file=row,
                    tested_on=row.tested_on,
                )
            )
    if gpc := source.output.gpc:
        return {"stored_fit": gpc.fit}
    return {"stored": tuple(c for c in source.output.calibrations if c.coefficients and not c.stored)}
