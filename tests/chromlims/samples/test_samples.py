import pytest

from chromlims.errors import Refused, RowsRefused
from chromlims.lab.services.registers import register
from chromlims.samples import services
from chromlims.samples.models import Product
from chromlims.samples.services.specifications import TestRow, save_specification
from tests.builders.assay import DRUG
from tests.builders.bench import in_days
from tests.chromlims.helpers import form_values
from tests.messages import raises_code, says


def test_a_sample_keeps_the_specification_it_was_registered_under(bench, assay, sample):
    tighter = TestRow("Assay", assay.version.method, "content_percent", DRUG, "99.0", "101.0")
    bench.approve_version(save_specification(bench.analyst, assay.product, [tighter], "Tighter."))
    later = assay.sample("L-101")
    assert [s.tests.get().test.limits for s in (sample, later)] == ["98.0 to 102.0 %", "99.0 to 101.0 %"]
    assert [s.number[-5:] for s in (sample, later)] == ["-0001", "-0002"]


def test_a_sample_needs_an_approved_specification(bench, assay):
    product = register(bench.analyst, Product(name="New"))
    save_specification(bench.analyst, product, [TestRow("Assay", assay.version.method, "amount", DRUG)])
    with raises_code(Refused, "no_effective_specification"):
        bench.sample(product, "L-1")


def test_each_fault_of_a_specification_names_its_cell(bench, assay):
    method = assay.version.method
    tests = [
        TestRow("Upside down", method, "content_percent", DRUG, "102", "98"),
        TestRow("Unknown", method, "amount", "Other"),
        TestRow("Twice", method, "content_percent", DRUG, "1"),
    ]
    with pytest.raises(RowsRefused) as refusal:
        save_specification(bench.analyst, assay.product, tests, "Trying.")
    assert [fault[:2] for fault in refusal.value.faults] == [(0, "max"), (1, "result"), (2, "result")]
    assert [fault[2].code for fault in refusal.value.faults[1:]] == [
        "result_not_given_by_method",
        "result_judged_twice",
    ]


@pytest.mark.parametrize(("field", "days"), [("received_on", 1), ("manufactured_on", 0), ("expires_on", -30)])
def test_dates_out_of_order_are_refused(bench, sample, field, days):
    with pytest.raises(Refused) as refusal:
        services.correct_sample(bench.analyst, sample, "Typo.", **{field: in_days(days)})
    assert refusal.value.field == field


def test_an_older_tab_does_not_undo_a_correction_unseen(bench, sample, as_user):
    client, url = as_user(bench.analyst), f"/samples/{sample.pk}/edit/"
    older = form_values(client.get(url)) | {"customer": "C", "reason": "Named."}
    services.correct_sample(bench.analyst, sample, "Typo.", lot="L-101")
    assert says(client.post(url, older).text, "edited_meanwhile")
    assert sample.fresh().lot == "L-101"


def test_a_result_cannot_be_moved_to_another_lot(bench, sample, run):
    with raises_code(Refused, "lot_fixed"):
        services.correct_sample(bench.analyst, sample, "Typo.", lot="L-999")


def test_the_form_asks_before_it_registers_a_lot_again(bench, assay, sample, as_user):
    client = as_user(bench.analyst)
    assert "An analyst tests it." in client.get(sample.get_absolute_url()).text
    sent = {"product": assay.product.pk, "lot": sample.lot.lower(), "received_on": in_days(0)}
    page = client.post("/samples/new/", sent).text
    assert says(page, "lot_repeated_ask", sample=sample.number)
    assert 'type="checkbox" name="again"' in page
    assert client.post("/samples/new/", sent | {"again": "on"}).status_code == 302
