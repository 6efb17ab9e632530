"""This module makes the demo's residual solvents test by GC, with an internal standard and indices."""

from collections.abc import Mapping
from typing import Any

from analysis.sequence.conditions import Conditions
from analysis.simulation.chromatograms import SimulatedPeak
from chromlims.lab.models import Column, Instrument, StandardLot
from chromlims.lab.services.registers import register
from chromlims.ops.demo.bench import Bench, Vial, in_days
from chromlims.samples.models import Product, Sample
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences.models import Sequence
from chromlims.sequences.services import Row

_MARKER, _MARKER_UG_ML = "1-Propanol", 100
_TIMES = {"Methane": 1.25, "Ethanol": 2.1, _MARKER: 2.95, "Ethyl acetate": 3.9}
_ALKANES = {"Butane": (4, 1.7), "Pentane": (5, 2.35), "Hexane": (6, 3.6), "Heptane": (7, 6.0)}
_AREA_PER_UG_ML = {"Methane": 1, "Ethanol": 0.9, _MARKER: 1.2, "Ethyl acetate": 0.8}
_ANALYTES = ("Ethanol", "Ethyl acetate")
METHOD: dict[str, Any] = {
    "name": "Residual solvents",
    "signal_unit": "pA",
    "quantitation": {"technique": "internal", "curve": "linear", "weighting": "1/x", "unit": "µg/mL"},
    "retention": {"unretained": "Methane", "index": "kovats"},
    "components": [
        *(
            {"name": n, "rt_min": t, "internal_standard": _MARKER if n in _ANALYTES else None}
            for n, t in _TIMES.items()
        ),
        *(
            {"name": name, "rt_min": time, "carbon_number": carbons}
            for name, (carbons, time) in _ALKANES.items()
        ),
    ],
    "suitability": [
        {"measure": "resolution", "component": _MARKER, "min": "1.5"},
        *({"measure": "r_squared", "component": name, "min": "0.999"} for name in _ANALYTES),
    ],
}
_CONDITIONS = Conditions(
    mobile_phase="gas",
    flow_ml_min=2.5,
    column_c=45,
    ambient_c=22,
    inlet_kpa=80,
    outlet_kpa=101.3,
    detector="mass",
    injection_ul=1,
    split_ratio=20,
)


def _vial(file: str, areas: Mapping[float, float], row: Row) -> Vial:
    peaks = [SimulatedPeak(time, area, time / 200) for time, area in areas.items()]
    return Vial.simulated(file, peaks, row, minutes=7, rate_hz=15, noise=0.02, unit="pA")


class Solvents:
    def __init__(self, bench: Bench) -> None:
        self.bench, analyst = bench, bench.analyst
        self.instrument = register(
            analyst, Instrument(name="GC-01", model="Simulated GC", calibration_due=in_days(90))
        )
        size = {"length_mm": "30000", "diameter_mm": "0.32", "film_um": "1.8", "liquid_phase_g": "0.056"}
        self.column = register(analyst, Column(name="CAP-001", phase="Simulated capillary", **size))
        self.lots = {
            name: register(analyst, StandardLot(substance=name, lot=f"GC-{n}", potency_percent="100.0"))
            for n, name in enumerate((*_ANALYTES, _MARKER), 1)
        }
        self.version = bench.method(METHOD)
        tests = [
            TestRow(name, self.version.method, "content_percent", name, max="0.50") for name in _ANALYTES
        ]
        self.product = bench.product(Product(name="Lactose", grade="Spray-dried", code="L-200"), tests)

    def _solution(self, file: str, ug_ml: Mapping[str, float], injected: float, row: Row) -> Vial:
        concentrations = {"Methane": 10, _MARKER: _MARKER_UG_ML, **ug_ml}
        return _vial(
            file,
            {_TIMES[name]: _AREA_PER_UG_ML[name] * c * injected for name, c in concentrations.items()},
            row,
        )

    def sequence(self, sample: Sample, per_cent: Mapping[str, float], name: str = "") -> Sequence:
        """Prepare a ladder, four levels and two preparations, each with another injected volume."""
        marker = {f"amount:{_MARKER}": str(_MARKER_UG_ML)}
        vials = [
            _vial(
                "ladder", {_TIMES["Methane"]: 10} | {time: 80 for _, time in _ALKANES.values()}, Row("ladder")
            )
        ]
        for level, injected in ((20, 1.0), (50, 0.94), (100, 1.05), (200, 0.98)):
            cells = marker | {f"amount:{analyte}": str(level) for analyte in _ANALYTES}
            row = Row("standard", lots=tuple(self.lots.values()), cells=cells)
            vials.append(self._solution(f"std-{level}", dict.fromkeys(_ANALYTES, level), injected, row))
        for preparation, weight, injected in (("1", 251.0, 0.92), ("2", 248.6, 1.07)):
            cells = marker | {"weight_mg": str(weight), "volume_ml": "10"}
            row = Row("sample", sample, preparation=preparation, cells=cells)
            ug_ml = {solvent: share * weight for solvent, share in per_cent.items()}  # in 10 mL
            vials.append(self._solution(f"{sample.lot}-prep{preparation}", ug_ml, injected, row))
        setup = {"column": self.column, "conditions": _CONDITIONS, "name": name}
        return self.bench.prepare(self.version, self.instrument, vials, **setup)


def seed(bench: Bench) -> None:
    solvents = Solvents(bench)
    sample = bench.sample(solvents.product, "LA-0301")
    bench.release(solvents.sequence(sample, {"Ethanol": 0.31, "Ethyl acetate": 0.12}, "Solvents, released"))
    bench.issue(sample)
