"""This module makes the demo's test of related substances against a diluted reference."""

from collections.abc import Mapping
from typing import Any

from analysis.simulation.chromatograms import SimulatedPeak
from chromlims.ops.demo.assay import DRUG, Assay
from chromlims.ops.demo.bench import Bench, Vial
from chromlims.samples.models import Product, Sample
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences.models import Sequence
from chromlims.sequences.services import Row

_MAIN_MIN, _MAIN_AREA = 6.0, 20_000
K_RRT, _K_FACTOR = 0.6, 1.5
METHOD: dict[str, Any] = {
    "name": "Paracetamol related substances",
    "convention": "ph_eur",
    "components": [
        {"name": DRUG, "rt_min": _MAIN_MIN, "window_min": 0.2, "main": True},
        {"name": "Impurity K", "rrt": K_RRT, "correction_factor": _K_FACTOR},
        {"name": "Impurity J", "rrt": 1.45},
    ],
    "quantitation": {"technique": "impurities", "reporting_threshold_percent": "0.05"},
    "suitability": [
        {"measure": "tailing", "component": DRUG, "min": "0.8", "max": "1.8"},
        {"measure": "signal_to_noise", "component": DRUG, "min": "10"},
    ],
}


class Impurities:
    def __init__(self, bench: Bench, hplc: Assay) -> None:
        self.bench, self.hplc = bench, hplc
        self.version = bench.method(METHOD)
        method = self.version.method
        tests = [
            TestRow("Impurity K", method, "percent", "Impurity K", max="0.15"),
            TestRow("Impurity J", method, "percent", "Impurity J", max="0.10"),
            TestRow("Any other impurity", method, "unspecified_percent", max="0.10"),
            TestRow("Total impurities", method, "total_impurities_percent", max="0.5"),
        ]
        self.product = bench.product(Product(name=DRUG, grade="Micronised", code="P-110"), tests)

    def sequence(self, sample: Sample, per_cent: Mapping[float, float], name: str = "") -> Sequence:
        """Prepare a blank, two injections of a 1 % reference, and the sample with its impurities by RRT."""

        def vial(file: str, areas: Mapping[float, float], row: Row) -> Vial:
            peaks = [SimulatedPeak(_MAIN_MIN * rrt, area, 0.03 + 0.02 * rrt) for rrt, area in areas.items()]
            front = SimulatedPeak(1.1, 40, 0.02, 0.02)
            return Vial.simulated(file, [front, *peaks], row, minutes=11, rate_hz=2.5, noise=0.003)

        reference = Row("standard", lots=(self.hplc.lot,), cells={"percent_of_test": "1.0"})
        areas = {
            rrt: _MAIN_AREA * share / 100 / (_K_FACTOR if rrt == K_RRT else 1)
            for rrt, share in per_cent.items()
        }
        vials = [
            vial("blank", {}, Row("blank")),
            *(vial("reference", {1: _MAIN_AREA / 100 * scale}, reference) for scale in (0.999, 1.001)),
            vial(sample.lot, areas | {1: _MAIN_AREA}, Row("sample", sample)),
        ]
        return self.bench.prepare(
            self.version, self.hplc.instrument, vials, column=self.hplc.column, name=name
        )


def seed(bench: Bench, hplc: Assay) -> None:
    impurities = Impurities(bench, hplc)
    first, second = (bench.sample(impurities.product, lot) for lot in ("PM-0201", "PM-0202"))
    bench.release(impurities.sequence(first, {K_RRT: 0.09, 0.8: 0.07, 1.25: 0.03}, "Impurities, released"))
    bench.issue(first)
    impurities.sequence(second, {K_RRT: 0.12, 0.8: 0.08, 1.25: 0.06, 1.45: 0.02}, "Impurities, to process")
