"""Subtracting a blank injection."""

from dataclasses import replace

import numpy as np

from analysis.core.trace import Trace
from analysis.errors import InputError
from analysis.peaks.grid import covers
from wording import coded


def subtract(trace: Trace, blank: Trace) -> Trace:
    """The trace less the blank, which is interpolated on to the trace's times."""
    if trace.unit and blank.unit and trace.unit != blank.unit:
        raise InputError(
            coded(
                "blank_in_other_unit",
                "The blank is in {blank_unit} but the trace is in {unit}.",
                blank_unit=blank.unit,
                unit=trace.unit,
            )
        )
    time, other = trace.time_min, blank.time_min
    if len(time) < 2 or len(other) < 2:
        raise InputError(
            coded(
                "blank_too_few_points",
                "A blank cannot be subtracted: the blank or the trace has fewer than two points.",
            )
        )
    if not covers(other, time[0], time[-1]):
        raise InputError(
            coded(
                "blank_does_not_cover_trace",
                "The blank runs from {blank_start:.3f} to {blank_end:.3f} min and does not cover the trace, "
                "{start:.3f} to {end:.3f} min.",
                blank_start=other[0],
                blank_end=other[-1],
                start=time[0],
                end=time[-1],
            )
        )
    return replace(trace, signal=trace.signal - np.interp(time, other, blank.signal), vendor_peaks=())
