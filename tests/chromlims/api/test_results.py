"""Only what a supervisor has signed for looks final."""

import pytest

from chromlims.certificates.services import withdraw
from chromlims.review.services import reopening
from chromlims.samples.models import Product
from chromlims.sequences.services import void_sequence
from tests.builders.manual_results import TYPED_TESTS, type_in
from tests.chromlims.api.program import refusal
from tests.chromlims.helpers import check_lab, conclude, plan_retests, tamper


def standings(api):
    results = api.items("/results")
    for result in results:
        final = result["standing"] in ("approved", "upheld")
        assert (bool(result["final"]), bool(result["not_final"])) == (final, not final)
        assert result in api.items("/results", standing=result["standing"])
    return [result["standing"] for result in results]


def test_through_reprocessing_approval_reopening_and_voiding(bench, api, sequence, run):
    again = bench.process(sequence, "Once more.")
    bench.submit(again)
    assert standings(api) == ["superseded", "unapproved"]
    bench.approve(again)
    assert standings(api) == ["superseded", "approved"]
    reopening.reopen(
        bench.supervisor, sequence, "A doubt.", bench.credentials(bench.supervisor, again.content())
    )
    assert standings(api) == ["superseded", "unapproved"]
    void_sequence(bench.supervisor, sequence, "The wrong method.")
    assert standings(api) == ["void", "void"]


def test_an_approved_failure_that_is_invalidated(bench, api, assay, sample):
    bench.release(assay.sequence({sample: 90}))
    assert standings(api) == ["under_investigation"]
    check_lab(bench, weights="no")
    conclude(bench, "invalidated")
    assert standings(api) == ["invalidated"]
    assert api.items("/results")[0]["investigation"].startswith("OOS-")


@pytest.mark.slow
@pytest.mark.parametrize("outcome", ["confirmed", "inconclusive"])
def test_a_passing_retest_does_not_hide_the_failure(bench, api, assay, sample, outcome):
    bench.release(assay.sequence({sample: 90}))
    check_lab(bench)
    plan_retests(bench, 2)
    bench.release(assay.sequence({sample: 99.6}))
    assert standings(api) == ["under_investigation"] * 2
    conclude(bench, outcome)
    assert standings(api) == ["upheld", "approved"]
    assert [r["final"]["verdict"] for r in api.items("/results")] == ["out_of_specification", "conforms"]


def test_typed_results_and_their_worksheet(bench, api):
    run = type_in(bench, bench.sample(bench.product(Product(name="Mannitol"), TYPED_TESTS), "M-1"), "0.2")
    bench.submit(run)
    bench.approve(run)
    assert set(standings(api)) == {"approved"}
    assert api.items("/sequences")[0]["method_version"] is None
    assert refusal(api.get(f"/sequences/{run.sequence_id}/table")) == (409, "refused")


def test_an_approval_made_in_the_database_gives_no_number(api, run):
    tamper("UPDATE sequences_sequence SET state = 'approved'")
    assert refusal(api.get("/results")) == (409, "damaged")


@pytest.mark.slow
@pytest.mark.parametrize("signed", [False, True], ids=["unsigned", "with its own approval"])
def test_nor_does_a_run_that_was_moved_into_an_approved_sequence(bench, assay, api, run, signed):
    if signed:
        bench.submit(run)
        bench.approve(run)
    approved = bench.release(assay.sequence({assay.sample("L-200"): 99.2})).sequence
    tamper("UPDATE sequences_run SET sequence_id = %s, number = 2 WHERE id = %s", approved.pk, run.pk)
    assert refusal(api.get("/results")) == (409, "damaged")


@pytest.mark.slow
@pytest.mark.parametrize("edit", ["number = 0", "sequence_id = {other}"], ids=["renumbered", "moved away"])
def test_nor_does_an_unsigned_run_that_was_left_as_the_latest(bench, assay, api, sequence, run, edit):
    approved = bench.process(sequence, "Once more.")
    bench.submit(approved)
    bench.approve(approved)
    other = assay.sequence({assay.sample("L-200"): 99.2})
    tamper(f"UPDATE sequences_run SET {edit.format(other=other.pk)} WHERE id = %s", approved.pk)
    assert refusal(api.get("/results")) == (409, "damaged")


def test_nor_does_an_approval_that_was_moved_to_another_run(bench, api, sequence, run):
    approved = bench.process(sequence, "Once more.")
    bench.submit(approved)
    bench.approve(approved)
    tamper("UPDATE sequences_run SET number = 0 WHERE id = %s", approved.pk)
    tamper("UPDATE accounts_signature SET record_key = %s WHERE record_key = %s", run.key, approved.key)
    assert refusal(api.get("/results")) == (409, "damaged")


@pytest.mark.slow
@pytest.mark.parametrize(
    "edit",
    [
        "UPDATE samples_requestedtest SET sample_id = {other} WHERE sample_id = {own}",
        "UPDATE samples_specifiedtest SET min = '50.0'",
        "UPDATE samples_sample SET lot = 'L-7' WHERE id = {own}",
    ],
    ids=["another sample's", "other limits", "another lot's"],
)
def test_nor_does_a_result_that_was_made_to_mean_something_else(bench, api, sample, sequence, edit):
    other = bench.sample(bench.product(Product(name="Mannitol"), TYPED_TESTS), "M-1")
    bench.release(sequence)
    tamper(edit.format(own=sample.pk, other=other.pk))
    assert refusal(api.get("/results")) == (409, "damaged")


@pytest.mark.slow
@pytest.mark.parametrize("edit", ["conforms = NOT conforms", "pdf_id = evidence_id"])
def test_a_certificate_changed_in_the_database_is_not_given(bench, api, sample, sequence, edit):
    bench.release(sequence)
    path = f"/certificates/{bench.issue(sample).pk}"
    tamper(f"UPDATE certificates_certificate SET {edit}")
    for address in ("/certificates", path, f"{path}/pdf", f"{path}/bundle"):
        assert refusal(api.get(address)) == (409, "damaged"), address


@pytest.mark.slow
def test_a_withdrawal_removed_from_the_database_does_not_make_it_valid(bench, api, sample, sequence):
    bench.release(sequence)
    issued = bench.issue(sample)
    withdraw(bench.supervisor, issued, "A typo.", bench.credentials(bench.supervisor, issued.digest()))
    tamper("DELETE FROM certificates_withdrawal")
    for address in ("/certificates", f"/certificates/{issued.pk}"):
        assert refusal(api.get(address)) == (409, "damaged"), address
