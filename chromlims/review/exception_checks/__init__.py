"""What an inspector would ask about a sequence. Its approval needs each answered."""

from chromlims.review.exception_checks import elsewhere, injections, processing, records
from chromlims.review.exception_checks.item import Case, Item
from chromlims.sequences.models import Run

_CHECKS = (
    records.out_of_specification,
    processing.reprocessing,
    processing.manual_integration,
    processing.inhibited_peaks,
    processing.unusable_results,
    elsewhere.trial_injections,
    records.other_worksheets,
    records.previewed,
    elsewhere.orphans,
    elsewhere.parked,
    injections.mislabelled,
    injections.incomplete,
    injections.exclusions,
    elsewhere.twins,
    injections.clock,
    records.retyped,
    records.calibration_checks,
    records.out_of_date,
)


def find(run: Run, *, plots: bool = True) -> list[Item]:
    """Of a sequence's latest run. Without `plots` it reads no trace, and is quick enough for the lock."""
    case = Case(run, plots)
    return list({item.key: item for check in _CHECKS for item in check(case)}.values())
