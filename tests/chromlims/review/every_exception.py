"""This builds a lab with an exception of every code. Its clock and its ids are the same on every day."""

from datetime import UTC, date, datetime, timedelta

from django.apps import apps
from django.core.management.color import no_style
from django.db import connection
from django.utils import timezone

from analysis.formats.sources import Source
from analysis.method.integration import ManualEdit
from analysis.simulation.chromatograms import SimulatedPeak
from chromlims.audit import files, trail
from chromlims.inbox import services as inbox
from chromlims.lab.models import Instrument, StandardLot
from chromlims.lab.services import registers
from chromlims.methods.services import save_method, store_standard
from chromlims.samples.models import Product
from chromlims.samples.services import correct_sample
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences import services as sequences
from chromlims.sequences.services import Row
from tests.builders.assay import DRUG
from tests.builders.bench import Bench, Vial
from tests.builders.manual_results import TYPED_TESTS, type_in
from tests.chromlims.helpers import check_lab, conclude, edit_row

METHOD = {
    "name": "Plain",
    "manual_integration": True,
    "components": [{"name": DRUG, "rt_min": 4, "main": True}],
    "integration": {"events": [{"event": "inhibit", "start_min": 0, "end_min": 3}]},
}
PAST, FUTURE = date(2026, 2, 1), date(2027, 2, 1)


def vial(name, areas, row, minutes=6):
    peaks = [SimulatedPeak(time, area, 0.04) for time, area in areas.items()]
    return Vial.simulated(name, peaks, row, minutes=minutes, rate_hz=2, noise=0.002)


class UnusualLab:
    """Each method from `own_injections` on is a story, which returns a run to review."""

    def __init__(self, monkeypatch):
        lab, self.now = self, datetime(2026, 3, 2, 9, tzinfo=UTC)

        class Stopped(datetime):
            @classmethod
            def now(cls, tz=None):
                return lab.now

        monkeypatch.setattr(timezone, "datetime", Stopped)
        with connection.cursor() as cursor:
            restart = connection.ops.sequence_reset_sql(no_style(), apps.get_models())
            for statement in restart or ["DELETE FROM sqlite_sequence"]:
                cursor.execute(statement)
        self.bench = Bench.open_lab()
        self.analyst = self.bench.analyst
        self.instrument = registers.register(self.analyst, Instrument(name="HPLC-01"))
        self.lot = self.standard_lot("RS-1")

    def standard_lot(self, name, **details):
        return registers.register(self.analyst, StandardLot(substance=DRUG, lot=name, **details))

    def method(self, **settings):
        self.version = self.bench.method(METHOD | settings)
        test = TestRow("Amount", self.version.method, "amount", DRUG, max="9")
        self.product = self.bench.product(Product(name="Plain"), [test])

    def standard(self, area=1000, amount="1", lot=None, type="standard"):
        row = Row(type, lots=(lot or self.lot,), cells={f"amount:{DRUG}": amount})
        return vial(type, {4: area}, row)

    def sample(self, lot):
        return Row("sample", self.bench.sample(self.product, lot))

    def prepare(self, *vials, **setup):
        return self.bench.prepare(self.version, self.instrument, vials, **setup)

    def arrive(self, name):
        source = Source(f"{name}.csv", vial(name, {4: 1000}, None).data)
        inbox.record_arrival(self.instrument, source, inbox.read_file_details(source), self.now)
        return inbox.waiting_arrivals().get(file_name=f"{name}.csv")

    def own_injections(self):
        self.method()
        first, second = self.sample("LOT-A"), self.sample("LOT-B")
        sequence = self.prepare(
            self.standard(),
            vial("LOT-A", {4: 900}, Row("blank")),
            vial("a", {1: 50, 2: 5, 4: 1000}, first),
            vial("LOT-A", {4: 1000}, second, 4.5),
            self.standard(1001),
            vial("ladder", {4: 10}, Row("ladder", excluded="The wrong vial.")),
            planned=9,
        )
        table = sequence.table()
        sequences.add_files(self.analyst, sequence, [("again.csv", files.read(table[0].file))])
        store_standard(self.analyst, "any.csv", files.read(table[2].file))
        self.bench.process(sequence)
        edit_row(
            self.bench, sequence, 5, "A bubble.", cells=table[4].cells | {f"excluded:{DRUG}": "A bubble."}
        )
        edit_row(self.bench, sequence, 3, "A slip.", preparation="2")
        correct_sample(
            self.analyst, first.sample, "Earlier.", received_on=date(2026, 2, 20), customer="Buyer"
        )
        edit = ManualEdit(action="move", at_min=4, start_min=3.9, end_min=4.1)
        return self.bench.finish(sequences.integrate_manually(self.analyst, table[2], [edit], "Too long."))

    def other_injections(self):
        self.method()
        row = self.sample("LOT-A")
        twice = vial("a", {4: 1000}, row)
        resaved = Vial("resaved.csv", twice.data + b"\n", row)
        self.bench.process(self.prepare(self.standard(), vial("try", {4: 990}, row)))
        dropped = self.prepare(twice, vial("LOT-A", {4: 980}, Row("blank", excluded="It's a wash.")))
        edit_row(self.bench, dropped, 1, type="blank", sample=None)
        sequences.void_sequence(self.analyst, dropped, "Only a try.")
        self.arrive("LOT-A waits")
        inbox.exclude(self.analyst, [self.arrive("LOT-A left out")], "A “test”.")
        return self.bench.process(self.prepare(self.standard(), twice, resaved))

    def clocks(self):
        self.method()
        row = self.sample("LOT-A")
        sequence = self.prepare(*map(self.standard, (1000, 1001, 1002)), vial("a", {4: 1000}, row))
        for injection, minutes in zip(sequence.table(), (-100, -97, 60, -4 * 1440), strict=True):
            when = self.now + timedelta(minutes=minutes)
            trail.change(self.analyst, "injection.reread", injection, acquired_at=when)
        return self.bench.process(sequence)

    def dates(self):
        self.method()
        lots = [self.standard_lot(name, expires_on=PAST) for name in ("Old", "Extended", "Cleared")]
        registers.correct(self.analyst, self.instrument, "Label.", calibration_due=PAST)
        standards = [self.standard(1000 + n, lot=lot) for n, lot in enumerate(lots)]
        run = self.bench.process(self.prepare(*standards, vial("a", {4: 1000}, self.sample("LOT-A"))))
        self.now += timedelta(minutes=1)
        registers.correct(self.analyst, lots[1], "Tested again.", expires_on=FUTURE)
        registers.correct(self.analyst, lots[2], "It has none.", expires_on=None)
        return run

    def later_dates(self):
        run = self.dates()
        registers.correct(self.analyst, self.instrument, "Calibrated.", calibration_due=FUTURE)
        definition = self.version.definition().model_copy(update={"signal_unit": "mAU"})
        self.bench.approve_version(save_method(self.analyst, definition, self.version.method, "A unit."))
        return run

    def unusable_results(self):
        drift = {"measure": "bracket_drift", "component": DRUG, "max": "2.0"}
        self.method(quantitation={"bracketing": "enclosing"}, suitability=[drift])
        return self.bench.process(
            self.prepare(
                self.standard(),
                vial("a", {4: 20_000}, self.sample("LOT-A")),
                vial("b", {4: 1000}, self.sample("LOT-B")),
                vial("c", {4: 1000}, self.sample("LOT-C"), 3.9),
                self.standard(1001),
                vial("d", {4: 1000}, self.sample("LOT-D")),
                self.standard(1100),
            )
        )

    def concluded_investigation(self):
        self.method()
        sequence = self.prepare(self.standard(), vial("a", {4: 20_000}, self.sample("LOT-A")))
        self.bench.process(sequence)
        check_lab(self.bench, standards="no")
        conclude(self.bench, "invalidated", remedy="standards")
        edit_row(self.bench, sequence, 1, "Misread.", cells={f"amount:{DRUG}": "0.1"})
        return self.bench.process(sequence, "Misread.")

    def stored_calibration(self):
        recovery = {"measure": "control_recovery", "component": DRUG, "min": "98.0", "max": "102.0"}
        self.method(quantitation={"curve": "linear", "calibration_days": 7}, suitability=[recovery])
        other = self.standard_lot("RS-2")
        curve = [self.standard(1000 * amount, str(amount)) for amount in (1, 2, 3)]
        source = self.bench.release(self.prepare(*curve, self.standard(2000, "2", other, "control")))
        for lot, area in (("LOT-A", 1800), ("LOT-B", 1700), ("LOT-C", 2000)):
            vials = self.standard(area, "2", other, "control"), vial("a", {4: 1500}, self.sample(lot))
            run = self.bench.process(self.prepare(*vials, calibration=source))
        return run

    def worksheets(self):
        powder = self.bench.product(Product(name="Mannitol"), TYPED_TESTS)
        first = type_in(self.bench, self.bench.sample(powder, "M-1"), "0.3")
        sequences.void_sequence(self.bench.supervisor, first.sequence, "The wrong jar.")
        return type_in(self.bench, self.bench.sample(powder, "M-1"), "0.2")
