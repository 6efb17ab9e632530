import pytest

from chromlims.audit import files
from chromlims.errors import Forbidden, Refused
from chromlims.review import investigations
from chromlims.review.models import Investigation
from chromlims.review.report import investigation_report
from chromlims.roles import Role
from chromlims.sequences.services import add_files
from tests.chromlims.helpers import check_lab, conclude, edit_row, pdf_text, plan_retests


@pytest.fixture
def failed(bench, assay, sample):
    return bench.release(assay.sequence({sample: 96.8}))


def test_nothing_is_concluded_or_planned_before_phase_one(bench, failed):
    for step in (lambda: conclude(bench, "confirmed"), lambda: plan_retests(bench, 2)):
        with pytest.raises(Refused, match="Phase I first"):
            step()
    with pytest.raises(Refused, match="Answer this"):
        investigations.check_lab(bench.analyst, Investigation.objects.get(), {}, "")


def test_phase_one_invalidates_only_for_a_documented_fault(bench, failed):
    check_lab(bench)
    with pytest.raises(Refused, match="found no fault"):
        conclude(bench, "invalidated", cause="A hunch.")


def test_passing_retests_are_no_cause(bench, assay, sample, failed):
    check_lab(bench)
    plan_retests(bench, 2)
    bench.release(assay.sequence({sample: 100}))
    with pytest.raises(Refused, match="only for a documented cause"):
        conclude(bench, "invalidated", cause="")


def test_retests_are_fixed_beforehand_and_all_made(bench, assay, sample, failed):
    first = assay.sequence({sample: 100})
    check_lab(bench)
    with pytest.raises(Refused, match="First fix the number"):
        bench.process(first)
    plan_retests(bench, 4)
    with pytest.raises(Refused, match="already fixed"):
        plan_retests(bench, 2)
    bench.release(first)
    with pytest.raises(Refused, match="Only 2 of the 4"):
        conclude(bench, "inconclusive")
    bench.release(assay.sequence({sample: 101}))
    with pytest.raises(Refused, match="plans 4 retests; this would make 6"):
        bench.process(assay.sequence({sample: 99}))
    conclude(bench, "inconclusive")
    printed = pdf_text(investigation_report(Investigation.objects.get()))
    for expected in (
        "96.8 %",
        "100.0 %",
        "101.0 %",
        "Retests planned: 4; made: 4",
        "Planned Demo Supervisor",
    ):
        assert expected in printed


def test_a_failing_retest_has_its_own_investigation_and_the_plan_goes_on(bench, assay, sample, failed):
    check_lab(bench)
    plan_retests(bench, 4)
    bench.process(assay.sequence({sample: 95}))
    assert bench.process(assay.sequence({sample: 100})).reportable
    assert Investigation.objects.filter(outcome="").count() == 2


def test_a_result_that_stands_is_not_retested(bench, assay, sample, failed):
    check_lab(bench)
    conclude(bench, "confirmed")
    with pytest.raises(Refused, match="is not retested"):
        bench.process(assay.sequence({sample: 100}))


def test_a_retest_cannot_be_averaged_into_the_original(bench, assay, sample):
    sequence, spare = assay.sequence({sample: 96.8}), assay.sequence({assay.sample("L-2"): 102})
    bench.process(sequence)
    add_files(bench.analyst, sequence, [("more.csv", files.read(spare.table()[6].file))])
    edit_row(bench, sequence, 9, "More.", sample=sample, preparation="3", cells=spare.table()[6].cells)
    with pytest.raises(Refused, match="never averaged"):
        bench.process(sequence, "More.")


def test_whoever_made_a_retest_cannot_conclude(bench, assay, sample, failed):
    check_lab(bench)
    plan_retests(bench, 2)
    bench.analyst = bench.supervisor = bench.hire("both", Role.ANALYST, Role.SUPERVISOR)
    bench.process(assay.sequence({sample: 100}))
    with pytest.raises(Forbidden, match="took part"):
        conclude(bench, "inconclusive")
