import numpy as np
import pytest
from pytest import approx

from analysis.core.trace import Trace
from analysis.errors import InputError
from analysis.peaks.noise import drift, peak_to_peak_noise
from analysis.peaks.thinning import decimate
from tests.analysis.peaks.shapes import TIME, gaussian
from tests.messages import raises_code

# Whole periods of a cosine have no slope of their own.
RIPPLE = Trace(TIME, 0.03 * np.cos(2 * np.pi * 10 * TIME) - 0.5 * TIME + gaussian(8, 750))


def test_noise_is_the_range_without_the_drift():
    assert peak_to_peak_noise(RIPPLE, 1, 4) == approx(0.06)


def test_drift_is_per_hour():
    assert drift(RIPPLE, 0, 4) == approx(-30)


@pytest.mark.parametrize("measure", [peak_to_peak_noise, drift])
@pytest.mark.parametrize(
    ("window", "code", "values"),
    [
        ((9, 11), "window_outside_trace", {}),
        ((-1, 2), "window_outside_trace", {}),
        ((2, 2.02), "window_too_few_points", {"fewest": 10}),
        ((3, 2), "window_reversed", {}),
    ],
)
def test_unusable_window_is_refused(measure, window, code, values):
    with raises_code(InputError, code, **values):
        measure(RIPPLE, *window)


@pytest.mark.parametrize(("count", "points"), [(1_000_000, 2000), (10_007, 101), (1003, 1000)])
def test_thinning_keeps_every_apex_and_both_ends(count, points):
    time, signal = np.arange(count) / 10, np.zeros(count)
    apexes = np.linspace(1, count - 2, 20).astype(int)
    signal[apexes] = np.arange(1, 21) * (-1) ** np.arange(20)
    thin_time, thin_signal = decimate(time, signal, points)
    assert len(thin_time) <= points
    assert (np.diff(thin_time) > 0).all()
    assert {time[0], time[-1], *time[apexes]} <= set(thin_time)
    assert (thin_signal == signal[time.searchsorted(thin_time)]).all()


def test_short_trace_is_not_thinned():
    assert len(decimate(TIME, RIPPLE.signal, len(TIME))[0]) == len(TIME)
