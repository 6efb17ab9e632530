import pytest

from chromlims.audit import files
from chromlims.errors import Forbidden, Refused
from chromlims.review.models import Investigation
from chromlims.review.report import investigation_report
from chromlims.review.services import investigations
from chromlims.roles import Role
from chromlims.sequences.services import add_files, request_processing
from tests.chromlims.helpers import (
    at_once,
    check_lab,
    conclude,
    edit_row,
    form_values,
    pdf_text,
    plan_retests,
    submit,
)
from tests.messages import raises_code, says


@pytest.fixture
def failed(bench, assay, sample):
    return bench.release(assay.sequence({sample: 96.8}))


def test_nothing_is_concluded_or_planned_before_phase_one(bench, failed):
    for step in (lambda: conclude(bench, "confirmed"), lambda: plan_retests(bench, 2)):
        with raises_code(Refused, "lab_check_missing"):
            step()
    with raises_code(Refused, "checklist_answer_missing"):
        investigations.record_lab_check(bench.analyst, Investigation.objects.get(), {}, "")


def test_phase_one_invalidates_only_for_a_documented_fault(bench, failed):
    check_lab(bench)
    with raises_code(Refused, "no_lab_fault_found"):
        conclude(bench, "invalidated", cause="A hunch.")


def test_passing_retests_are_no_cause(bench, assay, sample, failed):
    check_lab(bench)
    plan_retests(bench, 2)
    bench.release(assay.sequence({sample: 100}))
    with raises_code(Refused, "invalidation_needs_cause"):
        conclude(bench, "invalidated", cause="")


@pytest.mark.slow
def test_retests_are_fixed_beforehand_and_all_made(bench, assay, sample, failed):
    first = assay.sequence({sample: 100})
    check_lab(bench)
    with raises_code(Refused, "retest_not_planned"):
        bench.process(first)
    plan_retests(bench, 4)
    with raises_code(Refused, "retests_already_planned"):
        plan_retests(bench, 2)
    bench.release(first)
    with raises_code(Refused, "retests_incomplete", done=2, count=4):
        conclude(bench, "inconclusive")
    bench.release(assay.sequence({sample: 101}))
    with raises_code(Refused, "too_many_retests", count=4, total=6):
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


def test_a_result_that_stands_is_not_retested(bench, assay, sample, failed):
    check_lab(bench)
    conclude(bench, "confirmed")
    with raises_code(Refused, "retest_after_conclusion"):
        bench.process(assay.sequence({sample: 100}))


def test_a_retest_cannot_be_averaged_into_the_original(bench, assay, sample):
    sequence, spare = assay.sequence({sample: 96.8}), assay.sequence({assay.sample("L-2"): 102})
    bench.process(sequence)
    add_files(bench.analyst, sequence, [("more.csv", files.read(spare.table()[6].file))])
    edit_row(bench, sequence, 9, "More.", sample=sample, preparation="3", cells=spare.table()[6].cells)
    with raises_code(Refused, "retest_mixed_with_original"):
        bench.process(sequence, "More.")


def test_whoever_made_a_retest_cannot_conclude(bench, assay, sample, failed):
    check_lab(bench)
    plan_retests(bench, 2)
    bench.analyst = bench.supervisor = bench.hire("both", Role.ANALYST, Role.SUPERVISOR)
    bench.process(assay.sequence({sample: 100}))
    with raises_code(Forbidden, "took_part_in_sequence"):
        conclude(bench, "inconclusive")


def test_retests_that_wait_in_the_queue_count_against_the_plan(bench, assay, sample, failed):
    check_lab(bench)
    plan_retests(bench, 2)
    request_processing(bench.analyst, assay.sequence({sample: 100}))
    with raises_code(Refused, "too_many_retests", total=4):
        request_processing(bench.analyst, assay.sequence({sample: 101}))


def test_an_earlier_sequence_is_no_way_round_the_plan(bench, assay, sample):
    earlier, spare = assay.sequence({sample: 99}), assay.sequence({assay.sample("L-2"): 102})
    bench.process(earlier)
    bench.process(assay.sequence({sample: 96.8}))
    bench.process(earlier, "The same injections.")
    add_files(bench.analyst, earlier, [("more.csv", files.read(spare.table()[6].file))])
    edit_row(bench, earlier, 9, "More.", sample=sample, preparation="3", cells=spare.table()[6].cells)
    with raises_code(Refused, "retest_mixed_with_original"):
        bench.process(earlier, "More.")


def test_a_sequence_queued_before_the_failure_is_no_retest(bench, assay, sample):
    jobs = [request_processing(bench.analyst, assay.sequence({sample: content})) for content in (96.8, 100)]
    for job in jobs:
        bench.finish(job)
    check_lab(bench)
    plan_retests(bench, 2)
    with raises_code(Refused, "retests_incomplete", done=0, count=2):
        conclude(bench, "invalidated")


@pytest.mark.slow
def test_a_retest_that_the_page_did_not_show_stops_the_conclusion(bench, assay, sample, failed, as_user):
    check_lab(bench)
    plan_retests(bench, 2)
    client, url = as_user(bench.supervisor), f"/investigations/{Investigation.objects.get().pk}/conclude/"
    typed = {"outcome": "invalidated", "remedy": "spoiled", "cause": "A leak.", "evidence": "The log."}
    typed |= {"username": "supervisor", "password": bench.passwords["supervisor"]}
    opened = form_values(client.get(url))
    bench.process(assay.sequence({sample: 100}))
    assert says(client.post(url, opened | typed).text, "changed_before_signing")
    assert submit(client, url, **typed).status_code == 302


def test_two_conclusions_at_once_leave_one(committing, bench, failed):
    check_lab(bench, weights="no")
    found = Investigation.objects.get()

    def concluding(user, outcome):
        signature = bench.credentials(user, investigations.signed_digest(found))
        return lambda: investigations.conclude(user, found, outcome, "Seen.", signature, "A leak.", "spoiled")

    second = bench.hire("second", Role.SUPERVISOR)
    outcomes = at_once(concluding(bench.supervisor, "confirmed"), concluding(second, "invalidated"))
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["NoneType", "Refused"]
    assert found.fresh().outcome == ("confirmed" if outcomes[0] is None else "invalidated")


def test_one_preparation_outside_the_limits_opens_an_investigation(bench, assay, sample):
    vials = [*assay.vials({sample: 97.6})[:-1], assay.vials({sample: 99.0})[-1]]
    result = bench.process(bench.prepare(assay.version, assay.instrument, vials)).results.get()
    assert (result.reported, Investigation.objects.get().results) == ("98.3", [result])
