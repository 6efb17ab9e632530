"""What the second look takes for a peak, and how large it takes it to be."""

import numpy as np
import pytest
from scipy.special import expit

from analysis.core.trace import Trace
from analysis.second_look.search import look_at
from tests.analysis.peaks.shapes import TIME, axis, gaussian, noisy, tailing

BASELINES = {
    "flat": 0 * TIME,
    "ramp": 40 * TIME,
    "corners": np.interp(TIME, [0, 2, 8, 10], [0, 0, 200, 20]),
    "steps": 30 * expit((TIME - 2) / 0.03) - 50 * expit((TIME - 8) / 0.05),
    "bleed": np.exp(TIME / 2),
    "solvent tail": 400 * np.exp(-TIME),
    "dip": -gaussian(2, 500),
}


def areas_at(trace, at, **options):
    return [f.area for f in look_at(trace, **options).near(at, 0.06) if f.width_min < 0.3]


@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_alone_has_no_feature_of_a_peaks_width(name):
    features = look_at(noisy(BASELINES[name])).features
    assert [f for f in features if f.width_min < 0.5 and f.area > 0.5] == []


@pytest.mark.parametrize("name", BASELINES)
def test_a_small_peak_is_sized_on_any_baseline(name):
    assert max(areas_at(noisy(BASELINES[name] + gaussian(5, 10)), 5)) == pytest.approx(10, rel=0.12)


def test_a_step_just_before_a_large_peak_is_no_feature():
    signal = 20 * expit((TIME - 4.1) / 0.04) + tailing(5, 10_000, 0.05, 0.05)[::-1]
    assert [f for f in look_at(noisy(signal)).features if 3.8 < f.rt_min < 4.6 and f.area > 1] == []


@pytest.mark.parametrize("at", [4.75, 5.40, 5.45, 5.5, 5.6])
def test_a_rider_is_sized_with_a_valley_or_without(at):
    signal = tailing(5, 6000, 0.04, 0.06) + gaussian(at, 15, 0.04)
    assert max(areas_at(noisy(signal, 0.005), at)) == pytest.approx(15, rel=0.25)


@pytest.mark.parametrize("slow", [0, 0.02, 0.1])
@pytest.mark.parametrize("tau", [0.02, 0.06, 0.15])
def test_a_bare_tail_has_no_shoulder(tau, slow):
    signal = tailing(5, 6000 * (1 - slow), 0.04, tau) + tailing(5, 6000 * slow, 0.04, 0.4)
    assert [
        f for f in look_at(noisy(signal, 0.005)).features if abs(f.rt_min - 5.05) > 0.1 and f.area > 1
    ] == []


def test_a_single_point_is_thin_and_a_sampled_peak_is_not():
    signal = gaussian(3, 100)
    signal[2100] += 50
    look = look_at(noisy(signal))
    (spike,) = [f for f in look.near(7, 0.01) if f.thin]
    assert spike.area == pytest.approx(50 * 0.2, rel=0.01)  # its height × the sampling interval
    assert not any(f.thin for f in look.near(3, 0.05) if f.area > 1)


def test_peaks_that_crowd_the_whole_trace_are_not_taken_for_noise():
    times = np.arange(0.4, 9.8, 0.45)
    trace = noisy(sum(gaussian(at, 50, 0.04) for at in times))
    look = look_at(trace)
    assert all(any(f.area > 40 for f in look.near(at, 0.03)) for at in times)


def test_dips_are_features_only_when_asked_for():
    trace = noisy(-gaussian(5, 10))
    assert areas_at(trace, 5) == []
    assert max(areas_at(trace, 5, negative_too=True)) == pytest.approx(10, rel=0.1)


def test_an_uneven_axis_keeps_times_and_areas():
    time = np.concatenate([axis(10, 4), 4 + axis(2, 6)[1:]])
    assert max(areas_at(noisy(gaussian(7, 10, time=time), time=time), 7)) == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("signal", [np.zeros(8), np.arange(9.0), np.tile([0.0, 0, 0, 0, 1], 40)])
def test_a_flat_short_or_flickering_trace_has_nothing_tall(signal):
    features = look_at(Trace(np.arange(len(signal)) / 60, signal)).features
    assert all(feature.height <= 1 for feature in features)
    assert bool(features) <= bool(np.diff(signal, 2).any())
