"""These functions build the tables on a sample's page."""

from typing import Any

from chromlims.certificates.assessment import Assessment
from chromlims.review.blocks import STATUS_BADGES
from chromlims.review.result_status import CURRENT, STANDING, results_by_test, standing_results
from chromlims.samples.blocks import method_of
from chromlims.sequences.blocks.results import verdict_badge
from chromlims.sequences.blocks.status import sequence_status
from chromlims.web.formatting import NO_VALUE, with_unit
from chromlims.web.pages import link
from reports.blocks import Cell, Table, Text
from wording import gettext


def tests_table(assessment: Assessment) -> Table:
    """Return a table of each test's results, with whether they count."""
    rows: list[list[Cell]] = []
    for requested, stored in results_by_test(assessment.results).items():
        test, results = requested.test, _results_to_show(stored)
        start: list[Cell] = [test.name, method_of(test), test.limits]
        rows += [[*start, *_result_cells(result)] for result in results]
        if not any(result.status in CURRENT for result in results):
            missing = gettext("No result that counts") if stored else gettext("Not tested yet")
            rows.append([*start, NO_VALUE, Text(missing, "muted"), "", ""])
    return Table(
        [
            gettext("Test"),
            gettext("Method"),
            gettext("Limits"),
            gettext("Result"),
            gettext("Verdict"),
            gettext("Run"),
            gettext("Status"),
        ],
        rows,
        numeric=[3],
    )


def _results_to_show(results: list[Any]) -> list[Any]:
    """Return the results that stand, and each sequence's latest of any other status.

    One that was processed again is left out, unless it is a failure that is still being investigated.
    """
    others = {}
    for result in results:
        investigation = result.finding.investigation if hasattr(result, "finding") else None
        is_investigated = investigation is not None and not investigation.outcome
        if result.status not in STANDING and (result.status != "superseded" or is_investigated):
            others[result.run.sequence_id, result.status, investigation] = result
    return sorted([*standing_results(results), *others.values()], key=lambda result: result.pk)


def _result_cells(result: Any) -> list[Cell]:
    verdict, status = verdict_badge(result.verdict), result.status
    return [
        with_unit(result.stored_message("reported") or NO_VALUE, result.unit),
        verdict if status in (*CURRENT, "not_evaluated") else Text(verdict.text, "muted"),
        link(result.run.sequence, result.run.display_name),
        sequence_status(result.run.sequence) if status == "unapproved" else STATUS_BADGES[status],
    ]
