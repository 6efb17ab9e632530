import math
from dataclasses import replace

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.injection import conventions
from analysis.results.peak import Peak
from analysis.simulation.chromatograms import SimulatedPeak, chromatogram
from tests.analysis.bench import (
    DRUG,
    HALF_WIDTH,
    SIGMA,
    clipped,
    height_of,
    method,
    run,
    sample,
    shot,
    standard,
    trace,
)
from tests.analysis.gpc.runs import GIVEN, LINE
from tests.messages import has_code

PAIR = {3.7: 300, 4: 1000}
TWO = [DRUG, {"name": "Early", "rt_min": 3.7}]
HALF_HEIGHT_PLATES = 5.54 * (4 / HALF_WIDTH) ** 2


def judged(criterion, *shots, **settings):
    result = run(*shots, suitability=[{"component": "Drug"} | criterion], **settings)
    (row,) = result.suitability
    assert result.reportable == row.passed
    return row


def rippled(area, amplitude, **options):
    """Noise whose peak-to-peak size is known: twice the amplitude."""
    clean = trace(area, noise=0, **options)
    return replace(clean, signal=clean.signal + amplitude * (-1.0) ** np.arange(clean.signal.size))


def test_worked_resolution_by_each_convention():
    first = Peak(4.17, 4, 4.3, 1, 1, (), "BV", width_tangent=0.21, width_half=0.1)
    second = Peak(4.52, 4.3, 4.7, 1, 1, (), "VB", width_tangent=0.24, width_half=0.15)
    for settings, expected in [
        ({"convention": "chp"}, 1.556),
        ({"widths": "tangents"}, 1.556),
        ({"convention": "usp"}, 1.652),
        ({"convention": "ph_eur"}, 1.652),
        ({"convention": "chp", "widths": "half_height"}, 1.652),
    ]:
        assert conventions.resolution(method(**settings), second, first).value == pytest.approx(
            expected, abs=5e-4
        )
    assert conventions.plates(method(convention="chp"), second).value == pytest.approx(5675.1, abs=0.1)
    assert conventions.plates(method(), second).value == pytest.approx(5030.4, abs=0.1)


@pytest.mark.parametrize("rate_hz", [2, 5, 40])
def test_worked_gaussian_area(rate_hz):
    flat = trace(0, rate_hz=rate_hz)
    gaussian = replace(flat, signal=flat.signal + 100 * np.exp(-0.5 * ((flat.time_min - 4) / 0.05) ** 2))
    assert run(standard(gaussian)).calibrations[0].points[0].response == pytest.approx(752.0, abs=0.3)


@pytest.mark.parametrize(
    ("criterion", "expected"),
    [
        ({"measure": "plates"}, HALF_HEIGHT_PLATES),
        ({"measure": "effective_plates"}, 5.54 * (3 / HALF_WIDTH) ** 2),
        ({"measure": "plate_height"}, 150_000 / HALF_HEIGHT_PLATES),
        ({"measure": "resolution"}, 1.18 * 0.3 / (2 * HALF_WIDTH)),
        ({"measure": "resolution", "component": "Early", "other": "Drug"}, 1.18 * 0.3 / (2 * HALF_WIDTH)),
        ({"measure": "tailing"}, 1),
        ({"measure": "asymmetry"}, 1),
        ({"measure": "retention_time"}, 4),
        ({"measure": "retention_factor"}, 3),
        ({"measure": "selectivity"}, 3 / 2.7),
        ({"measure": "rrt", "component": "Early", "other": "Drug"}, 0.925),
    ],
)
def test_measures_of_gaussian_peaks(criterion, expected):
    settings = {"components": TWO, "retention": {"dead_time_min": 1}, "column_length_mm": 150}
    row = judged(criterion | {"min": "0.1"}, standard(PAIR), **settings)
    assert row.value == pytest.approx(expected, rel=0.01)


def test_tailing_and_asymmetry_of_a_known_shape():
    flat = trace(0, rate_hz=20)
    # A log-normal peak is at a fraction f of its height where ln x = ±0.3 √(−2 ln f); its apex is at x = 1.
    x = np.maximum(1 + (flat.time_min - 4) / 0.2, 1e-9)
    skewed = standard(replace(flat, signal=flat.signal + 100 * np.exp(-0.5 * (np.log(x) / 0.3) ** 2)))
    at_5, at_10 = (math.exp(0.3 * math.sqrt(-2 * math.log(f))) for f in (0.05, 0.1))  # back / front
    assert judged({"measure": "tailing"}, skewed).value == pytest.approx((1 + at_5) / 2, rel=0.02)
    assert judged({"measure": "asymmetry", "max": "3"}, skewed).value == pytest.approx(at_10, rel=0.03)


def test_peak_to_valley_of_the_first_algorithm_needs_a_drop_line():
    # Equal peaks 4σ apart: each apex is H (1 + e⁻⁸), and the valley 2 H e⁻².
    fused = standard({4 - 4 * SIGMA: 1000, 4: 1000})
    criterion, first = {"measure": "peak_to_valley", "min": "2"}, {"integration": {"algorithm": "v1"}}
    assert judged(criterion, fused, **first).value == pytest.approx(math.e**2 / 2, rel=0.01)
    assert has_code(judged(criterion, standard({3: 500, 4: 1000}), **first).why, "no_shared_valley")


def test_the_worst_injection_is_reported():
    shots = [standard({at: 1000}) for at in (4.0, 3.95, 4.08)]
    window = {"measure": "retention_time", "min": "3.90", "max": "4.10"}
    assert judged(window, *shots).reported == "4.08"
    assert judged(window | {"min": "3.96"}, *shots).reported == "3.95"


def test_suitability_injections_are_judged_rather_than_standards():
    shots = [
        shot("suitability", {4.02: 9}, sample="Low"),
        shot("suitability", {4.04: 9}),
        standard({4.06: 9}),
    ]
    latest = {"measure": "retention_time", "max": "5.00"}
    assert judged(latest, *shots).reported == "4.04"
    assert judged(latest | {"solution": "low"}, *shots).reported == "4.02"
    assert judged(latest | {"on": "standard"}, *shots).reported == "4.06"


def test_a_criterion_can_be_compared_unrounded():
    criterion, late = {"measure": "retention_time", "max": "4.0"}, standard({4.03: 1000})
    assert judged(criterion, late).passed
    assert not judged(criterion | {"unrounded": True}, late).passed


@pytest.mark.parametrize("measure", ["area_rsd", "height_rsd"])
def test_worked_rsd_counts_every_injection(measure):
    five, criterion = [standard(a) for a in (1000, 1002, 998, 1001, 999)], {"measure": measure, "max": "2.0"}
    row = judged(criterion | {"injections": 5}, *five, standard(1060))
    assert (row.value, row.passed) == (pytest.approx(2.43, abs=0.01), False)
    dropped = judged(criterion, *five, standard(1060, excluded="Air bubble"))
    assert (dropped.value, dropped.with_excluded) == pytest.approx((0.158, 2.43), abs=0.01)


def test_retention_rsd():
    shots = [standard({at: 1000}) for at in (3.96, 4, 4.04)]
    row = judged({"measure": "retention_rsd", "max": "1.0"}, *shots, convention="ph_eur")
    assert row.value == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("convention", "limit", "needed"),
    [("usp", "2.0", 5), ("usp", "2.1", 6), ("chp", "3.0", 5), ("ph_eur", "1.0", 3)],
)
def test_injections_needed_for_an_rsd(convention, limit, needed):
    criterion = {"measure": "area_rsd", "max": limit}
    assert judged(criterion, *[standard()] * needed, convention=convention).passed
    why = judged(criterion, *[standard()] * (needed - 1), convention=convention).why
    assert has_code(why, "too_few_injections", count=needed, found=needed - 1)


@pytest.mark.parametrize(
    ("count", "limit"), [(3, "0.41"), (4, "0.59"), (5, "0.73"), (6, "0.85"), (7, "0.85")]
)
def test_worked_maximum_rsd(count, limit):
    shots = [standard(area) for area in (995, 1005, 1000, 1000, 1000, 1000, 1000)[:count]]
    row = judged({"measure": "permitted_rsd", "upper_limit": 102.0}, *shots)
    assert (row.max, row.passed) == (limit, count > 3)  # three injections give 0.50 %


def test_signal_to_noise_in_a_window_or_a_blank():
    criterion = {"measure": "signal_to_noise", "min": "10"}
    own = judged(criterion | {"start_min": 1, "end_min": 2}, standard(rippled(1000, 0.05, drift=60)))
    assert own.value == pytest.approx(2 * height_of(1000) / 0.1, rel=0.02)
    in_blank = judged(criterion, shot("blank", rippled(0, 0.2)), standard())
    assert in_blank.value == pytest.approx(2 * height_of(1000) / 0.4, rel=0.02)
    short = judged(criterion | {"start_min": 1, "end_min": 2}, standard(), noise_widths=20)
    assert has_code(short.why, "noise_window_too_short", widths=20)


def test_baseline_noise_and_drift():
    window, blank = (
        {"component": None, "start_min": 1, "end_min": 5},
        shot("blank", rippled(0, 0.05, drift=-3)),
    )
    noise = judged(window | {"measure": "baseline_noise", "max": "0.2"}, blank, standard())
    drift = judged(window | {"measure": "baseline_drift", "max": "2"}, blank, standard())
    assert (noise.value, noise.passed) == (pytest.approx(0.1, rel=0.01), True)
    assert (drift.value, drift.unit, drift.passed) == (pytest.approx(3, rel=0.01), "mAU/h", False)


def test_standard_agreement_allows_for_the_amounts():
    shots = standard(990), standard(1010), standard(1.03 * 1200, 0.6)
    row = judged({"measure": "standard_agreement", "max": "2.0"}, *shots)
    assert (row.reported, row.passed) == ("3.0", False)


def test_bracket_drift():
    shots = standard(990), standard(1010), sample(), standard(1010), sample(), standard(975)
    row = judged({"measure": "bracket_drift", "max": "2.0"}, *shots)
    assert [o.value for o in row.observations] == pytest.approx([1, 2.5], abs=0.02)
    assert not row.passed


def test_control_recovery():
    control = shot("control", 388, amounts={"Drug": 0.5}, potencies={"Drug": 80}, dilution=2)
    row = judged({"measure": "control_recovery", "min": "98.0", "max": "102.0"}, standard(), control)
    assert (row.reported, row.passed) == ("97.0", False)


def test_carry_over_is_against_the_lowest_standard():
    criterion, standards = {"measure": "carry_over", "max": "0.1"}, (standard(), standard(2000, 1))
    assert judged(criterion, *standards, shot("blank", 5)).reported == "0.5"
    assert judged(criterion, *standards, shot("blank", 0)).reported == "0.0"


def test_carry_over_is_seen_in_a_blank_without_the_reference_peak():
    components = [DRUG | {"main": True}, {"name": "Late", "rrt": 1.25}]
    criterion = {"measure": "carry_over", "component": "Late", "max": "1"}
    shots = shot("suitability", {4: 1000, 5: 100}), shot("blank", {5: 10})
    assert judged(criterion, *shots, components=components).reported == "10"


@pytest.mark.parametrize(("amount", "area", "reported"), [(0.5, 10_000, "5.0"), (0.001, 20, "25.0")])
def test_carry_over_does_not_compare_a_strength_with_a_concentration(amount, area, reported):
    settings = {
        "components": [DRUG | {"main": True}],
        "quantitation": {"technique": "impurities", "correction_factors": "measured"},
    }
    shots = standard(area, amount), shot("standard", 100, percent_of_test=1), shot("blank", 5)
    assert judged({"measure": "carry_over", "max": "0.1"}, *shots, **settings).reported == reported


def test_r_squared():
    shots = standard(100, 1), standard(300, 2), standard(400, 3)
    criterion, linear = {"measure": "r_squared", "min": "0.999"}, {"quantitation": {"curve": "linear"}}
    assert judged(criterion, *shots, **linear).value == pytest.approx(27 / 28, abs=1e-3)
    assert has_code(judged(criterion, *shots[:2], **linear).why, "r_squared_untested")


def test_a_flag_can_be_made_fatal():
    sparse = sample(chromatogram([SimulatedPeak(4, 1000, SIGMA)], minutes=6, rate_hz=0.4, noise=0.0005))
    fatal = {"measure": "flagged_peaks", "flag": "undersampled"}
    assert has_code(run(standard(), sparse).results[0].flags[0], "peak_flag", flag="undersampled")
    assert judged(fatal, standard(), sample()).passed
    assert judged(fatal, standard(), sparse).value == 1
    assert judged(fatal | {"flag": "outside_range"}, standard(), sample(2000), sample(2000)).value == 2


def test_a_flag_on_a_sample_is_fatal_in_an_addition_and_in_gpc():
    fatal = {"measure": "flagged_peaks", "flag": "ambiguous"}
    wide = [DRUG | {"window_min": 0.5}]
    shots = sample({4: 300, 4.4: 100}), sample(500, added={"Drug": 2})
    assert judged(fatal, *shots, components=wide, quantitation={"technique": "addition"}).value == 1
    two = sample(LINE.trace(LINE.peak(14) + LINE.peak(14.6)))
    gpc = GIVEN | {"void_ml": 9, "total_ml": 20}
    assert judged(fatal, two, components=[DRUG | {"rt_min": 14, "window_min": 1}], gpc=gpc).value == 1


@pytest.mark.parametrize(
    ("criterion", "shots", "code", "values"),
    [
        ({"measure": "resolution"}, [standard()], "no_preceding_peak", {"component": "Drug"}),
        ({"measure": "tailing"}, [standard(), standard(0)], "component_not_found", {"component": "Drug"}),
        ({"measure": "tailing"}, [standard(clipped(1000))], "peak_saturated", {}),
        ({"measure": "tailing"}, [standard(InputError("No."))], "not_integrated", {}),
        ({"measure": "tailing"}, [sample()], "no_injection_of_type", {"types": ("suitability", "standard")}),
        (
            {"measure": "retention_factor", "max": "9"},
            [standard()],
            "peak_before_dead_time",
            {"dead_time": 5},
        ),
        ({"measure": "signal_to_noise", "min": "10"}, [standard()], "no_blank_injection", {}),
        (
            {"measure": "signal_to_noise", "min": "10"},
            [shot("blank", trace(0, noise=0)), standard()],
            "baseline_without_noise",
            {},
        ),
        (
            {"measure": "area_rsd", "max": "2.0", "injections": 2},
            [standard(), standard(1000, 1)],
            "not_replicates",
            {},
        ),
        (
            {"measure": "standard_agreement", "max": "2.0"},
            [standard(), standard()],
            "needs_two_standard_solutions",
            {},
        ),
        (
            {"measure": "bracket_drift", "max": "2.0"},
            [standard(), sample(), standard(), sample()],
            "no_closing_standard",
            {},
        ),
        (
            {"measure": "control_recovery", "min": "98"},
            [standard()],
            "no_injection_of_type",
            {"types": ("control",)},
        ),
        (
            {"measure": "carry_over", "max": "1"},
            [standard(), shot("blank", trace(0, minutes=3))],
            "window_not_recorded",
            {},
        ),
    ],
)
def test_what_cannot_be_computed_fails_and_says_why(criterion, shots, code, values):
    row = judged(criterion, *shots, retention={"dead_time_min": 5})
    assert (row.passed, row.value) == (False, None)
    assert has_code(row.why, code, **values)


def test_injections_with_one_cause_are_named_together():
    shots = standard(0), standard(), standard(InputError("No.")), standard(0)
    parts = judged({"measure": "tailing"}, *shots).why.values["parts"]
    assert [(part.code, part.injections, part.values["cause"].code) for part in parts] == [
        ("about_injections", (1, 4), "component_not_found"),
        ("about_injections", (3,), "not_integrated"),
    ]


def test_each_step_names_the_one_injection_that_it_is_of():
    row = judged({"measure": "bracket_drift", "max": "2.0"}, standard(), sample(), standard(), standard())
    # The opening standard's factor, then each closing standard's factor and drift.
    assert [step.name.injections for step in row.calculations] == [(1,), (3,), (3,), (4,), (4,)]
    noise = judged({"measure": "signal_to_noise", "min": "10"}, shot("blank", rippled(0, 0.2)), standard())
    assert noise.calculations[0].name.injections == (1, 2)
