"""Forced baseline points that would cost a peak. Peaks drift while timed events stay, so this happens."""

from collections.abc import Callable, Sequence

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.span import along
from analysis.results.peak import Peak

_HIGH = 0.5  # of a peak's height


def costly_points(
    points: Sequence[float],
    peaks_with: Callable[[Sequence[float]], Sequence[Peak]],
    time: Array,
    signal: Array,
) -> tuple[float, ...]:
    """The points that lie on a peak's top, or that remove a peak. `peaks_with` applies some points."""
    if not points:
        return ()
    free = peaks_with(())
    applied = [point for point in points if not any(_on_top(point, peak, time, signal) for peak in free)]
    while free and applied and (lost := _lost(free, peaks_with(applied))):
        applied.remove(min(applied, key=lambda point: abs(point - lost[0].rt_min)))
    return tuple(point for point in points if point not in applied)


def _on_top(point: float, peak: Peak, time: Array, signal: Array) -> bool:
    """Whether the point lies high on the peak. Near a limit it lies in a valley, however high that is."""
    if not (peak.start_min + peak.rt_min) / 2 < point < (peak.rt_min + peak.end_min) / 2:
        return False
    above = float(np.interp(point, time, signal) - along(peak.baseline, np.array(point)))
    return (-above if peak.negative else above) > _HIGH * peak.height


def _lost(before: Sequence[Peak], after: Sequence[Peak]) -> list[Peak]:
    """The peaks of `before` to which none of `after` is nearest."""
    times = np.array([peak.rt_min for peak in before])
    kept = {int(np.abs(times - peak.rt_min).argmin()) for peak in after}
    return [peak for n, peak in enumerate(before) if n not in kept]
