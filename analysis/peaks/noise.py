"""Criteria measure noise and drift in a stated window. The integrator's noise is in noise_estimate.py."""

import numpy as np

from analysis.core.trace import Array, Trace
from analysis.errors import InputError
from analysis.peaks.grid import covers
from wording import coded, coded_plural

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
    window = {"start": start_min, "end": end_min}
    if not start_min < end_min:
        raise InputError(
            coded(
                "window_reversed",
                "The window from {start:g} to {end:g} min must end after it starts.",
                **window,
            )
        )
    if len(time) > 1 and not covers(time, start_min, end_min):
        raise InputError(
            coded(
                "window_outside_trace",
                "The window from {start:g} to {end:g} min is outside the trace, "
                "{first:.3f} to {last:.3f} min.",
                first=time[0],
                last=time[-1],
                **window,
            )
        )
    inside = slice(np.searchsorted(time, start_min), np.searchsorted(time, end_min, side="right"))
    x, y = time[inside], trace.signal[inside]
    if len(x) < _FEWEST_POINTS:
        raise InputError(
            coded_plural(
                "window_too_few_points",
                "The window from {start:g} to {end:g} min holds {count} point. "
                "Noise and drift need at least {fewest}.",
                "The window from {start:g} to {end:g} min holds {count} points. "
                "Noise and drift need at least {fewest}.",
                len(x),
                fewest=_FEWEST_POINTS,
                **window,
            )
        )
    x, y = x - x.mean(), y - y.mean()
    slope = float((x * y).sum() / (x * x).sum())
    return slope, y - slope * x
