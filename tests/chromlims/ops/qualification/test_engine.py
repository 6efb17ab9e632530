"""The known answers, against an engine that is made wrong."""

import math
import sys
from dataclasses import replace
from decimal import ROUND_HALF_EVEN
from statistics import pstdev

import pytest

from analysis import process
from analysis.core import limits
from analysis.injection import integration
from analysis.results import calculation
from analysis.results.peak import Peak
from analysis.stored import inputs
from analysis.stored.inputs import RunInputs
from chromlims.ops.qualification import gpc, peaks, protocol, quantitation, verdicts
from chromlims.ops.qualification.checks import run_case
from chromlims.ops.qualification.runs import Run


def failed(case):
    return [check.name for check in run_case("", case).checks if not check.passed]


def change_inputs(monkeypatch, change):
    """The engine works on other inputs than it was given."""
    compute = RunInputs.compute

    def wrong(self, load):
        given = self.model_dump(mode="json")
        change(given)
        return compute(RunInputs.model_validate(given), load)

    monkeypatch.setattr(RunInputs, "compute", wrong)


@pytest.mark.parametrize(
    ("field", "factor", "case", "name"),
    [
        ("area", 1.005, peaks.integration, "Area"),
        ("height", 0.995, peaks.integration, "Height"),
        ("rt_min", 1.003, peaks.integration, "Retention time"),
        ("tailing", 0.97, peaks.integration, "Tailing of a Gaussian"),
        ("front_5", 1.03, peaks.integration, "Tailing of a tailing peak"),
        ("width_tangent", 1.01, peaks.suitability, "Plates by tangents"),
        ("width_half", 1.02, peaks.suitability, "Resolution by half height"),
        ("area", 1.01, peaks.manual, "Limits moved to ± 2σ"),
    ],
)
def test_a_wrong_measure_is_named(monkeypatch, field, factor, case, name):
    make = Peak.__init__

    def wrong(self, *args, **kwargs):
        make(self, *args, **kwargs)
        if value := getattr(self, field):
            object.__setattr__(self, field, value * factor)

    monkeypatch.setattr(Peak, "__init__", wrong)
    assert name in failed(case)


def test_a_reader_that_scales_the_signal(monkeypatch):
    read = inputs.read

    def wrong(data, name, hints):
        recording = read(data, name, hints)
        traces = tuple(replace(trace, signal=trace.signal * 1.0001) for trace in recording.traces)
        return replace(recording, traces=traces) if name.endswith(".cdf") else recording

    monkeypatch.setattr(inputs, "read", wrong)
    assert failed(peaks.reading) == ["AIA: worst signal"]


def test_a_standard_deviation_over_n(monkeypatch):
    monkeypatch.setattr(calculation, "stdev", pstdev)
    assert failed(peaks.suitability) == ["RSD of six areas"]


def test_ties_rounded_to_even(monkeypatch):
    monkeypatch.setitem(limits._MODES, "half_up", ROUND_HALF_EVEN)
    assert failed(verdicts.rounding) == ["102.05 %, half up"]


def test_suitability_that_blocks_nothing(monkeypatch):
    monkeypatch.setattr(process, "judge", lambda *_: ((), {}))
    assert failed(verdicts.verdicts) == ["Suitability failed"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("section", "setting", "case", "name"),
    [
        ("quantitation", {"weighting": "none"}, quantitation.curves, "Weighted 1/x²: slope"),
        ("quantitation", {"bracketing": "none"}, quantitation.techniques, "Bracketing, second sample"),
        ("quantitation", {"reporting_threshold_percent": None}, quantitation.techniques, "Total impurities"),
        ("retention", {"index": "linear"}, quantitation.indices, "Kovats index"),
        ("gpc", {"mv_exponent": 0.8}, gpc.averages, "Mv, a = 0.7"),
        ("gpc", {"fractions": "sections", "sections": 60}, gpc.dextran, "Sample: high 10 %"),
    ],
)
def test_a_setting_that_is_ignored(monkeypatch, section, setting, case, name):
    change_inputs(monkeypatch, lambda given: given["method"][section].update(setting))
    assert name in failed(case)


def test_a_potency_that_is_ignored(monkeypatch):
    change_inputs(monkeypatch, lambda given: given["injections"][0].update(potencies={}))
    assert "Content, with potency" in failed(quantitation.content)


class Void:
    """An output that holds `value` wherever one looks."""

    def __init__(self, value):
        self.__dict__["_value"] = value

    def __getattr__(self, name):
        return self._value


@pytest.mark.parametrize("value", [None, math.nan])
def test_no_known_answer_passes_without_a_number(monkeypatch, value):
    void = Void(value)
    monkeypatch.setattr(Run, "output", void)
    monkeypatch.setattr(Run, "value", lambda *_: value)
    monkeypatch.setattr(Run, "peaks", lambda _: [void] * 5)
    for method in ("trace", "criterion", "result"):
        monkeypatch.setattr(Run, method, lambda *_: void)
    assert [c.name for group in protocol._operation() for c in group.checks if c.passed] == []


def test_an_engine_that_cannot_be_loaded(monkeypatch):
    monkeypatch.delattr("chromlims.ops.qualification.peaks")
    monkeypatch.setitem(sys.modules, "chromlims.ops.qualification.peaks", None)
    ((check,),) = (group.checks for group in protocol._operation())
    assert not check.passed
    assert "ModuleNotFoundError" in check.found


def test_each_algorithm_is_qualified_and_a_fault_is_laid_to_its_own(monkeypatch):
    integrate = integration.integrate

    def wrong(trace, settings, *more):
        scale = 1.01 if settings.algorithm == "v1" else 1
        return integrate(replace(trace, signal=scale * trace.signal), settings, *more)

    monkeypatch.setattr(integration, "integrate", wrong)
    monkeypatch.setattr(protocol, "_cases", lambda: {"Integration": peaks.integration})
    verdicts = {g.title: all(check.passed for check in g.checks) for g in protocol._operation()}
    assert verdicts == {"Integration (v1)": False, "Integration (v2)": True}
