"""Simulated GPC sequences. On LINE, log10 M = 11 − 0.42 V."""

import math
from dataclasses import replace

from analysis.gpc.simulate import DEXTRANS, Column, Polymer
from tests.analysis.bench import run, shot

VOID, TOTAL = 9.0, (11 - math.log10(180)) / 0.42
LINE = Column(-0.42 * math.log(10) * (TOTAL - VOID), 0, 0, 0, VOID, TOTAL, flow_ml_min=1, points=1500)
GIVEN = {"calibration": "polynomial", "flow_ml_min": 1, "coefficients": [11, -0.42], "range_ml": [10, 20]}
POLYMER = Polymer(60000, 1.5)

COLUMN = Column(points=1500, drift=0.5)
DEXTRAN_40 = Polymer(40500, 1.55)
RANGES = {"mw_min": "39000", "mw_max": "42000", "high_min": "100000", "high_max": "115000"} | {
    "low_min": "10000",
    "low_max": "11000",
}


def sample(trace, name="A", **row):
    return shot("sample", trace, sample=name, **row)


def given(*shots, limits=(), settings=None, **gpc):
    return run(*shots, components=[], limits=limits, gpc=GIVEN | gpc, **(settings or {}))


def markers(column=COLUMN):
    return [shot("marker", column.marker(seed)) for seed in (1, 2)]


def standards(column=COLUMN, labels=None):
    return [
        shot("standard", column.broad(Polymer(mw, dispersity), seed), mw=labels[seed] if labels else mw)
        for seed, (mw, dispersity) in enumerate(DEXTRANS)
    ]


def performance(column=COLUMN, **ranges):
    return shot("performance", column.broad(DEXTRAN_40, 7), **(RANGES | ranges))


def dextran(*shots, convention="ph_eur", limits=(), stored_fit=None, **gpc):
    section = {"calibration": "dextran", "flow_ml_min": 0.5, "fractions": "exact"} | gpc
    return run(
        *shots, components=[], convention=convention, limits=limits, stored_fit=stored_fit, gpc=section
    )


def values(result, name="A"):
    return {r.component or r.quantity: r.value for r in result.results if r.sample == name}


def cut_off(trace, end_min):
    kept = trace.time_min <= end_min
    return replace(trace, time_min=trace.time_min[kept], signal=trace.signal[kept])
