"""No correction, move or replacement turns a failure into a conforming certificate that does not state it."""

import pytest

from chromlims.certificates import services as certificates
from chromlims.certificates.assessment import Assessment, statement_digest
from chromlims.certificates.bundles import build_bundle
from chromlims.errors import Refused
from chromlims.proof.verification import verify
from chromlims.review.models import Investigation
from chromlims.samples.services.samples import void_sample
from tests.builders.assay import DRUG
from tests.builders.manual_results import type_in
from tests.chromlims.helpers import check_lab, conclude, edit_row, plan_retests
from tests.chromlims.review import test_following_data as following
from tests.chromlims.review.test_following_data import (
    PREPARATIONS,
    STANDARDS,
    change_rows,
    lines,
    raise_the_standards,
    sign_off,
    status,
)
from tests.messages import raises_code

failed, wet = following.failed, following.wet


def passes_as(bench, sequence, other):
    change_rows(bench, sequence, PREPARATIONS, sample=other)
    raise_the_standards(bench, sequence)
    run = bench.process(sequence, "Corrected.")
    assert run.results.get().verdict == "conforms"
    return run


@pytest.mark.parametrize("concluded_first", [True, False])
def test_the_data_of_a_confirmed_failure_certify_no_other_sample(bench, assay, failed, concluded_first):
    if concluded_first:
        conclude(bench, "confirmed")
    sign_off(bench, passes_as(bench, failed, other := assay.sample("L-200")))
    if not concluded_first:
        conclude(bench, "confirmed")
    with raises_code(Refused, "result_on_data_of_upheld_failure"):
        bench.issue(other)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("outcome", "then"), [("confirmed", "invalidated"), ("invalidated", "under_investigation")]
)
def test_the_data_of_a_failed_retest_are_followed_too(bench, assay, sample, failed, outcome, then):
    plan_retests(bench, 2)
    bench.process(retest := assay.sequence({sample: 96}))
    sign_off(bench, run := passes_as(bench, retest, assay.sample("L-200")))
    assert status(run) == "under_investigation"
    conclude(bench, outcome)
    assert status(run) == then


def test_excluding_what_failed_corrects_no_weight(bench, assay, sample):
    vials = [*assay.vials({sample: 90})[:-1], assay.vials({sample: 99.0})[-1]]
    bench.process(sequence := bench.prepare(assay.version, assay.instrument, vials))
    check_lab(bench, weights="no")
    conclude(bench, "invalidated", remedy="sample_amounts")
    edit_row(bench, sequence, 7, "Odd.", excluded="Odd.")
    edit_row(bench, sequence, 8, "Misread.", cells={"weight_mg": "24.871", "volume_ml": "100"})
    assert status(bench.process(sequence, "Corrected.")) == "invalidated"


def test_the_named_correction_covers_no_other(bench, failed):
    conclude(bench, "invalidated", remedy="standards")
    change_rows(bench, failed, STANDARDS, cells={f"amount:{DRUG}": "0.2501"})
    change_rows(bench, failed, PREPARATIONS, cells={"weight_mg": "24.3", "volume_ml": "100"})
    run = bench.process(failed, "Corrected.")
    assert (run.results.get().verdict, status(run)) == ("conforms", "invalidated")


def test_another_sample_of_the_same_lot_is_no_other_identity(bench, assay, sample, failed):
    conclude(bench, "invalidated", remedy="identity")
    cells = {"weight_mg": "24.3", "volume_ml": "100"}
    change_rows(bench, failed, PREPARATIONS, sample=assay.sample(sample.lot), cells=cells)
    run = bench.process(failed, "Mixed up.")
    assert (run.results.get().verdict, status(run)) == ("conforms", "invalidated")


def test_undoing_a_correction_that_still_failed_does_not_make_it_the_cause(bench, failed):
    for amount in ("0.251", "0.25"):
        change_rows(bench, failed, STANDARDS, cells={f"amount:{DRUG}": amount})
        bench.process(failed, "Corrected.")
    with raises_code(Refused, "fails_though_corrected"):
        conclude(bench, "invalidated", remedy="standards")


@pytest.mark.slow
def test_a_corrected_lot_number_keeps_the_failure_of_the_certificate_that_it_replaces(bench, wet):
    def withdrawn(certificate):
        signature = bench.credentials(bench.supervisor, certificate.digest())
        certificates.withdraw(bench.supervisor, certificate, "A mistake.", signature)
        return certificate.fresh()

    conclude(bench, "confirmed")
    sign_off(bench, wet.latest_run)
    first = withdrawn(bench.issue(wet.sample))
    void_sample(bench.supervisor, wet.sample, "The wrong lot.")
    sample = bench.sample(wet.sample.product, "M-01")
    sign_off(bench, type_in(bench, sample, "0.2"))
    signature = bench.credentials(
        bench.supervisor, statement_digest(Assessment(sample.fresh(), first).statement())
    )
    second = certificates.issue(bench.supervisor, sample, signature, first)
    assert ([result for result, _ in lines(second)][-2:], second.conforms) == (["0.2 %", "0.9 %"], False)
    assert (verify(build_bundle(second)).faults, Investigation.objects.count()) == ([], 1)
    withdrawn(second)
    assert not bench.issue(sample).conforms
