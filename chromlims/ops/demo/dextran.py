"""This module makes the demo's Dextran 40 test, by the pharmacopoeial fit on a simulated column."""

from collections.abc import Mapping
from typing import Any

from analysis.core.trace import Trace
from analysis.gpc.simulate import DEXTRANS, Polymer
from analysis.gpc.simulate import Column as SimulatedColumn
from analysis.simulation.chromatograms import to_csv
from chromlims.lab.models import Column, Instrument, StandardLot
from chromlims.lab.services.registers import register
from chromlims.ops.demo.bench import Bench, Vial, in_days
from chromlims.samples.models import Product, Sample
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences.models import Run, Sequence
from chromlims.sequences.services import Row

COLUMN = SimulatedColumn(drift=0.4, points=1500)
PERFORMANCE = Polymer(41_000, 1.55)
METHOD: dict[str, Any] = {
    "name": "Dextran molecular mass",
    "convention": "ph_eur",
    "gpc": {
        "calibration": "dextran",
        "flow_ml_min": COLUMN.flow_ml_min,
        "performance_required": True,
        "fit_days": 30,
    },
}


class Dextran:
    def __init__(self, bench: Bench) -> None:
        self.bench, analyst = bench, bench.analyst
        self.instrument = register(
            analyst, Instrument(name="SEC-01", model="Simulated SEC", calibration_due=in_days(150))
        )
        self.column = register(analyst, Column(name="SEC-001", phase="Simulated gel", length_mm="300"))
        self.standards = {
            Polymer(mw, dispersity): self._lot(f"Dextran {name}", f"D-{name}", mw=str(mw))
            for name, (mw, dispersity) in zip((4, 10, 40, 70, 250), DEXTRANS, strict=True)
        }
        truth = {"mw": PERFORMANCE.mw, "high": PERFORMANCE.mw_high_10, "low": PERFORMANCE.mw_low_10}
        ranges = {
            f"{name}_{end}": f"{round(value * share, -2):.0f}"
            for name, value in truth.items()
            for end, share in (("min", 0.93), ("max", 1.07))
        }
        self.performance = self._lot("Dextran 40 for performance test", "D-P", **ranges)
        self.version = bench.method(METHOD)
        method = self.version.method
        tests = [  # examples: a lab checks them against the current monograph
            TestRow("Average molecular mass", method, "mw", min="35000", max="45000"),
            TestRow("10 % high fraction", method, "mw_high_10", max="110000"),
            TestRow("10 % low fraction", method, "mw_low_10", min="7000"),
        ]
        self.product = bench.product(Product(name="Dextran 40", grade="For injection", code="D-400"), tests)

    def _lot(self, substance: str, lot: str, **certified: str) -> StandardLot:
        entry = StandardLot(
            substance=substance, lot=lot, source="Simulated", expires_on=in_days(400), **certified
        )
        return register(self.bench.analyst, entry)

    def sequence(
        self,
        samples: Mapping[Sample, Polymer],
        name: str = "",
        fit: Run | None = None,
        performance: Polymer = PERFORMANCE,
    ) -> Sequence:
        """Prepare two markers, five standards unless `fit` is given, a performance standard and samples."""
        seed = 100 * Sequence.objects.count()
        shots: list[tuple[str, Trace, Row]] = [
            ("marker", COLUMN.marker(seed + n), Row("marker")) for n in (1, 2)
        ]
        broad = (
            []
            if fit
            else [(f"std-{lot.lot}", p, Row("standard", lots=(lot,))) for p, lot in self.standards.items()]
        )
        broad.append(("performance", performance, Row("performance", lots=(self.performance,))))
        broad += [(sample.lot, polymer, Row("sample", sample)) for sample, polymer in samples.items()]
        shots += [
            (file, COLUMN.broad(polymer, seed + n), row) for n, (file, polymer, row) in enumerate(broad, 3)
        ]
        vials = [Vial(f"simulated-{file}.csv", to_csv(trace), row) for file, trace, row in shots]
        return self.bench.prepare(
            self.version, self.instrument, vials, column=self.column, name=name, calibration=fit
        )


def seed(bench: Bench) -> None:
    dextran = Dextran(bench)
    first, second, third = (bench.sample(dextran.product, lot) for lot in ("DX-0401", "DX-0402", "DX-0403"))
    fit = bench.release(dextran.sequence({first: Polymer(40_200, 1.5)}, "Dextran, released"))
    bench.issue(first)
    dextran.sequence({second: Polymer(38_500, 1.6)}, "Dextran, to process")
    bench.process(dextran.sequence({third: Polymer(42_800, 1.4)}, "Dextran, on a stored fit", fit.fresh()))
