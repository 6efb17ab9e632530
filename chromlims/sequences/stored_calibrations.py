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

    def refuse(why: str) -> Refused:
        return Refused(f"The calibration of {source} cannot be used: {why}.", "calibration")

    method = sequence.version.definition()
    days = days_valid(method)
    if not days:
        raise refuse(f"{sequence.method_version} asks for standards in each sequence")
    if not calibration_runs().filter(pk=source.pk).exists():
        raise refuse("it is not an approved run with standards")
    for name in ("method_version", "instrument", "column"):
        if (used := getattr(source.sequence, name)) != getattr(sequence, name):
            raise refuse(f"it was made with {used or 'no recorded column'}")
    if method.gpc and sequence.column is None:
        raise refuse("a fit belongs to its column, and none is recorded")
    source.require_approved()
    calibrated_on = min(
        row.tested_on for row in source.sequence.table() if row.type == "standard" and not row.excluded
    )
    valid_until = calibrated_on + timedelta(days=min(days, 36500))
    for row in rows:
        if not row.excluded and not calibrated_on <= row.tested_on <= valid_until:
            raise refuse(f"it holds from {calibrated_on} to {valid_until}, and {row} is of {row.tested_on}")
    if gpc := source.output.gpc:
        return {"stored_fit": gpc.fit}
    return {"stored": tuple(c for c in source.output.calibrations if c.coefficients and not c.stored)}
