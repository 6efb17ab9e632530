import numpy as np
import pytest

from analysis.core.trace import Hints
from analysis.formats import read
from analysis.simulation.chromatograms import SimulatedPeak, chromatogram, to_csv


@pytest.mark.parametrize("tau", [0, 1e-5, 0.05, 0.3])
def test_a_peak_has_the_moments_of_its_distribution(tau):
    trace = chromatogram([SimulatedPeak(3, 500, 0.05, tau)], minutes=12)
    mean = np.average(trace.time_min, weights=trace.signal)
    variance = np.average((trace.time_min - mean) ** 2, weights=trace.signal)
    assert 60 * np.trapezoid(trace.signal, trace.time_min) == pytest.approx(500)
    assert (mean, variance) == pytest.approx((3 + tau, 0.05**2 + tau**2))


def test_noise_and_drift():
    trace = chromatogram([], minutes=30, noise=0.1, drift=6, seed=1)
    assert np.polyfit(trace.time_min, trace.signal, 1)[0] == pytest.approx(0.1, rel=0.01)
    assert np.std(trace.signal - 0.1 * trace.time_min) == pytest.approx(0.1, rel=0.03)
    assert np.array_equal(trace.signal, chromatogram([], minutes=30, noise=0.1, drift=6, seed=1).signal)


def test_the_csv_reads_back():
    trace = chromatogram([SimulatedPeak(1, 10, 0.05)], minutes=2, noise=0.01, unit="pA")
    (again,) = read(to_csv(trace), "run.csv", Hints()).traces
    assert again.unit == "pA"
    assert np.array_equal(again.signal, trace.signal)
    assert np.array_equal(again.time_min, trace.time_min)
