"""These checks find what an inspector would ask about a sequence. Each must be answered for approval."""

from chromlims.review.exception_checks import elsewhere, injections, processing, records, standards
from chromlims.review.exception_checks.base import ReviewException, RunUnderReview, TableUnderReview
from chromlims.sequences.models import Run, Sequence

_CHECKS = (
    records.out_of_specification,
    processing.reprocessing,
    processing.manual_integration,
    processing.inhibited_peaks,
    processing.unusable_results,
    elsewhere.trial_injections,
    records.other_worksheets,
    records.samples_seen_as_standards,
    elsewhere.orphan_data,
    elsewhere.misfiled_injections,
    injections.mislabelled_injections,
    injections.misnamed_injections,
    injections.aborted_injections,
    injections.incomplete_sequence,
    injections.exclusions,
    elsewhere.duplicate_data,
    injections.implausible_times,
    records.retyped_values,
    records.calibration_checks,
    records.out_of_date,
    records.superseded_method,
    standards.unconfirmed_potencies,
)
# These need no run, and what they find is most often a slip in the table.
_TABLE_CHECKS = (injections.misnamed_injections, elsewhere.duplicate_data, records.out_of_date)


def find_table_exceptions(sequence: Sequence) -> list[ReviewException]:
    """Return exceptions that the sequence's next run would have, from its table alone."""
    case = TableUnderReview(sequence, sequence.table())
    return [item for check in _TABLE_CHECKS for item in check(case)]


def find_exceptions(run: Run, *, plots: bool = True) -> list[ReviewException]:
    """Return the exceptions of a sequence's latest run.

    Without `plots`, no trace is read, so it is quick enough to run under the write lock.
    """
    case = RunUnderReview(run, plots)
    return list({item.key: item for check in _CHECKS for item in check(case)}.values())
