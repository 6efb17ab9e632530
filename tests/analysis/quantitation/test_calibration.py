"""A curve's statistics, excluded points, brackets, controls and stored calibrations."""

import math

import pytest

from tests.analysis.bench import DRUG, near, row_for, run, sample, shot, standard, trace
from tests.messages import has_code

LINEAR = {"curve": "linear"}
ENCLOSING = {"bracketing": "enclosing"}
DRIFT = {"measure": "bracket_drift", "component": "Drug", "max": "2.0"}
RECOVERY = {"measure": "control_recovery", "component": "Drug", "min": "98.0", "max": "102.0"}
# R = 100 + 200 c with residuals 10, −10, −10, 10: s = √200, Sxx = 5, and t(95 %, 2) = 4.303.
SCATTERED = standard(310, 1), standard(490, 2), standard(690, 3), standard(910, 4)
S, T = math.sqrt(200), 4.303


def control(area):
    return shot("control", area, amounts={"Drug": 0.5})


def blocked(result):
    return [r.sample for r in result.results if r.blocked]


def test_a_lines_statistics():
    result = run(*SCATTERED, sample(600), sample(600), quantitation=LINEAR)
    (line,) = result.calibrations
    errors = S * math.sqrt(1 / 4 + 2.5**2 / 5), S / math.sqrt(5)
    assert line.standard_errors == near(errors, 0.01)
    assert line.intervals[1] == near((200 - T * errors[1], 200 + T * errors[1]), 0.01)
    assert (line.lod, line.loq) == near((3.3 * S / 200, 10 * S / 200), 0.01)
    t = 100 / errors[0]
    assert line.intercept_p == near(1 - t / math.sqrt(2 + t * t), 0.02)  # Student's at two degrees
    assert line.intercept_is_zero is False
    assert has_code(result.flags[0], "intercept_not_zero", p=line.intercept_p)
    half = T * S / 200 * math.sqrt(1 / 2 + 1 / 4)
    assert row_for(result).interval == near((2.5 - half, 2.5 + half))


def test_a_weighted_interval_widens_with_the_amount():
    # At 1/x², R / c is a plain mean: 200 ± 10 from three standards, and t(95 %, 2) again.
    standards = standard(190, 1), standard(400, 2), standard(840, 4)
    result = run(*standards, sample(600), quantitation={"curve": "origin", "weighting": "1/x2"})
    half = 3 * T * 10 / 200 * math.sqrt(1 + 1 / 3)
    assert row_for(result).interval == near((3 - half, 3 + half), 0.005)


def test_a_mean_factor_is_warned_of_an_intercept():
    assert run(*SCATTERED).calibrations[0].intercept_is_zero is False
    assert run(standard(210, 1), standard(390, 2), standard(590, 3), standard(810, 4)).flags == ()


def test_one_components_point_is_excluded_and_stays_visible():
    both = {"Drug": 0.5, "Other": 0.5}
    spoilt = shot("standard", {4: 500, 5: 1200}, amounts=both, excluded_points={"drug": "Air bubble"})
    components = [DRUG, {"name": "Other", "rt_min": 5}]
    first = shot("standard", {4: 1000, 5: 1000}, amounts=both)
    result = run(first, spoilt, sample({4: 1000, 5: 1100}), components=components)
    assert [r.value for r in result.results] == near([0.5, 0.5])
    point = result.calibrations[0].points[1]
    assert (point.excluded, point.residual) == ("Air bubble", near(-500))
    assert has_code(result.flags[0], "calibration_point_excluded", position=2, reason="Air bubble")


def test_bracketing_worked_example():
    shots = standard(1000, 100), sample(1010), standard(1020, 100), sample(1010, "B"), standard(1060, 100)
    assert [r.value for r in run(*shots, quantitation=ENCLOSING).results] == near([100.00, 97.12], 1e-4)


@pytest.mark.parametrize(
    ("closing", "code"),
    [
        ((), "no_standard_after"),
        ((standard(excluded="Leak"),), "no_standard_after"),
        ((standard(0),), "component_not_found"),
    ],
)
def test_a_sample_without_a_closing_standard_is_blocked(closing, code):
    result = run(standard(), sample(), standard(), sample(name="B"), *closing, quantitation=ENCLOSING)
    assert (result.reportable, blocked(result)) == (True, ["B"])
    assert row_for(result, name="B").verdict == "not_evaluated"
    assert has_code(row_for(result, name="B").why, code)


def test_a_failed_bracket_blocks_the_samples_on_both_sides():
    shots = [standard(), sample(), standard(), sample(name="B"), standard(900), sample(name="C"), standard()]
    result = run(*shots, quantitation=ENCLOSING, suitability=[DRIFT])
    assert (result.reportable, blocked(result)) == (True, ["B", "C"])
    assert (result.suitability[0].passed, result.suitability[0].blocks) == (False, ("B", "C"))
    assert row_for(result).value == near(0.5)
    # Without bracketing the failed standard is in A's calibration too.
    pooled = run(*shots, suitability=[DRIFT])
    assert (pooled.reportable, blocked(pooled)) == (False, ["A", "B", "C"])


@pytest.mark.parametrize("last", [control(900), control(0)])
def test_a_failed_control_blocks_back_to_the_one_before(last):
    result = run(standard(), sample(), control(1000), sample(name="B"), last, suitability=[RECOVERY])
    assert (result.reportable, blocked(result)) == (True, ["B"])
    assert has_code(result.flags[0], "criterion_blocks_samples", samples=("B",))


def later(*shots, days=7, **settings):
    stored = run(*SCATTERED, quantitation=LINEAR).calibrations
    quantitation = LINEAR | {"calibration_days": days} | settings
    return run(*shots, stored=stored, quantitation=quantitation, suitability=[RECOVERY])


def test_a_stored_calibration_serves_while_its_control_passes():
    result = later(control(200), sample(600))
    assert (result.reportable, result.calibrations[0].stored) == (True, True)
    assert row_for(result).value == near(2.5)


@pytest.mark.parametrize(
    ("shots", "settings", "code", "values"),
    [
        ([control(220), sample()], {}, "criterion_blocks_samples", {"samples": ("A",)}),
        ([sample()], {}, "no_injection_of_type", {"types": ("control",)}),
        ([control(200), sample()], {"days": None}, "stored_calibration_not_allowed", {}),
        ([control(200), sample()], {"response": "height"}, "stored_units_differ", {"response_unit": "mAU"}),
        (
            [control(trace(200, unit="mV")), sample(trace(600, unit="mV"))],
            {},
            "stored_units_differ",
            {"response_unit": "mV·s"},
        ),
        ([control(200), sample()], {"weighting": "1/x"}, "stored_curve_differs", {}),
    ],
)
def test_a_stored_calibration_is_refused(shots, settings, code, values):
    assert has_code(later(*shots, **settings).problems, code, **values)
