"""This module runs one demo column at four flows, for its Van Deemter plot."""

import math

from analysis.sequence.conditions import Conditions
from analysis.simulation.chromatograms import SimulatedPeak
from chromlims.ops.demo.assay import DRUG, Assay
from chromlims.ops.demo.bench import Bench, Vial
from chromlims.sequences.services import Row

A, B, C = 8.0, 4.0, 6.25  # µm, with the flow in mL/min: best at 0.8
METHOD = {
    "name": "Column efficiency",
    "components": [{"name": DRUG, "rt_min": 7, "window_min": 6, "pick": "largest"}],
    "suitability": [{"measure": "plates", "component": DRUG, "min": "2000"}],
}


def seed(bench: Bench, hplc: Assay) -> None:
    version = bench.method(METHOD)
    for flow in (0.4, 0.7, 1.2, 2.0):
        time, plates = 4 / flow, 1000 * float(hplc.column.length_mm) / (A + B / flow + C * flow)
        peak = SimulatedPeak(time, 2400 / flow, time / math.sqrt(plates))
        vial = Vial.simulated("suitability", [peak], Row("suitability"), minutes=time * 1.4, noise=0.01)
        setup = {"column": hplc.column, "conditions": Conditions(flow_ml_min=flow), "name": "Flow study"}
        bench.release(bench.prepare(version, hplc.instrument, [vial], **setup))
