from dataclasses import replace

import pytest

from chromlims.accounts.signing import took_part
from chromlims.audit_review.subjects import subjects_of_lot
from chromlims.certificates.assessment import Assessment
from chromlims.errors import Refused
from chromlims.lab.services.registers import retire
from chromlims.pages.blocks import sample as sample_blocks
from chromlims.pages.blocks.certifiable import certifiable_samples
from chromlims.pages.blocks.queues import queues
from chromlims.review.result_status import results_with_status
from chromlims.roles import Role
from chromlims.samples.models import Product
from chromlims.samples.services import correct_sample, latest_sample_of_lot
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences.services import void_sequence
from chromlims.sequences.services.worksheets import ManualEntry, enter_results
from chromlims.web.formatting import NO_VALUE
from tests.builders.assay import DRUG
from tests.builders.bench import in_days
from tests.builders.manual_results import TYPED_TESTS
from tests.chromlims.helpers import check_lab, conclude, edit_row, tamper
from tests.messages import has_code, raises_code


def waiting(user):
    return {section.title for section in queues(user) if not section.title.endswith("(0)")}


def test_work_moves_from_queue_to_queue(bench, assay, sample):
    assert (waiting(bench.analyst), waiting(bench.supervisor)) == ({"Samples to test (1)"}, set())
    run = bench.process(assay.sequence({sample: 99.6}))
    assert (waiting(bench.analyst), waiting(bench.supervisor)) == ({"Sequences in progress (1)"}, set())
    bench.submit(run)
    assert (waiting(bench.analyst), waiting(bench.supervisor)) == (set(), {"Sequences to approve (1)"})
    bench.approve(run)
    assert waiting(bench.supervisor) == {"Certificates to issue (1)"}
    bench.issue(sample)
    assert waiting(bench.supervisor) == set()


def test_a_failing_sample_waits_for_its_investigation_and_not_for_a_certificate(bench, assay, sample):
    bench.release(assay.sequence({sample: 90}))
    assert waiting(bench.supervisor) == {"Open investigations (1)"}


def test_an_open_investigation_holds_every_sample_of_the_lot_in_every_view(bench, assay):
    """Its letters differ in a case that SQLite does not fold, and its product was registered anew."""
    bench.release(assay.sequence({(first := assay.sample("Ж-100")): 99.6}))
    old = first.product
    retire(bench.analyst, old, "Registered with the wrong code.")
    test = TestRow("Assay", assay.version.method, "content_percent", DRUG, "98.0", "102.0")
    anew = bench.product(Product(name=old.name.upper(), grade=old.grade), [test])
    assert latest_sample_of_lot(anew, "ж-100") == first and latest_sample_of_lot(anew, "ж-1000") is None
    assert waiting(bench.supervisor) == {"Certificates to issue (1)"}

    bench.release(assay.sequence({(second := bench.sample(anew, "ж-100")): 90}))
    assert Assessment(first.fresh()).obstacles
    assert waiting(bench.supervisor) == {"Open investigations (1)"}
    assert results_with_status().get(test__sample=first).status == "under_investigation"
    assert {first.key, second.key} <= set(subjects_of_lot("Ж-100"))


def test_a_sample_that_an_unfinished_sequence_holds_is_not_offered(bench, assay, sample, sequence):
    bench.release(sequence)
    assay.sequence({sample: 100})
    assert waiting(bench.supervisor) == set()


def test_a_failure_that_stands_is_offered_though_its_sequence_is_void(bench, assay, sample):
    bench.process(failed := assay.sequence({sample: 90}))
    void_sequence(bench.supervisor, failed, "Odd.")
    check_lab(bench)
    conclude(bench, "confirmed")
    assert (waiting(bench.analyst), waiting(bench.supervisor)) == (set(), {"Certificates to issue (1)"})


def test_a_certificate_that_would_be_refused_is_listed_apart(bench, sample):
    powder = bench.sample(bench.product(Product(name="Mannitol"), TYPED_TESTS), "M-1")
    entry = ManualEntry("Book 4", in_days(-1))
    looks, water = powder.tests.all()
    typed = {
        looks: replace(entry, observation="White", complies=True),
        water: replace(entry, values=("0.2",)),
    }
    bench.submit(run := enter_results(bench.analyst, powder, typed))
    bench.approve(run)
    both = bench.hire("both", Role.ANALYST, Role.SUPERVISOR)
    correct_sample(both, powder, "Named.", customer="Other")
    assert certifiable_samples(bench.supervisor)[0].get() == powder
    ready, refused = certifiable_samples(both)
    assert (list(ready), has_code(refused[powder], "certifier_took_part")) == ([], True)
    tamper("UPDATE samples_sample SET received_on = %s", in_days(0))  # as release 0.1.0 allowed
    assert waiting(bench.supervisor) == {"Certificates that you cannot issue (1)"}


@pytest.mark.parametrize("mended", ["renamed", "excluded"])
def test_a_sample_named_by_mistake_has_no_result_and_its_lot_is_free(bench, assay, sample, run, mended):
    change = {"sample": assay.sample("W-2")} if mended == "renamed" else {"excluded": "Not this sample."}
    for position in (7, 8):
        edit_row(bench, run.sequence, position, "Mixed up.", **change)
    bench.submit(again := bench.process(run.sequence, "Mixed up."))
    with raises_code(Refused, "lot_fixed"):
        correct_sample(bench.analyst, sample, "Mistyped.", lot="W-4")
    bench.approve(again)
    ((*_, result, _, _, _),) = sample_blocks.tests_table(Assessment(sample.fresh())).rows
    assert result == NO_VALUE
    correct_sample(bench.analyst, sample, "Mistyped.", lot="W-4")
    assert not took_part(bench.supervisor, sample)
