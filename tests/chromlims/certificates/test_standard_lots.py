"""A standard lot's potency is confirmed on its first use, and its withdrawal is shown and signed."""

import pytest

from chromlims.accounts import signing
from chromlims.audit_review.subjects import subjects_of_lot
from chromlims.certificates import lot_withdrawal
from chromlims.certificates.bundles import build_bundle
from chromlims.errors import Forbidden, Refused
from chromlims.lab.models import StandardLot
from chromlims.lab.services import registers
from chromlims.proof.verification import verify
from chromlims.review import services as review
from chromlims.review.exception_checks import find_exceptions
from chromlims.review.exception_checks.base import RunUnderReview
from chromlims.review.exception_checks.standards import unconfirmed_potencies
from chromlims.sequences.services import void_sequence
from tests.builders.assay import DRUG
from tests.builders.standard_lots import withdraw_lot
from tests.chromlims.helpers import form_values, submit
from tests.chromlims.sequences.test_stored_calibration import Lab
from tests.messages import has_code, raises_code, says

FIRST_USE = "exception_potency_unconfirmed"


def asked(run):
    return [item.words for item in find_exceptions(run.fresh(), plots=False) if item.code == FIRST_USE]


def test_the_potency_is_confirmed_until_a_sequence_with_the_lot_is_approved(bench, assay, run):
    second = bench.process(assay.sequence({assay.sample("L-200"): 100}))
    assert has_code(asked(run), FIRST_USE, lot="RS-2041", potency="99.8") and asked(second)
    bench.submit(run)
    with raises_code(Refused, "exceptions_unanswered", exceptions=(FIRST_USE,)):
        review.approve(bench.supervisor, run.sequence, bench.credentials(bench.supervisor, run.content()))
    bench.approve(run)
    assert asked(run) and not asked(second)
    assay.lot = registers.register(
        bench.analyst, StandardLot(substance=DRUG, lot="B", potency_percent="99.8")
    )
    assert has_code(asked(bench.process(assay.sequence({assay.sample("L-300"): 100}))), FIRST_USE, lot="B")


def test_a_sequence_that_was_approved_without_the_question_does_not_look_unanswered(
    bench, run, potencies_confirmed
):
    bench.submit(run)
    bench.approve(run)  # as in release 0.1.0
    assert list(unconfirmed_potencies(RunUnderReview(run.fresh(), plots=False))) == []


def test_a_withdrawal_shows_all_that_it_reaches_and_needs_a_signature_over_that(bench, assay, as_user):
    stored = Lab(bench, assay)
    source = bench.release(stored.first).fresh()
    later = bench.release(stored.later(source)).sequence
    client, url = as_user(bench.supervisor), f"/standards/{stored.lot.pk}/withdraw/"
    assert later.number in client.get(f"/sequences/?lot={stored.lot.pk}").text
    assert later.key in set(subjects_of_lot(stored.lot.lot))

    typed = {"reason": "Recalled.", "username": "supervisor", "password": bench.passwords["supervisor"]}
    older_page = form_values(client.get(url))
    certificate = bench.issue(stored.sample)
    assert says(client.post(url, older_page | typed).text, "changed_before_signing")
    page = submit(client, url, **typed | {"password": "not the password"})
    assert not stored.lot.fresh().withdrawn
    assert says(page.text, "lot_withdrawal_reach", certificates=1, sequences=2)
    firsts = [[row[0].link for row in section.blocks[0].rows] for section in page.context["blocks"][1:]]
    listed = [[certificate], [source.sequence, later], [source]]
    assert firsts == [[record.get_absolute_url() for record in records] for records in listed]

    submit(client, url, **typed)
    assert (certificate.fresh().validity, later.fresh().state) == ("withdrawn", "returned")
    assert [signature.meaning for signature in signing.signatures(stored.lot)] == ["withdrawn"]
    assert says(client.get(url).text, "lot_already_withdrawn")


def test_only_a_supervisor_withdraws_a_lot_and_later_certificates_verify(bench, assay, sample, run):
    signature = bench.credentials(bench.analyst, lot_withdrawal.LotReach(assay.lot).content())
    with pytest.raises(Forbidden):
        lot_withdrawal.withdraw_lot(bench.analyst, assay.lot, "Typo.", signature)
    withdraw_lot(bench, assay.lot)
    void_sequence(bench.supervisor, run.sequence, "Its standard was wrong.")
    assay.lot = registers.register(
        bench.analyst, StandardLot(substance=DRUG, lot="B", potency_percent="99.8")
    )
    bench.release(assay.sequence({sample: 100}))
    assert verify(build_bundle(bench.issue(sample))).faults == []
