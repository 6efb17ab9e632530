import pytest

from chromlims.accounts import signing
from chromlims.audit import files
from chromlims.certificates import services as certificates
from chromlims.errors import Forbidden, Refused
from chromlims.lab import services as lab
from chromlims.lab.services import registers
from chromlims.review import services
from chromlims.review.services import reopening
from chromlims.roles import Role
from chromlims.samples.services import correct_sample
from tests.builders.standard_lots import withdraw_lot
from tests.chromlims.helpers import edit_row, pdf_text
from tests.chromlims.sequences.test_stored_calibration import Lab
from tests.messages import raises_code, says

pytestmark = pytest.mark.usefixtures("potencies_confirmed")


def review(bench, user, run):
    services.review(user, run.sequence, bench.credentials(user, run.content()))


def reopen(bench, run):
    reopening.reopen(
        bench.supervisor, run.sequence, "A wrong weight.", bench.credentials(bench.supervisor, run.content())
    )


def test_a_lab_can_put_a_reviewer_between(bench, sample, run):
    peer = bench.hire("peer", Role.ANALYST)
    bench.submit(run)
    with pytest.raises(Forbidden):
        review(bench, peer, run)
    lab.change_laboratory(bench.administrator, "Our procedure.", needs_reviewer=True)
    with raises_code(Refused, "reviewer_needed_first"):
        bench.approve(run)
    with raises_code(Forbidden, "took_part_in_sequence"):
        review(bench, bench.analyst, run)
    review(bench, peer, run)
    bench.approve(run)
    assert "Reviewed Demo Peer" in pdf_text(files.read(bench.issue(sample).pdf))


def test_the_reviewer_cannot_approve_too(bench, run):
    lab.change_laboratory(bench.administrator, "Our procedure.", needs_reviewer=True)
    bench.submit(run)
    review(bench, bench.supervisor, run)
    with raises_code(Forbidden, "reviewer_cannot_approve"):
        bench.approve(run)


@pytest.mark.slow
def test_reopening_voids_the_signatures_and_leads_to_an_amended_certificate(bench, sample, sequence, as_user):
    run = bench.release(sequence)
    first = bench.issue(sample)
    reopen(bench, run)
    assert [s.meaning for s in signing.signatures(run) if s.is_void] == ["performed", "approved"]
    page = as_user(bench.auditor).get(first.get_absolute_url()).text
    assert ("VOID: Approved" in page, "A wrong weight." in page, first.fresh().validity) == (
        True,
        True,
        "withdrawn",
    )
    with raises_code(Refused, "no_approved_result"):
        bench.issue(sample)

    edit_row(bench, sequence, 7, "Misread.", cells={"weight_mg": "25.22", "volume_ml": "100"})
    run = bench.process(sequence, "Misread.")
    bench.submit(run)
    bench.approve(run)
    second = bench.issue(sample)
    assert (second.replaces, first.fresh().validity) == (first, "superseded")
    printed = pdf_text(files.read(second.pdf))
    assert says(printed, "amendment", certificate=first)
    assert says(printed, "amendment_changes", changes="Assay: 99.6 % (conforms) → 99.4 % (conforms)")
    assert says(second.statement["amendment"], "reason_sequence_reopened", sequence=sequence)


def test_a_certificate_is_amended_without_touching_its_results(bench, sample, sequence):
    bench.release(sequence)
    first = bench.issue(sample)
    signature = bench.credentials(bench.supervisor, first.digest())
    certificates.withdraw(bench.supervisor, first, "No customer.", signature)
    with raises_code(Refused, "certificate_already_withdrawn"):
        certificates.withdraw(bench.supervisor, first, "Again.", signature)
    correct_sample(bench.analyst, sample, "Named.", customer="Buyer")
    amendment = bench.issue(sample).statement["amendment"]
    assert says(amendment, "amendment", certificate=first, reason="No customer.")
    assert says(amendment, "amendment_changes", changes="Customer: – → Buyer")


@pytest.mark.slow
@pytest.mark.parametrize("cause", ["reopening", "withdrawing its standard"])
def test_it_reaches_a_certificate_that_rests_on_a_stored_calibration(bench, assay, cause):
    stored = Lab(bench, assay)
    source = bench.release(stored.first).fresh()
    later = bench.release(stored.later(source))
    certificate = bench.issue(stored.sample)
    if cause == "reopening":
        reopen(bench, source)
    else:
        withdraw_lot(bench, stored.lot)
    assert (later.sequence.fresh().state, certificate.fresh().validity) == ("returned", "withdrawn")
    with raises_code(Refused, "run_not_approved" if cause == "reopening" else "standard_lot_withdrawn"):
        bench.submit(later)


def test_retiring_a_lot_reopens_nothing_and_its_use_is_listed(bench, assay, sequence, as_user):
    bench.release(sequence)
    registers.retire(bench.analyst, assay.lot, "Used up.")
    assert sequence.fresh().state == "approved"
    for entry, name in ((assay.lot, "lot"), (assay.column, "column"), (assay.instrument, "instrument")):
        for pk, listed in ((entry.pk, True), (entry.pk + 99, False)):
            assert (sequence.number in as_user(bench.auditor).get(f"/sequences/?{name}={pk}").text) is listed
