"""Subtracting a blank injection."""

from dataclasses import replace

import numpy as np

from analysis.core.trace import Trace
from analysis.errors import InputError
from analysis.peaks.grid import covers


def subtract(trace: Trace, blank: Trace) -> Trace:
    """The trace less the blank, which is interpolated on to the trace's times."""
    if trace.unit and blank.unit and trace.unit != blank.unit:
        raise InputError(f"The blank is in {blank.unit} but the trace is in {trace.unit}.")
    time, other = trace.time_min, blank.time_min
    if len(time) < 2 or len(other) < 2:
        raise InputError("A blank cannot be subtracted: the blank or the trace has fewer than two points.")
    if not covers(other, time[0], time[-1]):
        raise InputError(
            f"The blank runs from {other[0]:.3f} to {other[-1]:.3f} min and does not cover "
            f"the trace, {time[0]:.3f} to {time[-1]:.3f} min."
        )
    return replace(trace, signal=trace.signal - np.interp(time, other, blank.signal), vendor_peaks=())
