"""What an inspector would ask about a sequence. Its approval needs each answered."""

from chromlims.review.exceptions import injections, processing, records
from chromlims.review.exceptions.item import Case, Item
from chromlims.sequences.models import Run

__all__ = ["Item", "find"]

_CHECKS = (
    records.out_of_specification,
    processing.reprocessing,
    processing.manual_integration,
    processing.inhibited_peaks,
    processing.unusable_results,
    injections.trial_injections,
    injections.orphans,
    injections.mislabelled,
    injections.incomplete,
    injections.exclusions,
    injections.twins,
    injections.clock,
    records.retyped,
    records.calibration_checks,
    records.out_of_date,
)


def find(run: Run) -> list[Item]:
    """Of a sequence's latest run."""
    case = Case(run)
    return list({item.key: item for check in _CHECKS for item in check(case)}.values())
