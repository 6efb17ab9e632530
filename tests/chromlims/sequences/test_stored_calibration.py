from datetime import timedelta

import pytest

from chromlims.audit import trail
from chromlims.certificates.bundles import build_bundle
from chromlims.errors import Refused
from chromlims.lab.models import Instrument, StandardLot
from chromlims.lab.services import registers
from chromlims.proof.verification import verify
from chromlims.review import exception_checks
from chromlims.samples.models import Product
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences.models import Sequence
from chromlims.sequences.services import Row, change_setup, create_sequence
from tests.builders.assay import DRUG
from tests.builders.dextran import Dextran
from tests.chromlims.helpers import submit
from tests.chromlims.sequences.test_techniques import vial
from tests.messages import has_code, raises_code

METHOD = {
    "name": "Stored",
    "components": [{"name": DRUG, "rt_min": 4}],
    "quantitation": {"curve": "linear", "calibration_days": 7},
    "suitability": [{"measure": "control_recovery", "component": DRUG, "min": "98.0", "max": "102.0"}],
}


class Lab:
    """A curve of 1000 per mg/mL, and later sequences of a control and a sample of 1.5 mg/mL."""

    def __init__(self, bench, assay):
        self.bench, self.instrument = bench, assay.instrument
        self.version = bench.method(METHOD)
        self.lot, self.other = (
            registers.register(bench.analyst, StandardLot(substance=DRUG, lot=n)) for n in "AB"
        )
        test = TestRow("Amount", self.version.method, "amount", DRUG, "1.00", "2.00")
        self.sample = bench.sample(bench.product(Product(name="Stored"), [test]), "S-1")
        standards = [vial("std", {4: 1000 * c}, self.row("standard", self.lot, c)) for c in (1, 2, 3)]
        self.first = bench.prepare(self.version, self.instrument, [*standards, self.control(100)])

    def row(self, type, lot, amount):
        return Row(type, lots=(lot,), cells={f"amount:{DRUG}": str(amount)})

    def control(self, recovery):
        return vial("qc", {4: 20 * recovery}, self.row("control", self.other, 2))

    def later(self, source, recovery=100):
        vials = [self.control(recovery)] if recovery else []
        vials.append(vial("s", {4: 1500}, Row("sample", self.sample)))
        return self.bench.prepare(self.version, self.instrument, vials, calibration=source)


@pytest.fixture
def stored(bench, assay):
    return Lab(bench, assay)


def test_it_serves_a_later_sequence_and_the_certificate_leads_back_to_it(bench, stored, as_user):
    source = bench.release(stored.first)
    chosen = {"method_version": stored.version.pk, "calibration": source.pk}
    submit(as_user(bench.analyst), "/sequences/new/", **chosen)
    assert Sequence.objects.first().calibration == source
    assert bench.release(stored.later(source)).results.get().reported == "1.50"
    assert (
        f"Raw data of {source}"
        in as_user(bench.auditor).get(bench.issue(stored.sample).get_absolute_url()).text
    )


@pytest.mark.parametrize("recovery", [95, 0])
def test_it_gives_nothing_without_a_passing_control(bench, stored, recovery):
    run = bench.process(stored.later(bench.release(stored.first), recovery))
    assert (run.reportable, run.results.get().verdict) == (False, "not_evaluated")


def test_it_must_be_approved_and_from_the_same_instrument(bench, stored):
    source = bench.process(stored.first)
    with raises_code(Refused, "calibration_run_not_approved"):
        stored.later(source)
    bench.submit(source)
    bench.approve(source)
    other = registers.register(bench.analyst, Instrument(name="HPLC-02"))
    with raises_code(Refused, "calibration_of_other_setup", record="HPLC-01"):
        create_sequence(bench.analyst, stored.version, other, calibration=source.fresh())


@pytest.mark.parametrize(("days", "valid"), [(7, True), (8, False), (-1, False)])
def test_it_holds_for_the_methods_days(bench, stored, days, valid):
    sequence = stored.later(bench.release(stored.first))
    row = sequence.table()[1]
    trail.change(bench.analyst, "injection.reread", row, acquired_at=row.uploaded_at + timedelta(days=days))
    if valid:
        assert bench.process(sequence).reportable
    else:
        with raises_code(Refused, "calibration_out_of_date", file=row.file_name):
            bench.process(sequence)


def test_a_bundle_replays_the_stored_curve_from_its_standards_and_holds_no_sample_run_with_them(
    bench, stored
):
    stranger = bench.sample(stored.sample.product, "SECRET-1")
    vials = [vial("std", {4: 1000 * c}, stored.row("standard", stored.lot, c)) for c in (1, 2, 3)]
    vials += [vial("SECRET", {4: 1200}, Row("sample", stranger)), stored.control(100)]
    source = bench.release(bench.prepare(stored.version, stored.instrument, vials))
    bench.release(stored.later(source))
    zipped = build_bundle(bench.issue(stored.sample))
    assert verify(zipped).faults == []
    assert [vial.data in zipped for vial in vials] == [True, True, True, False, True]
    assert (b"SECRET" in zipped, stranger.number.encode() in zipped) == (False, False)


def test_the_reviewer_is_told_that_the_curve_failed_its_control_before(bench, stored):
    source = bench.release(stored.first)
    failed = bench.process(stored.later(source, recovery=90))
    found = [item.words for item in exception_checks.find_exceptions(bench.process(stored.later(source)))]
    assert has_code(found, "exception_calibration_failed_before", runs=(failed.display_name,))


def test_a_dextran_fit_with_no_recorded_column_serves_no_other_sequence(bench):
    dextran = Dextran(bench)
    sequence = dextran.sequence({})
    change_setup(bench.analyst, sequence, "It is not known.", "", column=None)
    source = bench.release(sequence.fresh())
    with raises_code(Refused, "stored_fit_needs_column"):
        create_sequence(bench.analyst, dextran.version, sequence.instrument, calibration=source.fresh())
