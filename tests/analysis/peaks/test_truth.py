"""Seeded families of simulated traces, each with exactly known areas."""

import numpy as np
import pytest
from pytest import approx

from analysis.core.trace import Trace
from analysis.peaks import integrate
from tests.analysis.peaks.shapes import TIME, areas, axis, filtered, gaussian, noisy, tailing, white

SEEDS = range(20)


def draw(seed):
    """A generator, an axis of 2 to 20 Hz, and a peak's centre, area and σ."""
    random = np.random.default_rng(seed)
    sigma = random.uniform(0.03, 0.08)
    area = random.uniform(50, 200) * sigma * 150.4
    return random, axis(random.choice([2, 5, 10, 20])), random.uniform(3.5, 6.5), area, sigma


@pytest.mark.parametrize(
    ("baseline", "tolerance"),
    [
        pytest.param(lambda t: 0 * t, 0.001, id="flat"),
        pytest.param(lambda t: 3 * t - 15, 0.001, id="rising"),
        pytest.param(lambda t: -3 * t, 0.001, id="falling"),
        pytest.param(lambda t: 0.3 * t**2, 0.005, id="convex"),
        pytest.param(lambda t: -0.3 * t**2, 0.005, id="concave"),
        pytest.param(lambda t: 2 * np.sin(0.7 * t), 0.005, id="wave"),
        pytest.param(lambda t: 20 / (1 + np.exp(5 - t)), 0.005, id="gradient"),
    ],
)
def test_area_on_a_baseline(baseline, tolerance):
    for seed in SEEDS:
        _, time, centre, area, sigma = draw(seed)
        trace = noisy(gaussian(centre, area, sigma, time) + baseline(time), seed=seed, time=time)
        assert areas(integrate(trace).peaks) == approx([area], rel=tolerance), seed


def test_area_of_tailing_and_fronting_peaks():
    for seed in SEEDS:
        random, time, centre, area, sigma = draw(seed)
        signal = tailing(centre, area, sigma, sigma * random.uniform(1, 5), time)[:: random.choice([1, -1])]
        assert areas(integrate(noisy(signal, seed=seed, time=time)).peaks) == approx([area], rel=0.002), seed


def test_equal_pairs_share_their_area_at_any_resolution():
    for seed in SEEDS:
        random, time, centre, area, sigma = draw(seed)
        other = centre + 4 * sigma * random.uniform(0.9, 2.5)
        signal = gaussian(centre, area, sigma, time) + gaussian(other, area, sigma, time)
        found = integrate(noisy(signal, seed=seed, time=time)).peaks
        assert areas(found) == approx([area, area], rel=0.002), seed


def test_heavily_fused_peaks_keep_their_total_area():
    errors = []
    for seed in range(300):
        random = np.random.default_rng(seed)
        count = random.integers(2, 7)
        centres, sizes = 2 + np.cumsum(random.uniform(0.07, 0.25, count)), random.uniform(300, 1000, count)
        signal = sum(map(gaussian, centres, sizes, random.uniform(0.04, 0.06, count)))
        errors.append(sum(areas(integrate(noisy(signal + TIME, seed=seed)).peaks)) / sizes.sum() - 1)
    assert np.abs(errors).max() < 0.005


def test_small_peaks_on_a_wide_hump_do_not_take_its_area():
    hump = gaussian(5, 3000, 2)
    centres = np.arange(3, 7.1, 0.5)
    found = integrate(noisy(hump + sum(gaussian(centre, 300, 0.03) for centre in centres))).peaks
    assert areas(found) == approx([300] * len(centres), rel=0.01)


def test_impurity_of_five_hundredths_of_a_per_cent():
    for seed in SEEDS:
        signal = gaussian(5, 7520) + gaussian(6 + seed / 10, 3.76)
        main, impurity = integrate(noisy(signal, 0.003, seed)).peaks
        assert (main.area, impurity.area) == (approx(7520, rel=0.0005), approx(3.76, rel=0.02)), seed


def test_widths_thirty_times_apart():
    for seed in SEEDS:
        narrow, broad = (1, 6) if seed % 2 else (8, 3)
        signal = gaussian(narrow, 750, 0.01) + gaussian(broad, 750, 0.3)
        assert areas(integrate(noisy(signal, seed=seed)).peaks) == approx([750, 750], rel=0.002), seed


@pytest.mark.parametrize("hertz", [1, 1.5, 2, 5, 7, 20])
def test_peak_that_fills_the_trace_is_found_at_any_rate(hertz):
    time = axis(hertz)
    assert areas(integrate(noisy(gaussian(5, 3000, 1, time), time=time)).peaks) == approx([3000], rel=0.005)


@pytest.mark.parametrize("resolution", [1.0, 1.5, 2.0, 3.5])
def test_crowded_trace(resolution):
    centres = np.arange(0.4, 9.6, 4 * 0.04 * resolution)
    result = integrate(noisy(sum(gaussian(centre, 600, 0.04) for centre in centres)))
    assert areas(result.peaks) == approx([600] * len(centres), rel=0.005)


def test_mixture_of_tailing_peaks_keeps_its_total_area():
    time = axis(5, 20)
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        centres, sizes = 2 + np.cumsum(random.uniform(0.4, 1, 10)), 10 ** random.uniform(1.5, 3.3, 10)
        signal = sum(tailing(c, size, 0.04, 0.06, time) for c, size in zip(centres, sizes, strict=True))
        found = areas(integrate(noisy(signal + 0.1 * time, seed=seed, time=time)).peaks)
        assert (len(found), sum(found)) == (10, approx(sizes.sum(), rel=0.01)), seed


@pytest.mark.parametrize(
    "record",
    [
        pytest.param(lambda y, seed: y, id="no noise"),
        pytest.param(lambda y, seed: y.round(5), id="exact zeros"),
        pytest.param(lambda y, seed: y + filtered(0.03, 1 + seed % 5, seed), id="filtered noise"),
        pytest.param(
            lambda y, seed: 0.05 * np.round((y + 0.02 * TIME + white(0.01, seed)) / 0.05), id="steps"
        ),
        pytest.param(lambda y, seed: np.where(TIME < 2.5, 0, y + white(0.02, seed)), id="padded"),
    ],
)
def test_kinds_of_noise(record):
    for seed in SEEDS:
        trace = Trace(TIME, record(gaussian(4 + seed / 9, 750), seed))
        assert areas(integrate(trace).peaks) == approx([750], rel=0.002), seed


@pytest.mark.parametrize(
    "noise",
    [
        pytest.param(lambda seed: white(0.05, seed) + 0.1 * TIME, id="white"),
        pytest.param(lambda seed: filtered(0.03, 1 + seed % 8, seed), id="filtered"),
        pytest.param(lambda seed: filtered(0.03, 2 + seed % 6, seed) + white(0.002, seed + 99), id="both"),
        pytest.param(lambda seed: 0.05 * np.round(white(0.2, seed) + TIME / 3), id="steps"),
        pytest.param(
            lambda seed: 10 * np.tanh((TIME - 5) * (1 + seed)) + white(0.01, seed), id="baseline step"
        ),
        pytest.param(lambda seed: np.full(len(TIME), float(seed)), id="constant"),
    ],
)
def test_no_peaks_in_a_blank(noise):
    for seed in SEEDS:
        assert integrate(Trace(TIME, noise(seed))).peaks == (), seed


def test_peak_at_the_quantitation_limit_is_found():
    # Noise of 6 standard deviations peak to peak makes 2H/h = 10.
    for seed in SEEDS:
        assert areas(integrate(noisy(gaussian(5, 2.256), 0.01, seed)).peaks) == approx([2.256], rel=0.08), (
            seed
        )


def test_peak_with_no_maximum_on_a_steep_gradient():
    signal = gaussian(5, 10) + 30 * TIME
    assert (np.diff(signal) > 0).all()
    assert areas(integrate(noisy(signal, 0.003)).peaks) == approx([10], rel=0.01)


def test_uneven_time_axis():
    for seed in SEEDS:
        random, _, centre, area, sigma = draw(seed)
        steps = np.where(np.arange(4000) < random.integers(1000, 3000), 0.5, 1.5) * random.uniform(
            0.7, 1.3, 4000
        )
        time = 10 * np.cumsum(steps) / steps.sum()
        (peak,) = integrate(noisy(gaussian(centre, area, sigma, time), seed=seed, time=time)).peaks
        assert (peak.area, peak.rt_min) == (approx(area, rel=0.002), approx(centre, abs=0.001)), seed


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e6), (1e-3, -5)])
def test_scale_and_offset_of_the_signal_change_nothing(scale, offset):
    signal = gaussian(3, 900) + gaussian(3.22, 400) + tailing(7, 50, 0.05, 0.1) + white(0.01)
    plain, scaled = integrate(Trace(TIME, signal)), integrate(Trace(TIME, scale * signal + offset))
    assert len(plain.peaks) == 3
    assert [area / scale for area in areas(scaled.peaks)] == approx(areas(plain.peaks), rel=1e-6)


@pytest.mark.parametrize(
    ("trace", "deviation"), [(noisy(gaussian(5, 750), 0.02), 0.02), (Trace(TIME, filtered(0.03, 2)), 0.03)]
)
def test_noise_is_the_standard_deviation(trace, deviation):
    assert integrate(trace).noise == approx(deviation, rel=0.15)
