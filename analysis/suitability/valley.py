"""The two heights of a peak-to-valley ratio are read from the trace, above one baseline under both peaks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.core.trace import Array, Trace
from analysis.errors import Incomputable
from analysis.results.peak import Peak, Window
from analysis.suitability.valley_baseline import Surroundings
from wording import coded

_NOISE = 3.0  # standard deviations: half of the peak-to-peak noise
_SMOOTHING = 0.06  # of the narrower peak's width, to either side of a point
_RESOLVED = 2.0  # widths between the limits of two peaks, from which each has a baseline of its own
_DOUBT = 1.1  # times the ratio


@dataclass(frozen=True)
class Valley:
    peak_height: float  # of the smaller peak
    valley_height: float
    noise: float  # a valley up to this height cannot be told from the baseline
    in_doubt: bool = False  # another baseline that the trace allows would give a clearly higher ratio

    @property
    def ratio(self) -> float:
        return self.peak_height / max(self.valley_height, self.noise)


def are_adjacent(one: Peak, other: Peak) -> bool:
    """Return whether two peaks share a limit, or one rides on the other."""
    return one.start_min <= other.end_min and other.start_min <= one.end_min


def valley_between(trace: Trace, one: Peak, other: Peak, peaks: Sequence[Peak], noise: float) -> Valley:
    """Return the valley between two of the trace's `peaks`. `noise` is a standard deviation.

    Of the baselines that may run under all the peaks that are fused with these two, the one with the lowest
    ratio holds. The peaks' own baselines play no part, so a drop line and a skim give one ratio.
    """
    first, second = sorted((one, other), key=lambda peak: peak.rt_min)
    narrow, wide = sorted(peak.area / 60 / peak.height for peak in (first, second))
    height = min(first.height, second.height)
    noise = max(noise, 1e-6 * height)  # a computed trace has none, and the ratio must be finite
    around = Surroundings(trace, peaks, -1 if first.negative else 1, noise, narrow, wide)
    earlier, later = _fused_limits(first, peaks), _fused_limits(second, peaks)
    signal = around.averaged(_SMOOTHING * narrow)
    left, right = around.point_at(first.rt_min), around.point_at(second.rt_min)
    reach = max(round(narrow / 2 / around.step), 1)
    readings = [
        Valley(*_heights(signal - baseline, left, right, reach), _NOISE * noise)
        for baseline in around.baselines((earlier[0], later[1]), (left, right))
    ]
    bounds = [min(readings, key=lambda valley: valley.ratio)] if readings else []
    if later[0] - earlier[1] > _RESOLVED * wide:
        # One line under peaks that are far apart would count every hump between them as valley.
        tail = _left_over(around, earlier, left, earlier[1] + wide)
        front = _left_over(around, later, right, later[0] - wide)
        if np.isfinite(tail + front):
            bounds.append(Valley(height, tail + front, _NOISE * noise))
    if not bounds:
        raise Incomputable(
            coded(
                "too_little_baseline",
                "The trace shows too little baseline before or after the peaks. Record it for longer.",
            )
        )
    valley = max(bounds, key=lambda valley: valley.ratio)
    return replace(valley, in_doubt=any(other.ratio > _DOUBT * valley.ratio for other in readings))


def _heights(above: Array, left: int, right: int, reach: int) -> tuple[float, float]:
    """Return the heights of the lower top and the valley, for apexes within `reach` of `left` and `right`."""
    lowest = left + int(above[left : right + 1].argmin())
    tops = above[max(left - reach, 0) : lowest + 1], above[lowest : right + reach + 1]
    return float(min(top.max() for top in tops)), float(above[lowest])


def _left_over(around: Surroundings, limits: Window, apex: int, time_min: float) -> float:
    """Return the most that the peaks within `limits` may add to the signal at a time just outside them."""
    if around.curve_through_both_sides(limits) is not None:
        return 0
    point = around.point_at(time_min)
    levels = [baseline[point] for baseline in around.baselines(limits, (apex, apex))]
    return max(float(around.level[point] - min(levels)), 0) if levels else np.inf


def _fused_limits(own: Peak, peaks: Sequence[Peak]) -> Window:
    start, end = own.start_min, own.end_min
    in_order = sorted(peaks, key=lambda peak: peak.rt_min)
    for peak in (*in_order, *reversed(in_order)):
        if peak.start_min <= end and start <= peak.end_min and peak.negative == own.negative:
            start, end = min(start, peak.start_min), max(end, peak.end_min)
    return start, end
