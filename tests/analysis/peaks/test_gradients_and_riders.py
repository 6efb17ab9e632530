"""Gradients, dips and riders under algorithm v2. The traces are simulated, with known areas."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit

from analysis.core.trace import Trace
from analysis.peaks import integrate
from tests.analysis.peaks.shapes import areas, axis, filtered, gaussian, noisy, tailing, white

TIME = axis(3, 20)
CENTRES, SIZES = (5.2, 8.1, 11.3, 14.4), (12, 5000, 9, 20)
PEAKS = sum(gaussian(centre, size, 0.04, TIME) for centre, size in zip(CENTRES, SIZES, strict=True))
RAMP = np.clip(TIME - 3, 0, 13)


def step(at):
    return expit((TIME - at) / 0.04)


BASELINES = {
    "ramp up": 18 * RAMP,
    "ramp down": -9 * RAMP,
    "steps": 15 * step(6.5) + 40 * step(12.8),
    "wash": 300 * (step(16.5) - step(18.5)),
    "hump": 30 * np.exp(-0.5 * ((TIME - 10) / 3.5) ** 2),
    "mixing waves": 14 * RAMP + filtered(0.012, 12, 5, TIME) * (RAMP > 0),
    "slow waves": 0.6 * np.sin(2 * np.pi * TIME / 3.1),
    "pump ripple": 0.02 * np.sin(2 * np.pi * TIME / 0.07),
    "bleed": 60 * np.exp((np.minimum(TIME, 17) - 17) / 3),
    "noise that grows": white(0.02, 7, TIME) * (TIME > 10),
}


def found(baseline, seed, first=0):
    peaks = integrate(noisy(PEAKS + baseline, 0.004, seed, TIME)).peaks
    return [peak for peak in peaks if peak.rt_min > first and peak.area > min(SIZES) / 20]


@pytest.mark.parametrize("kind", BASELINES)
def test_the_baseline_gives_no_peak_and_hides_none(kind):
    for seed in range(4):
        assert areas(found(BASELINES[kind], seed)) == approx(SIZES, rel=0.05), seed


def test_peaks_on_a_solvent_tail_have_their_own_area():
    solvent = gaussian(1.5, 60000, 0.03, TIME) + 150 * step(1.5) * np.exp(-(TIME - 1.5) / 1.2)
    assert areas(found(solvent, 0, first=2)) == approx(SIZES, rel=0.08)  # a straight line lies above a tail


@pytest.mark.parametrize("gap", [1.2, 2, 3])
def test_solvent_dips_do_not_drag_a_polymers_baseline_down(gap):
    dips = gaussian(7 + gap, -200, 0.1, TIME) + gaussian(8.4 + gap, -35, 0.14, TIME)
    dips += gaussian(8.9 + gap, -25, 0.14, TIME)
    peaks = integrate(noisy(gaussian(7, 180, 0.2, TIME) + dips, 0.003, time=TIME)).peaks
    polymer = max(peaks, key=lambda peak: peak.area)
    assert (polymer.rt_min, polymer.area) == (approx(7, abs=0.01), approx(180, rel=0.01))
    assert sum(areas(peaks)) < 190


def test_the_deepest_valleys_of_a_crowded_trace_are_no_dips():
    for seed in range(10):
        random = np.random.default_rng(seed)
        centres, sizes = 2 + np.cumsum(random.uniform(0.2, 0.32, 55)), 10 ** random.uniform(2, 2.8, 55)
        signal = sum(gaussian(centre, size, 0.05, TIME) for centre, size in zip(centres, sizes, strict=True))
        peaks = integrate(noisy(signal, seed=seed, time=TIME)).peaks
        assert (len(peaks), sum(areas(peaks))) == (55, approx(sizes.sum(), rel=0.01)), seed


def test_a_small_peak_on_slow_waves_is_judged_against_the_noise_at_its_own_width():
    waves = 2.5 * np.sin(2 * np.pi * TIME / 2.2)
    (peak,) = integrate(noisy(gaussian(9.9, 20, 0.04, TIME) + waves, time=TIME)).peaks
    assert peak.area == approx(20, rel=0.08)


@pytest.mark.parametrize("side", [1, -1], ids=["tail", "front"])
@pytest.mark.parametrize(
    ("tau", "distance", "tolerance"),
    [(0.06, 0.4, 0.2), (0.06, 0.5, 0.05), (0.12, 0.6, 0.05), (0.12, 0.8, 0.05)],
)
def test_a_quarter_per_cent_on_a_flank_has_its_own_area(side, tau, distance, tolerance):
    signal = tailing(10, 10000, 0.05, tau, TIME) + gaussian(10 + distance, 25, 0.05, TIME)
    peaks = integrate(noisy(signal[::side] + TIME, 0.004, time=TIME)).peaks[::side]
    assert areas(peaks) == [approx(10000, rel=0.002), approx(25, rel=tolerance)]


def test_a_riders_shoulder_does_not_end_its_peaks_tail():
    for distance in np.arange(0.4, 0.9, 0.02):
        signal = tailing(5, 30000, 0.05, 0.15, TIME) + gaussian(5 + distance, 72, 0.05, TIME)
        assert sum(areas(integrate(noisy(signal, time=TIME)).peaks)) == approx(30072, rel=0.002), distance


@pytest.mark.parametrize("slow", [0, 0.03, 0.08])
@pytest.mark.parametrize("tau", [0.02, 0.06, 0.15])
def test_a_smooth_tail_has_no_rider(tau, slow):
    signal = tailing(6, 10000 * (1 - slow), 0.05, tau, TIME) + tailing(6, 10000 * slow, 0.05, 0.3, TIME)
    for seed in range(5):
        assert len(integrate(noisy(signal, 0.004, seed, TIME)).peaks) == 1, seed


def test_a_narrow_peak_on_a_broad_one_is_skimmed_off_it():
    signal = gaussian(10, 6000, 0.45, TIME) + gaussian(10.5, 90, 0.03, TIME)
    broad, narrow = integrate(noisy(signal, time=TIME)).peaks
    assert (broad.area, narrow.area, narrow.code) == (approx(6000, rel=0.004), approx(90, rel=0.07), "TT")


def test_a_broad_impurity_far_from_the_main_peak_is_no_hump():
    signal = gaussian(5, 10000, 0.04, TIME) + gaussian(12, 40, 0.4, TIME)
    assert areas(integrate(noisy(signal, time=TIME)).peaks) == approx([10000, 40], rel=0.04)


def test_a_low_top_that_the_digitiser_flattens_is_not_saturated():
    for seed in range(150):
        signal = np.round((gaussian(5 + seed / 300, 12, 0.03, TIME) + white(0.03, seed, TIME)) / 0.1) * 0.1
        assert [peak.flags for peak in integrate(Trace(TIME, signal)).peaks] == [()], seed


def test_a_main_peaks_area_repeats_between_injections():
    main = [max(areas(found(BASELINES["mixing waves"], seed))) for seed in range(6)]
    assert np.std(main, ddof=1) / np.mean(main) < 0.001


@pytest.mark.parametrize("gap", [0.6, 0.7, 0.8])
def test_a_peak_that_runs_into_a_deeper_dip_is_found(gap):
    signal = gaussian(9, 120, 0.2, TIME) + gaussian(9 + gap, -300, 0.13, TIME)
    (peak,) = integrate(noisy(signal, time=TIME)).peaks
    above_zero = np.trapezoid(np.maximum(signal, 0), 60 * TIME)
    assert (peak.rt_min, peak.area) == (approx(9, abs=0.02), approx(above_zero, rel=0.02))


@pytest.mark.parametrize(
    ("centre", "area", "sigma"),
    [(4, 1000, 0.5), (4, 100, 0.8), (12, 100, 0.8), (18.6, 1000, 0.6), (4, 1000, 1.2)],
)
def test_a_broad_peak_on_a_level_baseline_is_reported_beside_a_sharp_one(centre, area, sigma):
    signal = gaussian(8, 10000, 0.06, TIME) + gaussian(centre, area, sigma, TIME)
    _, broad = sorted(integrate(noisy(signal, time=TIME)).peaks, key=lambda peak: -peak.height)
    assert broad.area == approx(area, rel=0.15)


def test_a_polymer_is_found_beside_a_sharp_flow_marker():
    signal = gaussian(8, 5000, 1.1, TIME) + gaussian(14, 3000, 0.04, TIME)
    assert areas(integrate(noisy(signal, time=TIME)).peaks) == approx([5000, 3000], rel=0.01)


def test_a_broad_saturated_peak_is_no_wash():
    signal = np.minimum(gaussian(8, 200000, 0.3, TIME) + gaussian(2, 3000, 0.03, TIME), 1000)
    assert [peak.flags for peak in integrate(noisy(signal, time=TIME)).peaks] == [(), ("saturated",)]


@pytest.mark.parametrize(("centre", "dip", "sigma"), [(12, 200, 0.15), (12.1, 200, 0.15), (12, 600, 0.2)])
def test_a_peak_inside_a_dip_is_not_lost(centre, dip, sigma):
    signal = (
        gaussian(8, 10000, 0.04, TIME) + gaussian(centre, 30, 0.04, TIME) - gaussian(12, dip, sigma, TIME)
    )
    _, inside = integrate(noisy(signal, time=TIME)).peaks
    assert inside.rt_min == approx(centre, abs=0.03)
    assert 10 < inside.area < 40  # a straight line across the dip's bottom cuts some off


def test_peaks_that_fill_a_short_trace_are_not_taken_for_its_noise():
    time, sizes = axis(0.2), (6600, 1700, 13000)
    signal = sum(
        gaussian(centre, size, 0.3, time) for centre, size in zip((1.3, 5.2, 8.2), sizes, strict=True)
    )
    for seed in range(40):
        assert areas(integrate(noisy(signal, 0.1, seed, time)).peaks) == approx(sizes, rel=0.03), seed


def test_small_peaks_that_fill_the_longer_windows_are_not_taken_for_noise():
    time, random = axis(2, 12), np.random.default_rng(0)
    centres = np.arange(1, 11.5, 0.7)
    centres += 0.7 * random.uniform(-0.15, 0.15, len(centres))
    sizes = {centre: 3 * 10 ** random.random() for centre in centres[np.abs(centres - 8) > 0.6]}
    signal = sum(gaussian(centre, size, 0.1, time) for centre, size in (sizes | {8: 10000}).items())
    small = [area for area in areas(integrate(noisy(signal, 0.004, time=time)).peaks) if area < 100]
    assert small == approx(list(sizes.values()), rel=0.1)
