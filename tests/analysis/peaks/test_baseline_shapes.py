"""Steps, corners, waves and humps under algorithm v2: none is a peak, and none costs or enlarges one."""

import numpy as np
import pytest
from pytest import approx
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit, ndtr

from analysis.core.trace import Trace
from analysis.peaks import integrate
from tests.analysis.peaks.shapes import areas, axis, gaussian, noisy, tailing

TIME = axis(3, 20)
MAIN = gaussian(8, 10000, 0.04, TIME)


def step(at):
    return expit((TIME - at) / 0.03)


def corner(at):
    """Level before `at`, and rising by 1 a minute after it."""
    return 0.03 * np.logaddexp(0, (TIME - at) / 0.03)


def bell(centre, sigma):
    return np.exp(-0.5 * ((TIME - centre) / sigma) ** 2)


def waves(period, phase=0):
    return np.sin(2 * np.pi * (TIME / period + phase))


def found(signal, seed=0):
    """The areas of the peaks that reach 0.02 % of the main one."""
    return [area for area in areas(integrate(noisy(signal, 0.01, seed, TIME)).peaks) if area > 2]


BLEED = np.exp((TIME - corner(17.5) - 17.5) / 2)
BASELINES = {
    "steps on a falling ramp": 12 * step(5) + 18 * step(13) - 8 * TIME,
    "a step just before a falling ramp ends": 20 * step(15) - 8 * (TIME - corner(15.7)),
    "a step on a hump's far side": 8 * step(13) + 60 * bell(9, 3),
    "a step on a solvent's tail": 10 * step(3.5) + 400 * np.exp(-TIME),
    "a falling ramp that starts on a hump": 60 * bell(10, 3) - 12 * corner(4),
    "bleed that levels off on a hump's far side": 90 * BLEED + 150 * bell(12, 3.5),
    "a step among waves": 20 * step(13.2) + 2 * waves(2.6),
    "bleed among waves": 60 * BLEED + 3 * waves(3.4),
    "a hump with the main peak on its flank": 25 * bell(11.2, 1.3),
    **{f"waves cut at phase {phase}": 2 * waves(2.6, phase) for phase in (0, 0.2, 0.4, 0.6, 0.8)},
}


@pytest.mark.parametrize("kind", BASELINES)
def test_a_shape_of_the_baseline_is_no_peak(kind):
    for seed in range(3):
        assert found(MAIN + BASELINES[kind], seed) == approx([10000], rel=0.003), seed


def test_a_blank_with_steps_on_a_falling_ramp_has_no_peak():
    assert found(BASELINES["steps on a falling ramp"]) == []


@pytest.mark.parametrize("kind", BASELINES)
def test_an_impurity_on_such_a_baseline_is_kept(kind):
    signal = MAIN + gaussian(10, 20, 0.04, TIME) + BASELINES[kind]
    assert found(signal) == approx([10000, 20], rel=0.1)  # a straight line lies above a wave's trough


@pytest.mark.parametrize("drift", [0, -8, 8])
@pytest.mark.parametrize(("sigma", "tau"), [(0.3, 0.02), (0.1, 0.3), (0.03, 0.3), (0.02, 0.6)])
def test_a_broad_peak_with_a_steep_front_is_no_step(sigma, tau, drift):
    signal = MAIN + tailing(12, 400, sigma, tau, TIME) + drift * TIME
    assert found(signal) == approx([10000, 400], rel=0.06)


@pytest.mark.parametrize("drift", [0, -8, 8])
@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("load", [5, 15, 30])
def test_a_broad_overloaded_peak_is_no_step(load, way, drift):
    """Haarhoff and Van der Linde's shape, whose integral over z is its load."""
    z = way * (TIME - 14) / 0.15
    shape = np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / (1 / np.expm1(load) + ndtr(z))
    assert found(MAIN + 400 * shape / (60 * 0.15 * load) + drift * TIME) == approx([10000, 400], rel=0.03)


def test_a_row_of_equal_fused_peaks_is_no_wave():
    row = sum(gaussian(centre, 100, 0.06, TIME) for centre in np.arange(11, 14, 0.25))
    assert found(MAIN + row) == approx([10000, *[100] * 12], rel=0.02)


@pytest.mark.parametrize("baseline", [300 * bell(8, 2.5), 4 * waves(2.4, -0.1)], ids=["hump", "wave"])
@pytest.mark.parametrize("distance", [-0.26, -0.22, 0.22, 0.26])
def test_a_rider_does_not_take_the_bulge_beneath_its_peak(baseline, distance):
    _, rider = sorted(found(MAIN + gaussian(8 + distance, 10, 0.04, TIME) + baseline), reverse=True)
    assert rider == approx(10, rel=0.1)


@pytest.mark.parametrize("half_base", [0.6, 0.84, 1.0])
def test_a_broad_triangular_peak_is_no_corner(half_base):
    time = np.arange(0, 20, 1 / 300)
    triangle = 300 * gaussian_filter1d(np.clip(1 - np.abs(time - 11) / half_base, 0, 1), 9)
    narrow = 1662 * np.exp(-0.5 * ((time - 4) / 0.04) ** 2)
    noise = np.random.default_rng(1).normal(0, 0.017, len(time))
    peaks = integrate(Trace(time, triangle + narrow + noise, unit="mAU")).peaks
    area = sum(peak.area for peak in peaks if abs(peak.rt_min - 11) < half_base)
    assert area == pytest.approx(300 * half_base * 60, rel=0.02)
