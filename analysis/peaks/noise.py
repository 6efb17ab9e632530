"""Noise and drift in a stated window, for criteria. The integrator's own noise is in noise_estimate.py."""

import numpy as np

from analysis.core.trace import Array, Trace
from analysis.errors import InputError
from analysis.peaks.grid import covers

_FEWEST_POINTS = 10  # in a window: fewer would understate the noise badly


def peak_to_peak_noise(trace: Trace, start_min: float, end_min: float) -> float:
    """The range of the signal about the window's least-squares line, in the signal's unit."""
    return float(np.ptp(_line(trace, start_min, end_min)[1]))


def drift(trace: Trace, start_min: float, end_min: float) -> float:
    """Slope of the least-squares line through the window, in the signal's unit per hour."""
    return 60 * _line(trace, start_min, end_min)[0]


def _line(trace: Trace, start_min: float, end_min: float) -> tuple[float, Array]:
    """The window's slope per minute, and its residuals."""
    time = trace.time_min
    window = f"The window from {start_min:g} to {end_min:g} min"
    if not start_min < end_min:
        raise InputError(f"{window} must end after it starts.")
    if len(time) > 1 and not covers(time, start_min, end_min):
        raise InputError(f"{window} is outside the trace, {time[0]:.3f} to {time[-1]:.3f} min.")
    inside = slice(np.searchsorted(time, start_min), np.searchsorted(time, end_min, side="right"))
    x, y = time[inside], trace.signal[inside]
    if len(x) < _FEWEST_POINTS:
        raise InputError(f"{window} holds {len(x)} points; noise and drift need at least {_FEWEST_POINTS}.")
    x, y = x - x.mean(), y - y.mean()
    slope = float((x * y).sum() / (x * x).sum())
    return slope, y - slope * x
