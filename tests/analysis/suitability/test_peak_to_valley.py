"""The peak-to-valley ratio, against heights that are worked out from the peaks' own formulas."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.results.peak import Peak
from analysis.suitability.valley import valley_between
from tests.analysis.bench import DRUG, height_of, run, standard, trace
from tests.analysis.peaks.shapes import TIME, gaussian, noisy, tailing
from tests.analysis.suitability.valley_shapes import BASELINES, ratios
from tests.messages import has_code

MAIN, RIDER = tailing(4, 6000, 0.04, 0.07), gaussian(4.55, 15, 0.04)
BETWEEN = (TIME > 4.2) & (TIME < 4.55)
TRUE_RATIO = (MAIN + RIDER)[(TIME > 4.5) & (TIME < 4.6)].max() / (MAIN + RIDER)[BETWEEN].min()


def judged(*shots, other=4.55, least="1.5", settings=None, **criterion):
    components = [DRUG, {"name": "Other", "rt_min": other}]
    given = {"measure": "peak_to_valley", "component": "Other", "other": "Drug", "min": least} | criterion
    result = run(*shots, components=components, suitability=[given], integration=settings or {})
    assert result.reportable == result.suitability[0].passed
    return result.suitability[0]


@pytest.mark.parametrize(
    "settings", [{}, {"baseline": "valley"}, {"skim": "none"}, {"skim": "tangent"}, {"skim": "exponential"}]
)
def test_the_ratio_is_one_however_the_peaks_are_integrated(settings):
    row = judged(standard(noisy(MAIN + RIDER, 0.002)), settings=settings)
    assert row.value == pytest.approx(TRUE_RATIO, rel=0.03)


@pytest.mark.parametrize("slope", [-20, 0, 20])
def test_limits_that_end_early_on_a_slope_do_not_raise_the_baseline(slope):
    main = Peak(4.04, 3.85, 4.3, MAIN.max(), 6000, (), "BB")
    rider = Peak(4.55, 4.47, 4.62, 2, 10, (), "BB")
    valley = valley_between(noisy(MAIN + RIDER + slope * TIME, 0.002), main, rider, (main, rider), 0.002)
    assert valley.peak_height / valley.valley_height == pytest.approx(TRUE_RATIO, rel=0.03)


def test_a_high_valley_fails():
    # Equal peaks 3σ apart: the valley is 2 H exp(−9/8), and an apex 1.012 H.
    row = judged(standard({4: 1000, 4.12: 1000}), other=4.13, least="2.0")
    assert (row.value, row.passed) == (pytest.approx(1.012 / (2 * np.exp(-9 / 8)), rel=0.01), False)


@pytest.mark.parametrize("noise", [0, 0.05])
@pytest.mark.parametrize("other", [4.45, 5.5])
def test_a_valley_within_the_noise_passes_any_minimum_with_a_finite_value(other, noise):
    row = judged(standard(trace({4: 1000, other: 20}, noise=noise)), other=other, least="100000000")
    assert (row.passed, row.reported.code) == (True, "valley_within_noise")
    assert np.isfinite(row.value)
    if noise:
        assert row.value == pytest.approx(height_of(20) / (3 * noise), rel=0.25)


def test_resolved_peaks_on_a_hump_have_no_valley():
    flat = trace({4: 1000, 5: 100}, noise=0.01)
    hump = replace(flat, signal=flat.signal + 20 * np.sin(flat.time_min / 3))
    assert judged(standard(hump), other=5, least="500").passed


def test_one_injection_with_a_valley_decides_among_those_without():
    clear, fused = standard({4: 1000, 4.55: 20}), standard(noisy(MAIN + RIDER, 0.002))
    row = judged(clear, fused, least="20")
    assert (row.value, row.passed) == (pytest.approx(TRUE_RATIO, rel=0.03), False)


@pytest.mark.parametrize("slope", [-2, 0, 2])
@pytest.mark.parametrize("way", [1, -1], ids=["tail", "front"])
def test_a_long_tail_is_not_taken_for_the_baseline(way, slope):
    peaks = gaussian(2, 30000, 0.04) + tailing(2, 3000, 0.04, 2) + gaussian(4, 100, 0.04)
    true = peaks[(TIME > 3.9) & (TIME < 4.1)].max() / peaks[(TIME > 2) & (TIME < 4)].min()
    main, other = (2, 4) if way > 0 else (8, 6)
    components = [DRUG | {"rt_min": main}, {"name": "Other", "rt_min": other}]
    criterion = {"measure": "peak_to_valley", "component": "Other", "other": "Drug", "min": "3.0"}
    shot = standard(noisy(peaks[::way] + slope * TIME))
    (row,) = run(shot, components=components, suitability=[criterion]).suitability
    assert (row.value, row.passed) == (pytest.approx(true, rel=0.02), False)
    assert has_code(row.calculations[0].name, "ratio_above_lowest_baseline")


@pytest.mark.parametrize(
    ("shape", "baselines"),
    [
        *((shape, BASELINES) for shape in ("gaussian", "tailing", "long tail", "long tail, away")),
        ("both wings", ("level", "drift")),
    ],
)
def test_the_ratio_never_reads_clearly_too_high(shape, baselines):
    cases = [(baseline, *case) for baseline in baselines for case in ratios(shape, baseline, range(6))]
    assert len(cases) >= 4 * len(baselines)
    too_high = [(baseline, seed, ratio) for baseline, seed, true, ratio in cases if true.is_too_high(ratio)]
    assert too_high == []


@pytest.mark.parametrize("shape", ["gaussian", "tailing", "long tail"])
@pytest.mark.parametrize("baseline", ["level", "drift"])
def test_on_a_straight_baseline_the_ratio_does_not_read_much_too_low(shape, baseline):
    for _, true, ratio in ratios(shape, baseline, range(6)):
        assert not true.is_too_low(ratio)


def test_without_baseline_on_one_side_there_is_no_ratio():
    whole = noisy(MAIN + RIDER, 0.002)
    cut = replace(whole, time_min=TIME[TIME > 3.83], signal=whole.signal[TIME > 3.83])
    row = judged(standard(cut))
    assert (row.value, row.passed) == (None, False)
    assert has_code(row.why, "too_little_baseline")
