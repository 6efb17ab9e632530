"""Finds the unit of a vendor's peak table that does not state one, by holding it against the trace.

Tables come in µV·s beside a trace in volts, or in mAU·min beside one in AU. The possible factors are at
least sixteen times apart, so a rough measure of the largest peaks tells which it is.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.trace import Trace, VendorPeak

_PREFIXES = (1.0, 1e-3, 1e-6, 1e3)
_AREA_FACTORS = (*_PREFIXES, *(60 * prefix for prefix in _PREFIXES))
_AGREEMENT = 1.4
_GAUSSIAN_AREA = 1.0645  # over height × width at half height


def in_trace_units(peaks: Sequence[VendorPeak], trace: Trace, notes: list[str]) -> tuple[VendorPeak, ...]:
    """The peaks with areas in the trace's unit × s, and without figures whose unit cannot be told."""
    if not peaks or len(trace.signal) < 2 or len(trace.signal) != len(trace.time_min):
        return ()
    largest = sorted(peaks, key=lambda peak: -(peak.area or peak.height or 0))[:5]
    measured = [(peak, *_roughly(trace, peak.rt_min)) for peak in largest]
    area = _factor("areas", [(own, peak.area) for peak, own, _ in measured], _AREA_FACTORS, notes)
    height = _factor("heights", [(own, peak.height) for peak, _, own in measured], _PREFIXES, notes)
    return tuple(
        replace(
            peak,
            area=None if area is None or peak.area is None else peak.area * area,
            height=None if height is None or peak.height is None else peak.height * height,
        )
        for peak in peaks
    )


def _roughly(trace: Trace, rt_min: float) -> tuple[float, float]:
    """Area and height of the peak at a time, above the lowest signal on either side."""
    times, signal = trace.time_min, trace.signal
    near = int(np.clip(np.searchsorted(times, rt_min), 0, len(times) - 1))
    first = max(0, near - 2)
    apex = first + int(np.argmax(signal[first : near + 3]))
    reach = max(10, len(signal) // 4)
    for _ in range(4):  # closes in from the whole run's baseline to the peak's own
        before, after = signal[max(0, apex - reach) : apex + 1], signal[apex : apex + reach]
        height = float(signal[apex] - max(before.min(), after.min()))
        half = signal[apex] - height / 2
        low = np.flatnonzero(signal <= half)
        left, right = low[low < apex].max(initial=0), low[low > apex].min(initial=len(signal) - 1)
        reach = max(10, 3 * int(right - left))
    rise, fall = [left, min(left + 1, apex)], [right, max(right - 1, apex)]
    width_min = np.interp(half, signal[fall], times[fall]) - np.interp(half, signal[rise], times[rise])
    return float(_GAUSSIAN_AREA * height * width_min * 60), height


def _factor(
    what: str, pairs: list[tuple[float, float | None]], factors: Sequence[float], notes: list[str]
) -> float | None:
    if not any(stored for _, stored in pairs):
        return None
    ratios = [own / stored for own, stored in pairs if stored and stored > 0]
    for factor in factors:
        if 2 * sum(1 / _AGREEMENT < ratio / factor < _AGREEMENT for ratio in ratios) > len(ratios):
            if factor != 1:
                notes.append(f"The vendor's peak {what} have no unit; × {factor:g} fits them to the trace.")
            return factor
    notes.append(f"The vendor's peak {what} are in no unit that fits the trace, and are left out.")
    return None
