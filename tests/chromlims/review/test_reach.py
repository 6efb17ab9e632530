"""What is learnt after a certificate is issued reaches it."""

import pytest

from chromlims.certificates.bundles import build_bundle
from chromlims.certificates.lot_withdrawal import LotReach
from chromlims.errors import Refused
from chromlims.lab.models import StandardLot
from chromlims.lab.services import registers
from chromlims.proof.verification import verify
from chromlims.review.models import Investigation
from chromlims.samples.models import Product
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences.services import void_sequence
from tests.builders.assay import DRUG
from tests.builders.standard_lots import withdraw_lot
from tests.chromlims.helpers import check_lab, conclude
from tests.chromlims.review.test_levels_and_reopening import reopen
from tests.messages import raises_code, says


@pytest.mark.slow
@pytest.mark.parametrize("outcome", ["confirmed", "inconclusive", "invalidated"])
def test_a_failure_that_stands_withdraws_the_lots_certificate(bench, assay, sample, outcome, as_user):
    other = assay.sample("L-200")
    bench.release(assay.sequence({sample: 99.6, other: 100}))
    first, unrelated = bench.issue(sample), bench.issue(other)
    bench.release(assay.sequence({assay.sample(sample.lot): 90}))
    check_lab(bench, weights="no")
    page = as_user(bench.supervisor).get(f"/investigations/{Investigation.objects.get().pk}/conclude/")
    conclude(bench, outcome)
    assert unrelated.fresh().validity == "valid"
    assert first.fresh().validity == ("valid" if outcome == "invalidated" else "withdrawn")
    assert says(page.text, "lot_certificate_at_risk", sample=sample)
    assert bench.issue(sample).conforms == (outcome == "invalidated")


@pytest.mark.slow
@pytest.mark.parametrize("cause", ["reopened", "standard withdrawn", "void, and standard withdrawn"])
def test_it_reaches_a_certificate_that_cites_another_samples_failure(bench, assay, sample, cause):
    failed, suspect = bench.process(assay.sequence({sample: 90})), assay.lot
    if cause.startswith("void"):
        void_sequence(bench.supervisor, failed.sequence, "Odd.")
    else:
        bench.submit(failed)
        bench.approve(failed)
    check_lab(bench)
    conclude(bench, "confirmed")
    assay.lot = registers.register(
        bench.analyst, StandardLot(substance=DRUG, lot="New", potency_percent="99.8")
    )
    again = assay.sample(sample.lot)
    bench.release(assay.sequence({again: 100}))
    certificate = bench.issue(again)
    if cause == "reopened":
        reopen(bench, failed)
    else:
        assert LotReach(suspect).certificates == [certificate]
        withdraw_lot(bench, suspect)
    assert certificate.fresh().validity == "withdrawn"
    failure = bench.issue(again).statement["tests"][-1]
    assert failure["conforms"] is False
    assert says(failure["note"], "standard_since_withdrawn", lot=suspect) == (cause != "reopened")


@pytest.mark.slow
def test_a_reopened_sequence_is_not_held_up_by_a_sample_certified_on_its_retest(bench, assay, sample):
    run = bench.release(assay.sequence({sample: 90, assay.sample("L-200"): 100}))
    check_lab(bench, weights="no")
    conclude(bench, "invalidated")
    bench.release(assay.sequence({sample: 100}))
    bench.issue(sample)
    reopen(bench, run)
    bench.submit(run)
    bench.approve(run)
    assert bench.issue(sample).replaces


@pytest.mark.slow
@pytest.mark.parametrize("anew", ["product", "spelling"])
def test_a_lot_stays_the_same_lot(bench, assay, anew):
    bench.release(assay.sequence({assay.sample("Ä-100"): 90}))
    if anew == "product":
        registers.retire(bench.analyst, assay.product, "Another code.")
        test = TestRow("Assay", assay.version.method, "content_percent", DRUG, "98.0", "102.0")
        assay.product = bench.product(Product(name=DRUG, grade="API"), [test])
    again = assay.sample("Ä-100" if anew == "product" else "ä-100")
    bench.release(assay.sequence({again: 100}))
    with raises_code(Refused, "lot_under_investigation"):
        bench.issue(again)


def test_a_failure_without_a_mean_is_certified_and_replays(bench, assay, sample):
    vials = assay.vials({sample: 90})
    empty = assay.vials({sample: 0})[-1]
    sequence = bench.prepare(assay.version, assay.instrument, [*vials[:-1], empty])
    bench.release(sequence)
    check_lab(bench)
    conclude(bench, "confirmed")
    certificate = bench.issue(sample)
    assert (certificate.conforms, verify(build_bundle(certificate)).faults) == (False, [])
