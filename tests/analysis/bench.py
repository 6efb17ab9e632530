"""Simulated sequences for the engine's tests. Drug elutes at 4 min and gives 2000 mAU·s per mg/mL."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from analysis.checks.method import Method
from analysis.core.trace import Recording, Trace
from analysis.errors import InputError
from analysis.process import process
from analysis.results.output import SequenceResult
from analysis.sequence.table import Injection
from analysis.simulation.chromatograms import SimulatedPeak, chromatogram

SIGMA = 0.04
HALF_WIDTH = SIGMA * math.sqrt(8 * math.log(2))
DRUG = {"name": "Drug", "rt_min": 4}
ASSAY = {"quantity": "content_percent", "component": "Drug", "min": "98.0", "max": "102.0"}


def height_of(area):
    return area / 60 / (SIGMA * math.sqrt(2 * math.pi))


def trace(peaks, minutes=6, **options):
    """`peaks` is Drug's area, or areas by retention time."""
    areas = peaks if isinstance(peaks, dict) else {4: peaks} if peaks else {}
    simulated = [SimulatedPeak(at, area, SIGMA) for at, area in areas.items()]
    return chromatogram(simulated, minutes=minutes, **({"noise": 0.0005} | options))


def clipped(area):
    whole = trace(area)
    return replace(whole, signal=np.minimum(whole.signal, 0.7 * height_of(area)))


def shot(kind, signal, **row):
    """`signal` is what `trace` takes, a Trace, a Recording, or the InputError that reading raises."""
    return Injection(file="run.csv", type=kind, **row), signal


def standard(signal=1000, amount=0.5, **row):
    return shot("standard", signal, amounts={"Drug": amount}, **row)


def sample(signal=1000, name="A", **row):
    return shot("sample", signal, sample=name, **row)


def weighed(signal=1000, **row):
    return sample(signal, **({"weight_mg": 50, "volume_ml": 100} | row))


def method(**settings):
    return Method.model_validate({"name": "Assay", "components": [DRUG]} | settings)


def reader(shots):
    def read(position):
        signal = shots[position - 1][1]
        if isinstance(signal, InputError):
            raise signal
        if isinstance(signal, Recording):
            return signal
        return Recording((signal if isinstance(signal, Trace) else trace(signal, seed=position),))

    return read


def run(*shots, own_limits=None, stored=(), stored_fit=None, **settings):
    """Process the shots, and hold every run to what is promised of all."""
    result = process(
        method(**settings),
        [row for row, _ in shots],
        reader(shots),
        limits=own_limits,
        stored=stored,
        stored_fit=stored_fit,
    )
    assert SequenceResult.model_validate_json(result.model_dump_json()) == result
    for calibration in result.calibrations:
        for step in calibration.statistics:
            assert on_calculator(step) == pytest.approx(step.value, rel=1e-7), step
    for explained in (*result.results, *result.suitability):
        for step in explained.calculations:
            assert on_calculator(step) == pytest.approx(step.value, rel=1e-7, abs=1e-12), step
        if explained.value is not None:
            assert explained.value in [step.value for step in explained.calculations]
    for row in (r for r in result.results if r.blocked):
        assert (row.value, row.verdict == "conforms") == (None, False)
    if not result.reportable:
        verdicts = {row.verdict for r in result.results for row in (r, *r.preparations)}
        assert result.problems
        assert verdicts <= {None, "not_evaluated"}
    return result


def on_calculator(step):
    formula = re.sub(r"\|(.+)\|", r"abs(\1)", step.formula)
    formula = formula.translate(str.maketrans({"×": "*", "−": "-", "²": "**2", "√": "sqrt"}))
    return eval(
        formula, {"sqrt": math.sqrt, "log": math.log10}, {term.name: term.value for term in step.inputs}
    )


def near(value, rel=1e-3):
    return pytest.approx(value, rel=rel)


def at_minute(time):
    """A message gives a time with three decimals."""
    return pytest.approx(time, abs=0.0005)


def row_for(result, quantity="amount", name="A", component=None):
    rows = [r for r in result.results if (r.quantity, r.sample) == (quantity, name)]
    (row,) = [r for r in rows if component in (None, r.component)]
    return row
