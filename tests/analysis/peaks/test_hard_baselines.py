"""Wander, crowding and the end of the trace, each against areas known in closed form."""

import numpy as np
import pytest
from pytest import approx

from analysis.core.trace import Trace
from analysis.method.integration import Integration
from analysis.peaks import integrate
from tests.analysis.peaks.shapes import (
    TIME,
    V1,
    areas,
    filtered,
    gaussian,
    noisy,
    share_below,
    tailing,
    white,
)


def mixture(seed):
    """Three to fifteen tailing peaks, 1.2 to 6 σ apart, and their total area."""
    random = np.random.default_rng(seed)
    count, sigma = random.integers(3, 16), random.uniform(0.03, 0.06)
    tau = sigma * random.choice([0.05, 0.5, 1, 2])
    centres = 2 + np.cumsum(random.uniform(1.2, 6, count)) * sigma
    sizes = 10 ** random.uniform(3 - random.choice([0.5, 1, 2]), 3, count)
    signal = sum(
        tailing(centre, size, sigma * random.uniform(0.8, 1.3), tau)
        for centre, size in zip(centres, sizes, strict=True)
    )
    drift = random.uniform(-1, 1) * TIME
    return noisy(signal + drift, random.choice([0.003, 0.03, 0.1]), seed), sizes.sum()


def test_baseline_does_not_climb_to_a_valley_between_fused_peaks():
    errors = np.abs([sum(areas(integrate(t).peaks)) / total - 1 for t, total in map(mixture, range(300))])
    assert np.count_nonzero(errors > 0.015) <= 2
    assert errors.max() < 0.08


@pytest.mark.parametrize("hump", [300, 1000, 3000])
def test_barely_resolved_peaks_on_a_hump_do_not_take_its_area(hump):
    centres = np.arange(3, 7.1, 0.3)
    trace = noisy(gaussian(5, hump, 2) + sum(gaussian(centre, 300, 0.03) for centre in centres))
    assert sum(areas(integrate(trace).peaks)) == approx(300 * len(centres), rel=0.005)


@pytest.mark.parametrize("cycles", [4, 5, 6, 7, 8])
def test_cycling_baseline_gives_no_peaks_and_hides_none(cycles):
    wave = 0.15 * np.sin(2 * np.pi * cycles * TIME / 10)
    assert integrate(noisy(wave)).peaks == ()
    assert areas(integrate(noisy(wave + gaussian(5, 750))).peaks) == approx([750], rel=0.015)


@pytest.mark.parametrize(("centres", "sigma"), [((5,), 0.8), ((3, 7), 0.5), ((2.5, 5, 7.5), 0.3)])
def test_low_broad_peaks_are_not_taken_for_wander(centres, sigma):
    area = 45 * sigma  # 30 standard deviations of the noise high
    trace = noisy(sum(gaussian(centre, area, sigma) for centre in centres))
    assert areas(integrate(trace).peaks) == approx([area] * len(centres), rel=0.05)


@pytest.mark.parametrize("sigma", [0.05, 0.1, 0.2])
@pytest.mark.parametrize("beyond", [-0.2, 0, 0.2])
def test_peak_with_its_top_at_the_last_point_is_reported_as_truncated(sigma, beyond):
    whole, cut = integrate(noisy(gaussian(3, 750) + gaussian(10 + beyond * sigma, 750, sigma))).peaks
    assert (whole.area, cut.area) == (approx(750, rel=0.001), approx(750 * share_below(-beyond), rel=0.005))
    assert "truncated" in cut.flags


def test_small_truncated_peak_does_not_take_in_the_drift_before_it():
    (peak,) = integrate(noisy(gaussian(9.95, 8) + 3 * TIME, 0.003)).peaks
    assert peak.start_min > 9.5


@pytest.mark.parametrize("rise", [3 * TIME, 0.3 * TIME**2, np.exp(TIME - 7), np.exp(5 * (TIME - 9.5))])
def test_baseline_that_rises_to_the_end_is_no_peak(rise):
    for seed in range(20):
        assert integrate(noisy(rise, 0.03, seed)).peaks == (), seed


def test_noise_on_a_top_is_no_shoulder():
    for seed in range(150):
        random = np.random.default_rng(seed)
        sigma = random.uniform(0.02, 0.15)
        signal = tailing(4, 10 ** random.uniform(1, 3) * sigma / 0.05, sigma, sigma * random.uniform(0.1, 4))
        noise = filtered(0.02, int(random.integers(1, 9)), seed) + white(0.003, seed + 1)
        (peak,) = integrate(Trace(TIME, signal + noise)).peaks
        assert "shoulder" not in peak.flags, seed


def test_small_peak_with_a_shallow_valley_is_not_swallowed():
    trace = noisy(gaussian(5, 7520) + gaussian(5.2, 188), 0.003)
    assert (np.diff(trace.signal[TIME > 5.01][:70]) > 0.05).any()
    found = areas(integrate(trace, Integration(skim="none")).peaks)
    assert (len(found), sum(found)) == (2, approx(7708, rel=0.001))


@pytest.mark.parametrize("centre", [5.19, 5.194, 5.198])
def test_small_peak_that_v1_leaves_inside_its_neighbour_is_flagged(centre):
    trace = noisy(gaussian(5, 7520) + gaussian(centre, 188), 0.003)
    (peak,) = integrate(trace, V1).peaks
    assert (peak.area, peak.flags) == (approx(7708, rel=0.001), ("shoulder",))


def test_a_small_peak_resolved_from_a_large_one_has_no_shoulder():
    for seed in range(100):
        random = np.random.default_rng(seed)
        sigma, gap = random.uniform(0.02, 0.08), random.choice([-1, 1]) * random.uniform(9, 16)
        signal = tailing(4, 2400, sigma, 0.6 * sigma) + tailing(
            4 + gap * sigma, random.uniform(30, 400), sigma, 0.4 * sigma
        )
        peaks = integrate(Trace(TIME, signal + white(0.01, seed))).peaks
        assert [peak.flags for peak in peaks] == [(), ()], seed
