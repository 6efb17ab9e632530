from chromlims.audit_review.subjects import subjects_of_lot
from chromlims.certificates.assessment import Assessment
from chromlims.lab.services.registers import retire
from chromlims.pages.blocks.queues import queues
from chromlims.review.result_status import results_with_status
from chromlims.samples.models import Product
from chromlims.samples.services import latest_sample_of_lot
from chromlims.samples.services.specifications import TestRow
from tests.builders.assay import DRUG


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
