"""A certificate states nothing impossible and no other customer's sample, and no text can block it."""

from datetime import timedelta

import pytest

from chromlims.audit import files
from chromlims.certificates.assessment import Assessment
from chromlims.certificates.bundles import build_bundle
from chromlims.certificates.masking import MASK, SampleMask
from chromlims.certificates.models import Certificate
from chromlims.certificates.services import withdraw
from chromlims.errors import Refused
from chromlims.proof.verification import verify
from chromlims.samples.models import Product, SpecifiedTest
from chromlims.samples.services import correct_sample, void_sample
from chromlims.sequences.models import Injection
from chromlims.sequences.services import worksheets
from chromlims.sequences.typed_values import impossible_values
from reports.blocks import Chart, Label, Section, Table, Text
from tests.builders.bench import in_days
from tests.builders.manual_results import TYPED_TESTS, type_in
from tests.chromlims.helpers import check_lab, conclude, edit_row, pdf_text, submit
from tests.chromlims.stages import staged
from tests.messages import has_code, raises_code, says
from tests.pseudo_locale import pseudo_locale
from wording import gettext


@pytest.fixture
def mannitol(bench):
    return staged(lambda: bench.product(Product(name="Mannitol"), TYPED_TESTS), bench)


def approved_sample(bench, product, lot, water="0.2"):
    sample = bench.sample(product, lot)
    run = type_in(bench, sample, water)
    bench.submit(run)
    bench.approve(run)
    return sample


def withdrawn(bench, sample, reason):
    certificate = bench.issue(sample)
    withdraw(bench.supervisor, certificate, reason, bench.credentials(bench.supervisor, certificate.digest()))
    return certificate


def test_no_accepted_text_blocks_a_certificate_or_changes_unseen(bench, mannitol, as_user):
    sample = approved_sample(bench, mannitol, "M-\u0628\u200d1")
    withdrawn(bench, sample, "\U000f0000 \u062e\u0637\u0623" + "\nx" * 120 + "y" * 700)
    page = as_user(bench.supervisor).get(f"/samples/{sample.pk}/issue/").text
    assert says(page, "character_printed_as_code")
    certificate = bench.issue(sample)
    text = pdf_text(files.read(certificate.pdf))
    assert "M-[U+0628][U+200D]1" in text and "[U+F0000] [U+062E][U+0637][U+0623]" in text
    assert says(text, "code_stands_for_character")
    assert verify(build_bundle(certificate)).faults == []


@pytest.mark.slow
def test_a_typed_reason_puts_no_other_sample_on_a_certificate(bench, assay, sample):
    other = assay.sample("L-200")
    sequence = assay.sequence(
        {sample: 99.6}, f"With {other.number}", standards=(1, 1.002, 1.1, 0.998, 1.001, 0.999)
    )
    edit_row(bench, sequence, 4, f"See {other.number.lower()}.", excluded=f"It held {other.number}.")
    bench.release(sequence)
    withdrawn(bench, sample, f"Sent with {other.number}.")
    certificate = bench.issue(sample)
    text = pdf_text(files.read(certificate.pdf))
    assert other.number not in text.upper().replace(" ", "") + str(certificate.statement)
    assert other.number not in str(certificate.statement_facts)
    assert f"It held {MASK}." in text and sample.number in text


def test_the_mask_reaches_every_block_in_any_language_and_nothing_else(assay, sample):
    other = assay.sample("L-200").number

    def blocks(number):
        label = Label(1, 2, f"01_{number}.csv")
        return Section(number, [Table([], [[Text(number)]]), Chart("", "", "", [], [label])])

    mask = SampleMask([sample.number])
    for spelling in (other, other.lower(), other.replace("-", "–"), other.replace("-", "")):
        assert mask.apply(blocks(spelling)) == blocks(MASK)
    note = mask.apply(gettext("Reason: {reason}", reason=gettext("See {record}", record=other)))
    assert MASK in note.in_language(pseudo_locale())
    kept = f"{sample.number}, W{other}, OO{other}, S-1999-0001"
    assert mask.apply(kept) == kept


def test_a_lot_that_looks_like_a_sample_number_is_not_masked(bench, mannitol):
    lot = bench.sample(mannitol, "M-1").number
    assert f"Lot {lot}" in pdf_text(files.read(bench.issue(approved_sample(bench, mannitol, lot)).pdf))


@pytest.mark.slow
def test_the_certificate_of_a_sample_registered_again_replaces_the_wrong_one(bench, mannitol, as_user):
    wrong, right, third = (approved_sample(bench, mannitol, lot) for lot in ("M-7", "M-1", "M-2"))
    old = withdrawn(bench, wrong, "The lot was misread.")
    client, choice = as_user(bench.supervisor), f"?replaces={old.pk}"
    url = f"/samples/{right.pk}/issue/"
    assert says(client.get(url + choice).text, "certificate_not_replaceable")
    void_sample(bench.supervisor, wrong, "The lot was misread.")
    assert f'href="{choice}"' in client.get(url).text
    assert client.get(url + "?replaces=x").status_code == 404
    submit(client, url + choice, username="supervisor", password=bench.passwords["supervisor"])
    new = Certificate.objects.get(sample=right)
    text = pdf_text(files.read(new.pdf))
    assert says(text, "amendment", certificate=old, reason="The lot was misread.")
    assert "Lot: M-7 → M-1" in text and f"{wrong.number} → {right.number}" in text
    assert says(client.get(f"/c/{old.token}/").text, "certificate_status_superseded")
    assert verify(build_bundle(new)).faults == []
    assert says(client.get(f"/samples/{third.pk}/issue/{choice}").text, "certificate_not_replaceable")


@pytest.mark.parametrize(("days", "code"), [(-3, "tested_before_received"), (1, "tested_in_future")])
def test_an_impossible_day_of_testing_stops_the_certificate(bench, sample, sequence, monkeypatch, days, code):
    bench.release(sequence)
    monkeypatch.setattr(Injection, "tested_on", in_days(days))  # as the instrument's clock gave it
    with raises_code(Refused, code, sequence=sequence.number):
        bench.issue(sample)
    correct_sample(bench.analyst, sample, "Misread.", received_on=in_days(-3))
    assert bool(Assessment(sample.fresh()).obstacles) == (days > 0)


def test_a_receipt_that_is_moved_past_a_typed_test_stops_the_certificate(bench, mannitol):
    sample = bench.sample(mannitol, "M-1")
    appearance, water = sample.tests.all()
    typed = {
        appearance: worksheets.ManualEntry("Page 1", in_days(0), observation="White", complies=True),
        water: worksheets.ManualEntry("Page 1", in_days(-1), ("0.2",)),
    }
    run = worksheets.enter_results(bench.analyst, sample, typed)
    bench.submit(run)
    bench.approve(run)
    correct_sample(bench.analyst, sample, "Misread.", received_on=in_days(0))
    assert has_code(Assessment(sample.fresh()).obstacles, "tested_before_received", tested_on=in_days(-1))


def test_a_failure_is_certified_without_its_impossible_date(bench, assay, sample, monkeypatch):
    bench.release(assay.sequence({sample: 90}))
    check_lab(bench)
    conclude(bench, "confirmed")
    monkeypatch.setattr(Injection, "tested_on", sample.received_on - timedelta(days=1))
    assert says(dict(bench.issue(sample).statement["facts"])["Tested"], "test_date_unknown")


def test_negative_water_is_refused_and_never_certified(bench, mannitol, monkeypatch):
    with raises_code(Refused, "determination_negative", values=("-0.3",)):
        type_in(bench, bench.sample(mannitol, "M-1"), "0.4", "-0.3")
    monkeypatch.setattr(worksheets, "impossible_values", lambda test, values: [])  # as in release 0.1.0
    with raises_code(Refused, "negative_result_approved"):
        bench.issue(approved_sample(bench, mannitol, "M-2", "-0.3"))


@pytest.mark.parametrize(
    ("test", "impossible"),
    [
        ({"unit": "%", "max": "0.5"}, ["-0.3"]),
        ({"unit": "CFU/g", "max": "0.50"}, ["-0.3", "-0.04"]),
        ({"unit": "°C", "max": "5.0"}, []),
        ({"unit": "%", "min": "-1.0", "max": "1.0"}, []),
        ({"unit": "%", "min": "4.5", "max": "5.5"}, []),  # its limit fails it
    ],
)
def test_only_an_amount_that_would_pass_below_zero_is_impossible(test, impossible):
    assert impossible_values(SpecifiedTest(**test), ["-0.3", "-0.04", "0", "0.2"]) == impossible
