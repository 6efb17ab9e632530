"""An investigation belongs to the data that failed, wherever they are used afterwards."""

from dataclasses import replace

import pytest

from analysis.method.integration import ManualEdit
from chromlims.audit import files, trail
from chromlims.certificates.assessment import Assessment
from chromlims.certificates.bundles import build_bundle
from chromlims.errors import Refused
from chromlims.proof.verification import verify
from chromlims.review import exception_checks
from chromlims.review.blocks import STATUS_BADGES, run_summary
from chromlims.review.models import Investigation
from chromlims.review.result_data import ResultData
from chromlims.review.result_status import results_with_status
from chromlims.review.services import investigations
from chromlims.samples.models import Product
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences.services import Row, integrate_manually, save_table, void_sequence
from tests.builders.assay import DRUG
from tests.builders.bench import Vial
from tests.builders.manual_results import TYPED_TESTS, type_in
from tests.chromlims.helpers import check_lab, conclude, edit_row, pdf_text, plan_retests, submit
from tests.chromlims.stages import staged
from tests.messages import has_code, raises_code, says

STANDARDS, PREPARATIONS = range(2, 7), (7, 8)


@pytest.fixture
def failed(bench, assay, sample):
    """The sequence gave 96.8 %, and Phase I found a fault."""

    def fail():
        bench.process(sequence := assay.sequence({sample: 96.8}))
        check_lab(bench, weights="no")
        return sequence

    return staged(fail)


def change_rows(bench, sequence, positions, **changes):
    rows = {i.pk: replace(Row.of(i), **changes) for i in sequence.table() if i.position in positions}
    save_table(bench.analyst, sequence, rows, "Corrected.")


def raise_the_standards(bench, sequence):
    """96.8 % × 0.258 / 0.25 is 99.9 %."""
    change_rows(bench, sequence, STANDARDS, cells={f"amount:{DRUG}": "0.258"})


def sign_off(bench, run):
    bench.submit(run)
    bench.approve(run)


def status(run):
    return results_with_status().get(run=run).status


def lines(certificate):
    return [(line["result"], line["note"]) for line in certificate.worded_statement["tests"]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("remedy", "concluded"), [("spoiled", "before"), ("spoiled", "after"), ("sample_amounts", "before")]
)
def test_another_correction_does_not_make_invalid_data_pass(bench, sample, failed, remedy, concluded):
    if concluded == "before":
        conclude(bench, "invalidated", "Both preparations were spilled.", remedy)
    raise_the_standards(bench, failed)
    sign_off(bench, run := bench.process(failed, "Corrected."))
    if concluded == "after":
        conclude(bench, "invalidated", "Both preparations were spilled.", remedy)
    assert (run.results.get().verdict, status(run)) == ("conforms", "invalidated")
    with raises_code(
        Refused, "result_on_spoiled_data" if remedy == "spoiled" else "result_on_uncorrected_data"
    ):
        bench.issue(sample)


def test_each_remedy_sees_only_its_own_entry(bench, failed):
    before = ResultData(failed.latest_run.results.get())
    raise_the_standards(bench, failed)
    after = ResultData(bench.process(failed, "Corrected.").results.get())
    entries = ("sample_amounts", "identity", "standards", "integration", "method")
    assert [entry for entry in entries if not after.has_same_entry(before, entry)] == ["standards"]
    edit = ManualEdit(action="move", at_min=4, start_min=3.8, end_min=4.3)
    by_hand = bench.finish(integrate_manually(bench.analyst, failed.table()[-1], [edit], "Tailing."))
    by_hand = ResultData(by_hand.results.get())
    assert [entry for entry in entries if not by_hand.has_same_entry(after, entry)] == ["integration"]


@pytest.mark.slow
def test_the_data_count_once_the_named_entry_is_corrected(bench, sample, failed):
    conclude(bench, "invalidated", remedy="standards")
    raise_the_standards(bench, failed)
    sign_off(bench, bench.process(failed, "Corrected."))
    ((result, note),) = lines(bench.issue(sample))
    assert (result, has_code(note, "result_computed_again")) == ("99.9 %", True)


def test_the_sequences_page_shows_no_pass_for_invalid_data(bench, failed, as_user):
    conclude(bench, "invalidated")
    raise_the_standards(bench, failed)
    bench.process(failed, "Corrected.")
    page = as_user(bench.analyst).get(failed.get_absolute_url())
    ((*_, mark),) = page.context["headlines"]
    assert (mark, says(page.text, "result_on_spoiled_data")) == (STATUS_BADGES["invalidated"], True)


def test_an_invalidation_must_say_what_the_data_are_worth(bench, failed):
    for remedy in ("", "transcription", "failing_spoiled"):  # nothing was typed, and no preparation passed
        with raises_code(Refused, "invalidation_needs_remedy"):
            conclude(bench, "invalidated", remedy=remedy)


def test_an_entry_that_was_corrected_in_vain_is_no_cause(bench, failed):
    change_rows(bench, failed, STANDARDS, cells={f"amount:{DRUG}": "0.251"})
    bench.process(failed, "Corrected.")
    with raises_code(Refused, "fails_though_corrected"):
        conclude(bench, "invalidated", remedy="standards")


def test_corrected_data_that_still_fail_are_investigated_anew(bench, failed):
    conclude(bench, "invalidated", remedy="standards")
    change_rows(bench, failed, STANDARDS, cells={f"amount:{DRUG}": "0.251"})
    bench.process(failed, "Corrected.")
    second, first = Investigation.objects.all()
    assert (second.outcome, second.follows) == ("", first)


@pytest.mark.parametrize(
    ("outcome", "remedy", "then"),
    [
        ("invalidated", "spoiled", "invalidated"),
        ("invalidated", "standards", "invalidated"),
        ("confirmed", "", "unapproved"),
    ],
)
def test_a_correction_elsewhere_opens_no_second_investigation(bench, failed, outcome, remedy, then):
    conclude(bench, outcome, remedy=remedy)
    edit_row(bench, failed, 1, "Not needed.", excluded="The wrong solvent.")
    assert (status(bench.process(failed, "Corrected.")), Investigation.objects.count()) == (then, 1)


def test_spoiled_injections_stay_spoiled_in_another_file_sequence_and_sample(bench, assay, failed):
    conclude(bench, "invalidated")
    other = assay.sample("L-200")
    vials = [
        Vial("copy.csv", files.read(i.file) + b"\n", replace(Row.of(i), sample=i.sample and other))
        for i in failed.table()
    ]
    raise_the_standards(bench, copy := bench.prepare(assay.version, assay.instrument, vials))
    assert status(run := bench.process(copy)) == "invalidated"
    assert "exception_linked_result" in [item.code for item in exception_checks.find_exceptions(run)]


@pytest.mark.slow
def test_data_given_to_another_sample_hold_it_back_and_reach_its_certificate(bench, assay, failed):
    wide = TestRow("Assay", assay.version.method, "content_percent", DRUG, "90.0", "110.0")
    other = bench.sample(bench.product(Product(name="Technical grade"), [wide]), "T-1")
    change_rows(bench, failed, PREPARATIONS, sample=other)
    sign_off(bench, run := bench.process(failed, "Mixed up."))
    assert status(run) == "under_investigation"
    with raises_code(Refused, "lot_under_investigation"):
        bench.issue(other)
    conclude(bench, "invalidated", remedy="identity")
    assert bench.issue(other).conforms
    assert Investigation.objects.get().test.sample.state == "registered"


@pytest.mark.slow
def test_a_certificate_falls_with_data_that_are_found_spoiled_later(bench, assay, sample, sequence):
    bench.release(sequence)
    certificate, other = bench.issue(sample), assay.sample("L-200")
    vials = [
        Vial("copy.csv", files.read(i.file), replace(Row.of(i), sample=i.sample and other))
        for i in sequence.table()
    ]
    raise_the_standards(bench, copy := bench.prepare(assay.version, assay.instrument, vials))
    bench.process(copy)  # 102.8 %
    check_lab(bench, sample="no")
    conclude(bench, "invalidated")
    assert certificate.fresh().validity == "withdrawn"


@pytest.mark.slow
@pytest.mark.parametrize(("remedy", "then"), [("failing_spoiled", "unapproved"), ("spoiled", "invalidated")])
def test_a_sound_preparation_outlives_a_spoiled_one(bench, assay, sample, remedy, then):
    vials = [*assay.vials({sample: 90})[:-1], assay.vials({sample: 99.0})[-1]]
    bench.process(sequence := bench.prepare(assay.version, assay.instrument, vials))
    check_lab(bench, weights="no")
    conclude(bench, "invalidated", remedy=remedy)
    edit_row(bench, sequence, 7, "Spilled.", excluded="Spilled.")
    assert status(bench.process(sequence, "Spilled.")) == then


def test_a_conclusion_of_the_first_release_keeps_its_meaning_and_the_reviewer_is_told(bench, failed):
    found = Investigation.objects.get()
    trail.change(bench.supervisor, "investigation.concluded", found, outcome="invalidated", cause="A leak.")
    assert status(failed.latest_run) == "invalidated"
    raise_the_standards(bench, failed)
    run = bench.process(failed, "Corrected.")
    assert status(run) == "unapproved"
    assert any(has_code(getattr(b, "text", ""), "result_on_unjudged_data") for b in run_summary(run))
    change_rows(bench, failed, STANDARDS, cells={f"amount:{DRUG}": "0.25"})
    bench.process(failed, "Corrected back.")
    assert Investigation.objects.get(outcome="").follows == found


@pytest.fixture
def failed_retest(bench, assay, sample, failed):
    def retest():
        void_sequence(bench.supervisor, failed, "Odd.")
        plan_retests(bench, 4)
        run = bench.process(assay.sequence({sample: 95}))
        void_sequence(bench.supervisor, run.sequence, "Odd too.")
        bench.release(assay.sequence({sample: 100}))
        return run

    return staged(retest)


@pytest.mark.slow
def test_a_failed_retest_stands_with_the_original(bench, sample, failed_retest):
    conclude(bench, "inconclusive")
    certificate = bench.issue(sample)
    assert [result for result, _ in lines(certificate)] == ["96.8 %", "95.0 %", "100.0 %"]
    assert has_code(lines(certificate)[2][1], "result_beside_failure")
    assert (Investigation.objects.count(), verify(build_bundle(certificate)).faults) == (1, [])


def test_a_cause_in_the_original_does_not_invalidate_a_failed_retest(bench, sample, failed_retest, as_user):
    first = Investigation.objects.get()
    assert says(as_user(bench.auditor).get(first.get_absolute_url()).text, "failed_retest_stands_apart")
    conclude(bench, "invalidated")
    second = Investigation.objects.get(outcome="")
    assert (second.follows, second.results) == (first, [failed_retest.results.get()])
    assert first.number in as_user(bench.auditor).get(second.get_absolute_url()).text
    assert has_code(Assessment(sample).obstacles[0], "lot_under_investigation")
    assert investigations.retests.count_retests(second) == {}


@pytest.mark.slow
def test_the_certificate_does_not_call_a_good_retest_invalidated(bench, assay, sample, failed):
    conclude(bench, "invalidated")
    void_sequence(bench.supervisor, failed, "Spilled.")
    bench.release(assay.sequence({sample: 100}))
    ((_, note),) = lines(bench.issue(sample))
    assert (has_code(note, "other_result_invalidated"), has_code(note, "result_was_investigated")) == (
        True,
        False,
    )


@pytest.mark.slow
def test_another_samples_failure_comes_with_its_annex_and_raw_files(bench, assay, sample, failed, as_user):
    conclude(bench, "confirmed")
    bench.release(assay.sequence({(again := assay.sample(sample.lot)): 100}))
    certificate = bench.issue(again)
    assert [has_code(note, "failure_from_unapproved_run") for _, note in lines(certificate)] == [False, True]
    annex = pdf_text(files.read(certificate.pdf)).partition(f"{failed} run 1 (not approved)")[2]
    page, raw = as_user(bench.auditor).get(certificate.get_absolute_url()).text, failed.table()[-1]
    assert ("96.8" in annex, raw.file.sha256 in page) == (True, True)
    assert verify(build_bundle(certificate)).faults == []


@pytest.fixture
def wet(bench):
    """The worksheet has a good appearance and too much water, and Phase I found a fault."""

    def fail():
        powder = bench.sample(bench.product(Product(name="Mannitol"), TYPED_TESTS), "M-1")
        worksheet = type_in(bench, powder, "0.9").sequence
        check_lab(bench, instrument="no")
        return worksheet

    return staged(fail)


@pytest.mark.parametrize(("remedy", "then"), [("spoiled", "invalidated"), ("transcription", "unapproved")])
def test_determinations_are_retyped_only_if_their_transcription_was_the_cause(
    bench, wet, as_user, remedy, then
):
    conclude(bench, "invalidated", remedy=remedy)
    client, url, (looks, water) = (
        as_user(bench.analyst),
        f"/sequences/{wet.pk}/typed/",
        wet.sample.tests.all(),
    )
    submit(client, url, reason="Fuller.", **{f"test{looks.pk}-observation": "A white powder"})
    submit(client, url, reason="Misread.", **{f"test{water.pk}-values": "0.3"})
    assert [r.status for r in results_with_status().filter(test=water)] == ["invalidated"] * 2 + [then]
    assert Investigation.objects.count() == 1


def test_another_failing_figure_typed_over_a_spoiled_one_is_investigated(bench, wet, as_user):
    conclude(bench, "invalidated")
    retyped = {f"test{wet.sample.tests.last().pk}-values": "0.8"}
    submit(as_user(bench.analyst), f"/sequences/{wet.pk}/typed/", reason="Made again.", **retyped)
    assert Investigation.objects.get(outcome="").results[0].reported == "0.8"


def test_an_invalidated_typed_test_is_cleared_and_made_again(bench, wet, as_user):
    conclude(bench, "invalidated")
    client, url, (looks, water) = (
        as_user(bench.analyst),
        f"/sequences/{wet.pk}/typed/",
        wet.sample.tests.all(),
    )
    submit(client, url, reason="Spoiled.", **{f"test{water.pk}-clear": "on", f"test{water.pk}-values": ""})
    assert [result.test for result in wet.latest_run.results.all()] == [looks]
    refused = submit(client, url, reason="This too.", **{f"test{looks.pk}-clear": "on"})
    assert says(refused.text, "worksheet_would_be_empty")
    sign_off(bench, wet.latest_run)
    submit(
        client,
        f"/samples/{wet.sample_id}/typed/",
        **{f"test{water.pk}-values": "0.2", f"test{water.pk}-source": "Book 5"},
    )
    sign_off(bench, water.results.last().run)
    assert [result for result, _ in lines(bench.issue(wet.sample))] == ["White powder", "0.2 %"]
