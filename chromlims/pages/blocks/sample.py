"""These functions build the tables on a sample's page."""

from chromlims.certificates.assessment import Assessment
from chromlims.samples.blocks import method_of
from chromlims.sequences.blocks.results import verdict_badge
from chromlims.sequences.blocks.status import sequence_status
from chromlims.web.formatting import NO_VALUE, with_unit
from chromlims.web.pages import link
from reports.blocks import Cell, Table, Text
from wording import gettext


def tests_table(assessment: Assessment) -> Table:
    """Return a table of each test's latest result in every sequence, whatever the sequence's state."""
    rows: list[list[Cell]] = []
    for requested in assessment.results:
        test = requested.test
        start: list[Cell] = [test.name, method_of(test), test.limits]
        latest = {result.run.sequence: result for result in requested.results.select_related("run__sequence")}
        for sequence, result in latest.items():
            reported = with_unit(result.stored_message("reported") or NO_VALUE, result.unit)
            rows.append(
                [*start, reported, verdict_badge(result.verdict), link(sequence), sequence_status(sequence)]
            )
        if not latest:
            rows.append([*start, NO_VALUE, Text(gettext("Not tested yet"), "muted"), "", ""])
    return Table(
        [
            gettext("Test"),
            gettext("Method"),
            gettext("Limits"),
            gettext("Result"),
            gettext("Verdict"),
            gettext("Sequence"),
            gettext("State"),
        ],
        rows,
        numeric=[3],
    )
