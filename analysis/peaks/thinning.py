"""Thinning a trace for a plot."""

import numpy as np

from analysis.core.trace import Array
from analysis.errors import InputError
from wording import coded


def decimate(time: Array, signal: Array, points: int) -> tuple[Array, Array]:
    """At most `points` of the trace's own points: both ends, and each stretch's lowest and highest."""
    if points < 4:
        raise InputError(coded("plot_too_few_points", "A plot needs at least 4 points."))
    count = len(signal)
    if count <= points:
        return time, signal
    size = -(-count // ((points - 2) // 2))
    whole = count - count % size
    rows, offsets = signal[:whole].reshape(-1, size), np.arange(0, whole, size)
    rest = [whole + signal[whole:].argmin(), whole + signal[whole:].argmax()] if whole < count else []
    ends = np.array([0, count - 1, *rest])
    keep = np.unique(np.concatenate([offsets + rows.argmin(axis=1), offsets + rows.argmax(axis=1), ends]))
    return time[keep], signal[keep]
