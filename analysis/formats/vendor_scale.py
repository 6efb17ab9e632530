"""A vendor's peak table that states no unit is held against the trace to find it.

Tables come in µV·s beside a trace in volts, or in mAU·min beside one in AU. The possible factors are at
least sixteen times apart, so a rough measure of the largest peaks tells which it is.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analysis.core.trace import Array, Trace, VendorPeak
from wording import Message, coded, gettext

_PREFIXES = (1.0, 1e-3, 1e-6, 1e3)
_AREA_FACTORS = (*_PREFIXES, *(60 * prefix for prefix in _PREFIXES))
_AGREEMENT = 1.4
_GAUSSIAN_AREA = 1.0645  # over height × width at half height


class StoredPeak(NamedTuple):
    peak: VendorPeak  # its area and height as stored
    start_min: float  # NaN where unknown
    end_min: float


def in_trace_units(table: Sequence[StoredPeak], trace: Trace, notes: list[Message]) -> tuple[VendorPeak, ...]:
    """Return the peaks with areas in the trace's unit × s, and without figures whose unit cannot be told."""
    if not table or len(trace.signal) < 2 or len(trace.signal) != len(trace.time_min):
        return ()
    largest = sorted(table, key=lambda row: -(row.peak.area or row.peak.height or 0))[:5]
    measured = np.array([_rough_measures(trace, peak.rt_min, start, end) for peak, start, end in largest])
    area = _factor(
        gettext("areas"), measured[:, 1:], [row.peak.area for row in largest], _AREA_FACTORS, notes
    )
    height = _factor(
        gettext("heights"), measured[:, :1], [row.peak.height for row in largest], _PREFIXES, notes
    )
    return tuple(
        replace(
            peak,
            area=None if area is None or peak.area is None else peak.area * area,
            height=None if height is None or peak.height is None else peak.height * height,
        )
        for peak, _, _ in table
    )


def _rough_measures(
    trace: Trace, rt_min: float, start_min: float, end_min: float
) -> tuple[float, float, float]:
    """Return a peak's height, its area as a Gaussian, and its area between the vendor's limits, or NaN."""
    times, signal = trace.time_min, trace.signal
    near = int(np.clip(np.searchsorted(times, rt_min), 0, len(times) - 1))
    first = max(0, near - 2)
    apex = first + int(np.argmax(signal[first : near + 3]))
    reach = max(10, len(signal) // 4)
    height = float(
        signal[apex] - np.percentile(signal[max(0, apex - reach) : apex + reach], 10, method="linear")
    )
    half = signal[apex] - height / 2
    low = np.flatnonzero(signal < half)
    left, right = low[low < apex].max(initial=0), low[low > apex].min(initial=len(signal) - 1)
    rise, fall = [left, min(left + 1, apex)], [right, max(right - 1, apex)]
    width_min = np.interp(half, signal[fall], times[fall]) - np.interp(half, signal[rise], times[rise])
    inside = (start_min <= times) & (times <= end_min)
    between = np.nan
    if start_min < rt_min < end_min and inside.sum() > 2:
        between = float(np.trapezoid(signal[inside] - signal[inside][[0, -1]].mean(), 60 * times[inside]))
    return height, float(_GAUSSIAN_AREA * height * width_min * 60), between


def _factor(
    figures: Message,
    measured: Array,
    stored: list[float | None],
    factors: Sequence[float],
    notes: list[Message],
) -> float | None:
    """Return the factor that most peaks agree on. `measured` has a row per peak, a column per estimate."""
    known = [i for i, value in enumerate(stored) if value]
    if not known:
        return None
    ratios = measured[known] / np.array([[stored[i]] for i in known])
    for factor in factors:
        agree = (ratios > factor / _AGREEMENT) & (ratios < factor * _AGREEMENT)
        if 2 * agree.any(axis=1).sum() > len(known):
            if factor != 1:
                notes.append(
                    coded(
                        "vendor_peaks_scaled",
                        "The vendor's peak {figures} have no unit. "
                        "They are multiplied by {factor:g} to fit the trace.",
                        figures=figures,
                        factor=factor,
                    )
                )
            return factor
    notes.append(
        coded(
            "vendor_peaks_left_out",
            "The vendor's peak {figures} are in no unit that fits the trace, and are left out.",
            figures=figures,
        )
    )
    return None
