"""This builds the external-standard assay that most tests use."""

from collections.abc import Iterable, Mapping
from typing import Any

from analysis.simulation.chromatograms import SimulatedPeak
from chromlims.lab.models import Column, Instrument, StandardLot
from chromlims.lab.services.registers import register
from chromlims.samples.models import Product, Sample
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences.models import Sequence
from chromlims.sequences.services import Row
from tests.builders.bench import Bench, Vial, in_days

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
    """An assay has an approved method and a product. It makes sequences whose true contents are chosen."""

    def __init__(self, bench: Bench, **method_changes) -> None:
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
        self.version = bench.method(METHOD | method_changes)
        assay = TestRow("Assay", self.version.method, "content_percent", DRUG, "98.0", "102.0")
        product = Product(name=DRUG, grade="API", code="P-100", manufacturer="Simulated maker")
        self.product = bench.product(product, [assay])

    def sample(self, lot: str) -> Sample:
        return self.bench.sample(self.product, lot)

    def sequence(self, contents: Mapping[Sample, float], name: str = "", **vial_options: Any) -> Sequence:
        vials = self.vials(contents, **vial_options)
        return self.bench.prepare(self.version, self.instrument, vials, column=self.column, name=name)

    def vials(
        self,
        contents: Mapping[Sample, float],
        neighbour_min: float = 3.5,
        standards: Iterable[float] = _REPEATABILITY,
        broadening: float = 1,
    ) -> list[Vial]:
        """The vials are a blank, the standards, and two preparations of each sample (content in %)."""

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
