import math
from dataclasses import replace

import numpy as np
import pytest

from analysis.core.trace import Recording, Trace
from analysis.errors import InputError
from analysis.gpc import viscometry
from analysis.gpc.averages import average, tenth
from analysis.gpc.curves import PolynomialCurve
from analysis.gpc.elution import Chromatogram
from analysis.gpc.export import slice_table
from analysis.gpc.simulate import Polymer
from analysis.gpc.slices import Slices
from analysis.injection.channels import Blanks
from analysis.injection.measurement import measure
from analysis.method.gpc import Gpc
from analysis.peaks import integrate
from analysis.simulation.chromatograms import SimulatedPeak, chromatogram, to_csv
from analysis.stored.inputs import RunInputs
from tests.analysis.bench import method, near, reader, row_for, run, shot
from tests.analysis.gpc.runs import GIVEN, LINE, POLYMER, cut_off, given, sample, values
from tests.messages import codes, has_code, raises_code

MW = [{"quantity": "mw", "min": "55000", "max": "65000"}]
ANY_MW = [{"quantity": "mw", "min": "1"}]
TRACE = LINE.broad(POLYMER)
D = 0.42 * math.log(10)


def test_the_sums_by_hand():
    height, mass = np.array([1.0, 2, 1]), np.array([400.0, 200, 100])
    found = [average(quantity, height, mass).value for quantity in ("mn", "mw", "mz")]
    assert found == pytest.approx([4 / 0.0225, 225, 250000 / 900])


def test_a_log_normal_polymer_on_a_drifting_baseline():
    trace = replace(LINE, drift=5).broad(POLYMER)
    result = given(sample(trace), limits=MW, mv_exponent=0.7, shares=[10000, 100000])
    found, low, high = values(result), POLYMER.percent_below(10000), POLYMER.percent_below(100000)
    truth = {"mw": 60000, "mn": 40000, "mz": 90000, "mv": POLYMER.mv(0.7), "mp": 60000 / math.sqrt(1.5)}
    assert {key: found[key] for key in truth} == near(truth, 3e-3)
    assert found["dispersity"] == near(1.5, 3e-3)
    shares = [found[span] for span in ("below 10000", "10000 to 100000", "above 100000")]
    assert shares == pytest.approx([low, high - low, 100 - high], abs=0.03)
    assert row_for(result, "mw").verdict == "conforms"


def test_the_plotted_distribution_has_the_jacobian():
    """On a bent curve, the density in log M is still the polymer's own Gaussian."""
    curve = [13, -0.7, 0.01]
    volume = LINE.volumes
    sigma, centre = POLYMER.sigma / math.log(10), math.log10(POLYMER.median)
    shape = np.exp(-0.5 * ((np.polyval(curve[::-1], volume) - centre) / sigma) ** 2) * (0.7 - 0.02 * volume)
    drawn = given(sample(LINE.trace(shape)), coefficients=curve).injections[0].gpc.distribution
    z = (np.log10(drawn.mass) - centre) / sigma
    assert drawn.differential == pytest.approx(np.exp(-z * z / 2) / sigma / math.sqrt(2 * math.pi), abs=0.004)
    assert drawn.cumulative == pytest.approx([POLYMER.percent_below(m) for m in drawn.mass], abs=0.05)
    assert len(drawn.mass) <= 300


def test_beyond_the_range_the_tangent_is_followed():
    curve = PolynomialCurve((13, -0.7, 0.01), 10, 20)
    assert curve.log_mass(np.array([8.0, 22])) == pytest.approx([7 + 2 * 0.5, 3 - 2 * 0.3])


@pytest.mark.parametrize(("rule", "high", "low"), [("sections", 1e7, 1e3), ("exact", 6.4e6, 4.6e3)])
def test_the_two_rules_for_a_tenth(rule, high, low):
    slices = Slices(np.arange(1.0, 6), np.array([6.0, 14, 60, 14, 6]))
    curve = PolynomialCurve((8, -1), 0, 6)
    assert [tenth(slices, curve, rule, end)[0].value for end in (True, False)] == pytest.approx([high, low])


@pytest.mark.parametrize(
    ("volume", "kd", "flagged"),
    [(14.5, 0.575, set()), (8, -0.075, {"elutes_before_void"}), (19, 1.025, {"elutes_after_total"})],
)
def test_kd_and_its_flags(volume, kd, flagged):
    settings = {"void_ml": 8.75, "total_ml": 18.75, "range_ml": [7, 20], "limits_ml": [7, 20]}
    row = row_for(given(sample(LINE.trace(LINE.peak(volume))), **settings), "kd")
    assert row.value == pytest.approx(kd, abs=1e-4)
    assert codes(row.flags) & {"elutes_before_void", "elutes_after_total"} == flagged


def test_the_flow_marker_undoes_a_slow_pump():
    true = LINE.trace(LINE.elution(POLYMER) + LINE.peak(22))
    slow = replace(true, time_min=true.time_min * 1.01)
    result = given(sample(slow), sample(TRACE, "B"), flow_marker={"volume_ml": 22})
    assert result.injections[0].gpc.flow_factor == near(1 / 1.01, 5e-5)
    assert values(result)["mw"] == near(60000, 2e-3)
    assert has_code(row_for(result, "mw", "B").why, "flow_marker_not_found", volume=22, window=0.3)


def test_a_flow_marker_with_a_rival_gives_no_mass():
    trace = LINE.trace(LINE.elution(POLYMER) + LINE.peak(22) + 1.2 * LINE.peak(21.6))
    row = row_for(given(sample(trace), flow_marker={"volume_ml": 22, "window_ml": 0.5}), "mw")
    assert row.value is None
    assert has_code(row.why, "flow_marker_ambiguous", volume=near(21.6, 2e-4), other_volume=near(22, 2e-4))


def test_negative_slices_are_kept_or_zeroed():
    trace = LINE.trace(LINE.elution(POLYMER) - 0.01 * LINE.peak(11.5))
    stated = {"baseline_ml": [5, 22], "limits_ml": [11, 19]}
    kept, zeroed = (values(given(sample(trace), negative_slices=s, **stated))["mw"] for s in ("keep", "zero"))
    dip = 0.01 * 0.06 / (POLYMER.sigma / D)  # its share of the area
    assert zeroed == near(60000, 3e-3)
    assert kept == near((60000 - dip * 10 ** (11 - 0.42 * 11.5)) / (1 - dip), 3e-3)


def test_a_solvent_dip_does_not_drag_the_baseline_down():
    trace = LINE.trace(LINE.elution(POLYMER) - 2 * np.exp(-0.5 * ((LINE.volumes - 18.8) / 0.2) ** 2))
    assert values(given(sample(trace)))["mw"] == near(60000, 5e-3)


def test_a_baseline_on_the_foot_of_the_peak_is_doubted():
    injection = measure(method(), 1, sample(None)[0], reader([sample(TRACE)]), Blanks(method(), [], None))
    (peak,) = injection.integrated.peaks
    feet = tuple((t, float(np.interp(t, TRACE.time_min, TRACE.signal))) for t in (13.8, 17))
    short = replace(peak, start_min=13.8, end_min=17, baseline=feet)
    dip = replace(peak, rt_min=18, start_min=17, end_min=19, negative=True)
    misled = replace(injection, trace=TRACE, integrated=replace(injection.integrated, peaks=(short, dip)))
    assert has_code(Chromatogram(Gpc(**GIVEN), misled).polymer((10, 20)).doubts, "gpc_baseline_above_signal")


def test_both_modes_of_a_blend_count():
    blend = LINE.elution(Polymer(500000, 1.05)) + LINE.elution(Polymer(5000, 1.05))
    assert values(given(sample(LINE.trace(blend))))["mw"] == near(252500, 3e-3)


@pytest.mark.parametrize(
    ("trace", "settings", "code", "facts"),
    [
        (replace(TRACE, signal=np.minimum(TRACE.signal, 70)), {}, "peak_saturated", {}),
        (
            replace(TRACE, signal=np.minimum(TRACE.signal, 70)),
            {"baseline_ml": [5, 22], "limits_ml": [11, 19]},
            "peak_saturated",
            {},
        ),
        (cut_off(TRACE, 16), {}, "peak_truncated", {}),
        (
            cut_off(TRACE, 17),
            {"baseline_ml": [5, 22], "limits_ml": [11, 19]},
            "gpc_trace_truncated",
            {"start": 5, "end": 22},
        ),
        (LINE.trace(0 * LINE.volumes), {}, "no_peak_in_calibration", {}),
        (TRACE, {"range_ml": [10, 13]}, "largest_peak_outside", {"volume": pytest.approx(15.05, abs=0.05)}),
        (TRACE, {"range_ml": [15.3, 20]}, "area_outside_calibration", {}),
    ],
)
def test_what_cannot_be_read_gives_no_mass(trace, settings, code, facts):
    row = row_for(given(sample(trace), limits=ANY_MW, **settings), "mw")
    assert (row.value, row.verdict) == (None, "not_evaluated")
    assert has_code(row.why, code, **facts)


@pytest.mark.parametrize(
    ("trace", "settings", "code", "facts"),
    [
        (TRACE, {"range_ml": [10, 15.7]}, "more_outside_than_allowed", {"percent": 5}),
        (TRACE, {"limits_ml": [11, 16]}, "limit_cuts_trace", {}),
        (TRACE, {"baseline_ml": [12, 16], "limits_ml": [12, 16]}, "gpc_baseline_on_peak", {}),
        (LINE.trace(LINE.elution(POLYMER) + 3 * LINE.peak(21)), {}, "uncounted_peak_may_be_sample", {}),
        (
            replace(LINE, noise=1).broad(POLYMER),
            {"limits_ml": [8, 19], "range_ml": [7, 20]},
            "average_too_noisy",
            {"quantity": "Mw"},
        ),
        (
            LINE.trace(LINE.elution(POLYMER) + 0.1 * LINE.peak(9)),
            {},
            "average_rests_on_extrapolation",
            {"quantity": "Mw"},
        ),
    ],
)
def test_a_doubtful_mass_cannot_conform(trace, settings, code, facts):
    row = row_for(given(sample(trace), limits=ANY_MW, **settings), "mw")
    assert row.verdict == "not_evaluated"
    assert has_code(row.why, code, **facts)


def test_the_share_outside_the_calibration():
    result = given(sample(TRACE), range_ml=[10, 16])
    assert values(result)["outside_percent"] == near(POLYMER.percent_below(10 ** (11 - 0.42 * 16)), 5e-3)


def narrow(masses=(1e6, 2e5, 4e4, 8e3, 2e3), labels=None, order=1, column=LINE, others=(), **gpc):
    shots = [
        shot("standard", column.narrow(m), mp=label)
        for m, label in zip(masses, labels or masses, strict=True)
    ]
    section = {"calibration": "narrow", "flow_ml_min": 1, "order": order} | gpc
    return run(*shots, *others, sample(column.broad(POLYMER)), components=[], gpc=section)


def test_narrow_standards_give_the_columns_line():
    result = narrow()
    assert result.gpc.coefficients == near([11, -0.42], 1e-4)
    assert [p.resolving_power for p in result.gpc.points] == near([1 / 0.42] * 5)
    assert values(result)["mw"] == near(60000, 2e-3)


@pytest.mark.parametrize(
    ("settings", "code", "facts"),
    [
        ({"order": 4}, "too_few_narrow_standards", {"order": 4, "needed": 6, "count": 5}),
        (
            {"labels": (1e6, 4e4, 2e5, 8e3, 2e3)},
            "standards_out_of_order",
            {"position": 3, "other_position": 2},
        ),
        ({"labels": (1e6, 2e5, 8e4, 8e3, 2e3)}, "narrow_standard_off_curve", {"mp": 80000, "position": 3}),
        ({"labels": (1e6, 9e5, 4e4, 2.3e3, 2e3), "order": 3}, "curve_not_monotonic", {}),
        (
            {"others": [shot("standard", LINE.trace(LINE.peak(12) + LINE.peak(16)), mp=5e5)]},
            "gpc_peak_ambiguous",
            {},
        ),
    ],
)
def test_unsound_narrow_standards_give_no_mass(settings, code, facts):
    result = narrow(**settings)
    assert has_code(result.problems[0], code, **facts)
    assert set(values(result).values()) == {None}


def test_every_standard_that_is_off_the_curve_is_flagged():
    """On five even points, errors in the pattern 1, −1, 0, −1, 1 do not move a straight line."""
    masses, error = (1e6, 2e5, 4e4, 8e3, 1600), 1.15
    labels = [mass * error**power for mass, power in zip(masses, (1, -1, 0, -1, 1), strict=True)]
    flags = [flag.values for flag in narrow(masses, labels).flags if flag.code == "narrow_standard_off_curve"]
    high, low = 100 * (error - 1), 100 * (1 / error - 1)
    assert {f["position"]: f["percent"] for f in flags} == near({1: low, 2: high, 4: high, 5: low}, 0.01)


@pytest.mark.parametrize("speck", [0, 0.05])
def test_limits_that_leave_out_a_standard_are_named_as_the_cause(speck):
    """Mp 1,000,000 elutes at 5 / 0.42 mL. A speck within the limits would be taken for it."""
    hidden = shot("standard", LINE.trace(LINE.peak(5 / 0.42) + speck * LINE.peak(16)), mp=1e6)
    (problem,) = narrow((2e5, 4e4, 8e3, 2e3), others=[hidden], limits_ml=[13, 19]).problems
    assert has_code(problem, "limits_hide_standards", positions=(5,), volumes=("11.90",))


def test_a_failure_is_not_blamed_on_limits_that_hide_nothing():
    assert not has_code(narrow(order=4, limits_ml=[11, 19]).problems, "limits_hide_standards")


@pytest.mark.parametrize("algorithm", ["v1", "v2"])
def test_fused_polymers_ahead_of_deep_solvent_dips_are_whole(algorithm):
    """A refractometer settles upwards at first. The first algorithm takes that for a peak's cut-off front."""
    time, peaks = np.arange(1, 1201) / 60, {6.5: 1.3, 7.5: 0.6, 8.2: 1.0}
    signal = 0.03 * (1 - np.exp(-2 * time)) + np.random.default_rng(1).normal(0, 0.0001, time.size)
    dips = [(9.7, -7, 0.3), (12, -2, 0.3), (13.5, -0.5, 1.2)]
    for at, height, sigma in [*((at, height, 0.35) for at, height in peaks.items()), *dips]:
        signal += height * np.exp(-0.5 * ((time - at) / sigma) ** 2)
    shot = sample(Trace(time, signal, "RI", "mV"))
    result = given(shot, range_ml=[5, 9.4], settings={"integration": {"algorithm": algorithm}})
    if algorithm == "v1":
        assert has_code(result.results[0].why, "state_baseline_if_whole")
    else:
        apexes = sum(height * 10 ** (11 - 0.42 * at) for at, height in peaks.items()) / sum(peaks.values())
        # The first dip takes away some of the lightest polymer.
        assert values(result)["mw"] == near(apexes * math.exp((D * 0.35) ** 2 / 2), 0.02)


def test_labels_that_the_residuals_cannot_check_are_flagged():
    """On five even points a cubic's residuals go as 1, −4, 6, −4, 1: the largest is 6/70 of an end's error,
    and 24/70 of its neighbour's."""
    masses = (1e6, 2e5, 4e4, 8e3, 1600)
    result = narrow(masses, (2e6, *masses[1:]), order=3)
    assert result.gpc.points[2].residual_percent == near(100 * (2 ** (-6 / 70) - 1), 0.01)
    assert has_code(result.flags[0], "declared_mp_not_checked", masses=("1600", "2000000"))
    assert narrow(masses).flags == ()


def test_gaussian_broadening_is_taken_out():
    column = replace(LINE, broadening_ml=0.3)
    result = narrow(column=column, others=[shot("broadening", column.narrow(30000))])
    found, factor = values(result), math.exp(D**2 * 0.3**2 / 2)
    assert [found["mw"], found["mn"]] == near([60000 * factor, 40000 / factor], 2e-3)
    assert [found[f"{q}_corrected"] for q in ("mw", "mn", "dispersity")] == near([60000, 40000, 1.5], 2e-3)
    assert result.gpc.broadening_sigma_ml == near(0.3, 5e-3)


def test_a_tailing_response_is_taken_out_about_its_apex():
    def tailing(at, sigma):
        return chromatogram([SimulatedPeak(at, 6000, sigma, 0.2)], minutes=25, rate_hz=2, noise=0.001)

    response = tailing(15, 0.15)
    fine = chromatogram([SimulatedPeak(1, 1, 0.15, 0.2)], minutes=2, rate_hz=200)
    lag = fine.time_min[fine.signal.argmax()] - 1
    trace = tailing(LINE.volume_of(POLYMER.median) - lag, math.hypot(POLYMER.sigma / D, 0.15))
    found = values(given(shot("broadening", response), sample(trace)))
    assert [found["mw_corrected"], found["mn_corrected"]] == near([60000, 40000], 5e-3)


def test_a_response_wider_than_the_sample_is_an_error():
    result = given(shot("broadening", LINE.broad(Polymer(60000, 1.6))), sample(TRACE))
    assert has_code(row_for(result, "mw_corrected").why, "broadening_wider_than_sample")
    assert (values(result)["mw_corrected"], values(result)["mw"]) == (None, near(60000, 2e-3))


STANDARDS = {"standard_k_ml_g": 0.014, "standard_a": 0.7}
# With K 0.05 and a 0.6, M2 = (0.28 × M1^1.7)^(1/1.6), which is log-normal again.
CONVERTED = Polymer(0.28 ** (1 / 1.6) * POLYMER.mv(1.7 / 1.6) ** (1.7 / 1.6), 1.5 ** ((1.7 / 1.6) ** 2))


def test_mark_houwink_constants():
    found = values(given(sample(TRACE), mark_houwink=STANDARDS | {"sample_k_ml_g": 0.05, "sample_a": 0.6}))
    assert [found["mw"], found["mn"], found["mv"]] == near(
        [CONVERTED.mw, CONVERTED.mn, CONVERTED.mv(0.6)], 3e-3
    )


def with_viscometer(factor, **settings):
    shape = LINE.elution(POLYMER)
    concentration = 2e-4 * shape / np.trapezoid(shape, LINE.volumes)  # 100 µL of 2 mg/mL
    viscosity = 0.05 * (0.28 * LINE.mass(LINE.volumes) ** 1.7) ** (0.6 / 1.6)
    noise = np.random.default_rng(1).normal(0, 0.002, shape.size)
    second = Trace(LINE.volumes + 0.2, 1000 * viscosity * concentration + 3 + noise, "DP")
    return given(
        sample(Recording((TRACE, second)), weight_mg=20, volume_ml=10),
        settings={"channel": "RI"} | settings,
        mark_houwink=STANDARDS,
        viscometer={"channel": "DP", "injection_ul": 100, "factor": factor, "delay_ml": 0.2},
    )


@pytest.mark.parametrize("factor", [1, 1e-5])
def test_a_viscometers_factor_in_another_unit_gives_no_mass(factor):
    row = row_for(with_viscometer(factor), "mw")
    assert (row.value, has_code(row.why, "implausible_viscosity")) == (None, True)


def test_a_viscometer_needs_no_constants_of_the_sample():
    found = values(with_viscometer(0.001))
    assert [found["mw"], found["mn"]] == near([CONVERTED.mw, CONVERTED.mn], 5e-3)
    assert found["intrinsic_viscosity"] == near(0.05 * CONVERTED.mv(0.6) ** 0.6, 5e-3)


def test_the_slice_table_sums_to_the_result():
    files = {"a": to_csv(TRACE), "b": to_csv(LINE.trace(0 * LINE.volumes))}
    rows = sample(None)[0], shot("blank", None)[0]
    inputs = RunInputs(method=method(components=[], gpc=GIVEN), injections=rows, sha256=("a", "b"))
    result = inputs.compute(files.__getitem__)
    given = inputs.method, rows, inputs.reader(files.__getitem__), result
    header, table = slice_table(*given, 1)
    column = dict(zip(header, np.transpose(table), strict=True))
    assert column["M (g/mol)"] == near(10 ** (11 - 0.42 * column["Volume (mL)"]), 1e-9)
    assert column["Area (%)"] @ column["M (g/mol)"] / 100 == near(values(result)["mw"], 1e-12)
    with raises_code(InputError, "no_distribution", position=2):
        slice_table(*given, 2)


@pytest.mark.parametrize("algorithm", ["v1", "v2"])
def test_the_viscometer_is_integrated_by_the_methods_algorithm(algorithm, monkeypatch):
    used = []

    def spy(trace, settings):
        used.append(settings.algorithm)
        return integrate(trace, settings)

    monkeypatch.setattr(viscometry, "integrate", spy)
    with_viscometer(0.001, integration={"algorithm": algorithm})
    assert set(used) == {algorithm}
