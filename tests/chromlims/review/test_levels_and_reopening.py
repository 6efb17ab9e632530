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
from tests.chromlims.helpers import edit_row, pdf_text
from tests.chromlims.sequences.test_stored_calibration import Lab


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
    with pytest.raises(Refused, match="needs its reviewer first"):
        bench.approve(run)
    with pytest.raises(Forbidden, match="took part"):
        review(bench, bench.analyst, run)
    review(bench, peer, run)
    bench.approve(run)
    assert "Reviewed Demo Peer" in pdf_text(files.read(bench.issue(sample).pdf))


def test_the_reviewer_cannot_approve_too(bench, run):
    lab.change_laboratory(bench.administrator, "Our procedure.", needs_reviewer=True)
    bench.submit(run)
    review(bench, bench.supervisor, run)
    with pytest.raises(Forbidden, match="You reviewed"):
        bench.approve(run)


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
    with pytest.raises(Refused, match="no approved result"):
        bench.issue(sample)

    edit_row(bench, sequence, 7, "Misread.", cells={"weight_mg": "25.22", "volume_ml": "100"})
    run = bench.process(sequence, "Misread.")
    bench.submit(run)
    bench.approve(run)
    second = bench.issue(sample)
    assert (second.replaces, first.fresh().validity) == (first, "superseded")
    amendment = (
        f"This replaces {first}. Changed: Assay: 99.6 % (conforms) → 99.4 % (conforms). Why: {sequence} was"
    )
    assert amendment in pdf_text(files.read(second.pdf))


def test_a_certificate_is_amended_without_touching_its_results(bench, sample, sequence):
    bench.release(sequence)
    first = bench.issue(sample)
    signature = bench.credentials(bench.supervisor, first.digest())
    certificates.withdraw(bench.supervisor, first, "No customer.", signature)
    with pytest.raises(Refused, match="already withdrawn"):
        certificates.withdraw(bench.supervisor, first, "Again.", signature)
    correct_sample(bench.analyst, sample, "Named.", customer="Buyer")
    assert "Customer: – → Buyer. Why: No customer." in bench.issue(sample).statement["amendment"]


@pytest.mark.parametrize("cause", ["reopening", "withdrawing its standard"])
def test_it_reaches_a_certificate_that_rests_on_a_stored_calibration(bench, assay, cause):
    stored = Lab(bench, assay)
    source = bench.release(stored.first).fresh()
    later = bench.release(stored.later(source))
    certificate = bench.issue(stored.sample)
    if cause == "reopening":
        reopen(bench, source)
    else:
        registers.withdraw(bench.supervisor, stored.lot, "Recalled.")
    assert (later.sequence.fresh().state, certificate.fresh().validity) == ("returned", "withdrawn")
    with pytest.raises(Refused, match=r"not approved|withdrawn"):
        bench.submit(later)


def test_retiring_a_lot_reopens_nothing_and_its_use_is_listed(bench, assay, sequence, as_user):
    bench.release(sequence)
    registers.retire(bench.analyst, assay.lot, "Used up.")
    assert sequence.fresh().state == "approved"
    for entry, name in ((assay.lot, "lot"), (assay.column, "column"), (assay.instrument, "instrument")):
        for pk, listed in ((entry.pk, True), (entry.pk + 99, False)):
            assert (sequence.number in as_user(bench.auditor).get(f"/sequences/?{name}={pk}").text) is listed
