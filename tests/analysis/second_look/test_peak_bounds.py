"""The fitted bounds hold the true size of a peak on a disturbance, and are tight where the trace decides."""

import numpy as np
import pytest
from scipy.special import expit, ndtr
from scipy.stats import exponnorm, norm

from analysis.second_look.disturbance_shapes import tailing_peak
from analysis.second_look.peak_bounds import PLACES, WINDOW, Neighbour, peak_bounds

NOISE = 0.005
BASELINES = {
    "step": lambda t: 8 * ndtr(t / 2.2),
    "mixed step": lambda t: -8 * exponnorm.cdf(t, 2, -2, 1.6),
    "corner": lambda t: 0.5 * np.logaddexp(0, 2 * t) / 2,
    "bleed": lambda t: 30 * np.exp(-np.logaddexp(0, -3 * t) / 3 / 40),
    "dip": lambda t: -10 * np.exp(-0.5 * (t / 3.5) ** 2),
}


def peak(size, apex):
    return size * np.exp(-0.5 * (WINDOW - apex) ** 2)


def bounds(signal, blank=None, neighbours=()):
    noisy = signal + np.random.default_rng(1).normal(0, NOISE, len(WINDOW))
    return peak_bounds(noisy, neighbours, 10, 3 * NOISE, blank)


@pytest.mark.parametrize("apex", [-2, 0, 3])
@pytest.mark.parametrize("name", BASELINES)
def test_the_bounds_enclose_a_peak_on_a_plain_disturbance(name, apex):
    found = bounds(BASELINES[name](WINDOW) + peak(2, apex))
    near = np.abs(PLACES - apex) <= 1
    assert found.most[near].max() > 1.9
    assert 1.2 < found.least[near].max() < 2.1


@pytest.mark.parametrize("name", BASELINES)
def test_a_plain_disturbance_that_is_unlike_a_peak_leaves_little_room(name):
    assert bounds(BASELINES[name](WINDOW)).most.max() < 0.7


def test_a_step_as_steep_as_a_peak_leaves_room_for_the_peak_that_would_move_it():
    moved, with_peak = 20 * ndtr(WINDOW + 0.25), 20 * ndtr(WINDOW) + peak(5 * norm.pdf(0), -0.125)
    assert np.abs(moved - with_peak).max() < 2 * NOISE
    assert bounds(moved).most.max() > 2


def test_a_dip_as_narrow_as_a_peak_rules_nothing_out():
    assert bounds(-peak(5, 0)).most[PLACES == 0] == 10


def test_a_plain_peak_is_not_taken_for_a_larger_one_in_a_dip():
    assert bounds(peak(1, 0)).most.max() == pytest.approx(1, abs=0.1)


def test_a_second_peak_is_not_ruled_out_beside_the_first():
    found = bounds(BASELINES["corner"](WINDOW) + peak(4, -3) + peak(1, 4))
    assert found.most[PLACES > 2].max() > 0.9


def ragged(t):
    return 6 * expit(2 * (t + 3)) - 9 * expit(t - 2) + 2 * np.exp(-0.5 * ((t - 1) / 3) ** 2)


def test_a_shape_that_is_unlike_all_plain_ones_rules_out_little_without_a_blank():
    assert bounds(ragged(WINDOW)).most.min() > 1
    assert bounds(1.02 * ragged(WINDOW - 0.1), ragged).most.max() < 0.2


def test_a_blank_without_the_disturbance_is_passed_over():
    assert bounds(BASELINES["step"](WINDOW), np.zeros_like).most.max() < 0.7


def test_the_flank_of_a_large_neighbour_is_not_a_peak():
    signal = BASELINES["corner"](WINDOW) + 5000 * exponnorm.pdf(WINDOW, 1.2, -17, 1)
    assert bounds(signal, neighbours=[Neighbour(-16, 1.3, is_large=True)]).most.max() < 0.7


@pytest.mark.parametrize("tail", [0.1, 1, 3])
def test_a_tailing_peak_has_the_area_and_width_of_a_gaussian(tail):
    times = np.linspace(-20, 40, 6001)
    curve = tailing_peak(times, np.array(tail))
    assert curve.sum() * 0.01 == pytest.approx(np.sqrt(2 * np.pi))
    assert np.ptp(times[curve > curve.max() / 2]) == pytest.approx(2.355, rel=0.05)
    assert times[curve.argmax()] == pytest.approx(0, abs=0.05)
