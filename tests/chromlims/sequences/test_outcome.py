"""The line above a run says no more, and no less, than its results do."""

import pytest

from analysis.method.integration import ManualEdit
from chromlims.review.exception_checks.run_differences import compare_runs
from chromlims.samples.services.specifications import TestRow, save_specification
from chromlims.sequences.blocks.outcome import outcome_blocks
from chromlims.sequences.services import integrate_manually
from tests.builders.assay import DRUG
from tests.builders.impurities import Impurities
from tests.chromlims.helpers import edit_row
from tests.messages import codes, has_code


def test_a_run_with_results_is_green(run):
    (line,) = outcome_blocks(run)
    assert (line.tone, codes(line.text)) == ("good", {"run_is_valid"})


def test_a_run_of_standards_alone_says_that_it_has_no_result(bench, assay):
    (line,) = outcome_blocks(bench.process(assay.sequence({})))
    assert line.tone == "warn" and has_code(line.text, "run_has_no_result")


def test_a_requested_result_without_a_limit_is_missed_too(bench, assay):
    content = TestRow("Content", assay.version.method, "content_percent", DRUG)
    bench.approve_version(save_specification(bench.analyst, assay.product, [content], "To report only."))
    sequence = assay.sequence({assay.sample("L-1"): 100})
    for position in (7, 8):
        edit_row(bench, sequence, position, cells={})
    (line,) = outcome_blocks(bench.process(sequence))
    assert line.tone == "warn" and has_code(line.text, "run_has_unevaluated_results", count=1)


@pytest.mark.parametrize(("per_cent", "count"), [({1.2: 0.2}, 1), ({0.8: 0.3, 1.2: 0.4}, 3)])
def test_an_unknown_peak_fails_once_and_the_total_is_a_result_of_its_own(bench, assay, per_cent, count):
    impurities = Impurities(bench, assay)
    run = bench.process(impurities.sequence(bench.sample(impurities.product, "M-1"), per_cent))
    assert sum(result.verdict == "out_of_specification" for result in run.output.results) == count + 1
    assert has_code(outcome_blocks(run)[0].text, "run_has_failing_results", count=count)


def notes(before, after):
    (table,), _ = compare_runs(before, after)
    return [row[-1].text.code for row in table.rows if row[-1]]


def test_a_figure_outside_its_limits_is_shown_as_such_though_its_run_was_invalid(bench, assay, sample):
    """The high standard raises the mean response by 2 %, so 99.0 % first reads as 97.1 %."""
    sequence = assay.sequence({sample: 99}, standards=(1, 1.002, 0.998, 1.001, 0.999, 1.12))
    first = bench.process(sequence)
    edit_row(bench, sequence, 7, "Outlier.", excluded="Air bubble.")
    second = bench.process(sequence, "Again.")
    assert notes(first, second) == ["from_fail_to_pass", "from_outside_limits_to_pass"]


def test_a_failure_that_is_no_longer_judged_is_pointed_out(bench, assay, sample):
    sequence = assay.sequence({sample: 90})
    first = bench.process(sequence)
    job = integrate_manually(
        bench.analyst, sequence.table()[1], [ManualEdit(action="drop", at_min=4)], "Why."
    )
    assert notes(first, bench.finish(job)) == ["from_fail_to_not_evaluated"]
