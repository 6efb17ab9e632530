"""This module makes the demo's external-standard assay, with work at every stage."""

# Not translated: these texts are what the simulated lab's people typed.

from collections.abc import Iterable, Mapping
from typing import Any

from analysis.checks.method import Method
from analysis.method.integration import ManualEdit
from analysis.simulation.chromatograms import SimulatedPeak
from chromlims.lab.models import Column, Instrument, StandardLot
from chromlims.lab.services.registers import register
from chromlims.methods.services import save_method
from chromlims.ops.demo.bench import Bench, Vial, in_days
from chromlims.review import services as review
from chromlims.samples.models import Product, Sample
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences.models import Sequence
from chromlims.sequences.services import Row, integrate_manually

DRUG = "Paracetamol"
POTENCY = 99.8
_STANDARD_MG_ML = 0.25
AREA_PER_MG_ML = 9600
METHOD: dict[str, Any] = {
    "name": "Paracetamol assay",
    "signal_unit": "mAU",
    "manual_integration": True,
    "retention": {"dead_time_min": 1.1},
    "components": [{"name": DRUG, "rt_min": 4.0, "window_min": 0.15, "main": True}],
    "suitability": [
        {"measure": "resolution", "component": DRUG, "min": "1.5"},
        {"measure": "plates", "component": DRUG, "min": "2000"},
        {"measure": "tailing", "component": DRUG, "min": "0.8", "max": "1.8"},
        {"measure": "area_rsd", "component": DRUG, "max": "2.0", "injections": 5},
    ],
}
_REPEATABILITY = (1.0, 1.002, 0.998, 1.001, 0.999)  # the five standards' areas, about their mean


class Assay:
    """An assay has its method and product, and makes sequences with chosen true contents."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.instrument = register(
            bench.analyst, Instrument(name="HPLC-01", model="Simulated HPLC", calibration_due=in_days(200))
        )
        self.column = register(
            bench.analyst,
            Column(name="C18-001", phase="Simulated C18, 5 µm", length_mm="150", diameter_mm="4.6"),
        )
        lot = StandardLot(
            substance=DRUG, lot="RS-2041", potency_percent=str(POTENCY), expires_on=in_days(300)
        )
        self.lot = register(bench.analyst, lot)
        self.version = bench.method(METHOD)
        assay = TestRow("Assay", self.version.method, "content_percent", DRUG, "98.0", "102.0")
        product = Product(name=DRUG, grade="API", code="P-100", manufacturer="Simulated maker")
        self.product = bench.product(product, [assay])

    def sample(self, lot: str) -> Sample:
        return self.bench.sample(self.product, lot)

    def sequence(self, contents: Mapping[Sample, float], name: str = "", **trouble: Any) -> Sequence:
        vials = self.vials(contents, **trouble)
        return self.bench.prepare(self.version, self.instrument, vials, column=self.column, name=name)

    def vials(
        self,
        contents: Mapping[Sample, float],
        neighbour_min: float = 3.5,
        standards: Iterable[float] = _REPEATABILITY,
        broadening: float = 1,
    ) -> list[Vial]:
        """Return a blank, the standards, and two preparations of each sample at its content in per cent."""

        def vial(file: str, mg_ml: float, row: Row) -> Vial:
            peaks = [SimulatedPeak(1.1, 40, 0.02, 0.02)]
            if mg_ml:
                peaks.append(SimulatedPeak(neighbour_min, 120, 0.036 * broadening, 0.015))
                peaks.append(SimulatedPeak(3.98, AREA_PER_MG_ML * mg_ml, 0.04 * broadening, 0.025))
            return Vial.simulated(file, peaks, row, minutes=6, noise=0.01, drift=3)

        standard = Row("standard", lots=(self.lot,), cells={f"amount:{DRUG}": str(_STANDARD_MG_ML)})
        vials = [vial("blank", 0, Row("blank"))]
        vials += [vial("std", _STANDARD_MG_ML * POTENCY / 100 * scale, standard) for scale in standards]
        for sample, content in contents.items():
            for preparation, weight in (("1", "25.12"), ("2", "24.87")):
                row = Row(
                    "sample",
                    sample,
                    preparation=preparation,
                    cells={"weight_mg": weight, "volume_ml": "100"},
                )
                vials.append(
                    vial(f"{sample.lot}-prep{preparation}", float(weight) / 100 * content / 100, row)
                )
        return vials


def seed(bench: Bench) -> Assay:
    assay = Assay(bench)
    first, second, third = (assay.sample(lot) for lot in ("PA-0101", "PA-0102", "PA-0103"))
    bench.release(assay.sequence({first: 99.6, second: 100.3, third: 99.1}, "Assay, released"))
    bench.issue(first)
    bench.issue(second)

    bench.submit(bench.process(assay.sequence({assay.sample("PA-0104"): 99.9}, "Ready for approval")))
    bench.submit(bench.process(assay.sequence({assay.sample("PA-0105"): 96.8}, "Out of specification")))
    bench.process(assay.sequence({assay.sample("PA-0106"): 100.1}, "Poor resolution", neighbour_min=3.79))

    by_hand = assay.sequence({assay.sample("PA-0107"): 99.4}, "Integrated by hand")
    bench.process(by_hand)
    edit = ManualEdit(action="move", at_min=4.0, start_min=3.85, end_min=4.2)
    run = bench.finish(
        integrate_manually(bench.analyst, by_hand.table()[-1], [edit], "The tail looked too long.")
    )
    bench.submit(run)
    signature = bench.credentials(bench.supervisor, run.content())
    review.return_to_analyst(bench.supervisor, by_hand, "The automatic baseline was right.", signature)

    bench.process(assay.sequence({assay.sample("PA-0108"): 100.6}, "Ready to sign"))
    assay.sequence({assay.sample("PA-0109"): 99.8}, "Ready to process")
    assay.sample("PA-0110")
    return assay


def propose_change(bench: Bench, assay: Assay) -> None:
    stricter = METHOD | {
        "suitability": [c | {"min": "3000"} if c["measure"] == "plates" else c for c in METHOD["suitability"]]
    }
    save_method(
        bench.analyst, Method.model_validate(stricter), assay.version.method, "A stricter plate count."
    )
