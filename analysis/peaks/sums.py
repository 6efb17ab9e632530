"""Several peaks reported as one, such as a group of isomers."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from analysis.results.peak import Integrated, Peak, Window


def summed(integrated: Integrated, windows: Sequence[Window], apart: Collection[Peak] = ()) -> Integrated:
    """The integration with the peaks of each window made one, but for those in `apart`."""
    if not windows:
        return integrated
    return replace(
        integrated,
        peaks=_with_sums(integrated.peaks, windows, apart),
        automatic=integrated.automatic and _with_sums(integrated.automatic, windows, apart),
        sum_windows=tuple(windows),
        unsummed=integrated,
    )


def sum_window_at(time_min: float, windows: Sequence[Window]) -> Window | None:
    """The window that holds this time. Where two windows meet, it is the first."""
    return next((window for window in windows if window[0] <= time_min <= window[1]), None)


def sum_window_of(peak: Peak, windows: Sequence[Window]) -> Window | None:
    """The window in whose sum the peak counts. A dip counts in none."""
    return None if peak.negative else sum_window_at(peak.rt_min, windows)


def _with_sums(peaks: Sequence[Peak], windows: Sequence[Window], apart: Collection[Peak]) -> tuple[Peak, ...]:
    groups: dict[Window | None, list[Peak]] = {}
    for peak in peaks:
        groups.setdefault(None if peak in apart else sum_window_of(peak, windows), []).append(peak)
    table = groups.pop(None, [])
    table += [_sum(group) if len(group) > 1 else group[0] for group in groups.values()]
    return tuple(sorted(table, key=lambda peak: peak.rt_min))


def _sum(peaks: Sequence[Peak]) -> Peak:
    """The sum has the time and height of its tallest peak, and no width: it is not one band."""
    tallest = max(peaks, key=lambda peak: peak.height)
    first, last = min(peaks, key=lambda peak: peak.start_min), max(peaks, key=lambda peak: peak.end_min)
    baseline: list[tuple[float, float]] = []
    for peak in sorted(peaks, key=lambda peak: (peak.start_min, -peak.end_min)):
        reached = baseline[-1][0] if baseline else -math.inf
        # A rider's baseline lies within its peak's, and is left out.
        baseline += [point for point in peak.baseline if point[0] > reached]
    return Peak(
        rt_min=tallest.rt_min,
        start_min=first.start_min,
        end_min=last.end_min,
        height=tallest.height,
        area=sum(peak.area for peak in peaks),
        baseline=tuple(baseline),
        code=first.code[0] + last.code[1],
        flags=tuple(dict.fromkeys(("sum", *(flag for peak in peaks for flag in peak.flags)))),
    )
