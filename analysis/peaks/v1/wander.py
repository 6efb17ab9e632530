"""Telling the humps of a wandering baseline from low, broad peaks.

The noise is measured in windows of at most an eighth of the trace, too short to show slower wander. But a
peak leaves level baseline somewhere else in the trace, and wander leaves none.
"""

import numpy as np

from analysis.peaks.grid import Grid
from analysis.peaks.noise_estimate import detrended_rows
from analysis.peaks.timetable import Timetable
from analysis.peaks.v1.detection import Apex

_BROAD = 1 / 80  # of the trace: a narrower peak is judged by the noise alone
_LOW = 100  # × the short-term noise: a taller one is always a peak
# Widths of baseline, and how many times the threshold a peak must stand out from it. A short stretch of
# wander can be straight by chance, so it must be calmer.
_LEVEL = ((3, 1), (1.5, 5))
_POINTS = 48  # that a window is averaged down to, so that fast noise counts for little


def without_wander(grid: Grid, apexes: list[Apex], noise: float, timetable: Timetable) -> list[Apex]:
    """The apexes, less the low and broad ones that do not stand out from the calmest stretch of baseline."""
    doubtful = {apex for apex in apexes if apex.width > _BROAD * grid.last and apex.height < _LOW * noise}
    if not doubtful:
        return apexes
    # Other peaks are bridged, which can only make the baseline look calmer and so keep a peak.
    free = np.ones(grid.last + 1, dtype=bool)
    for apex in apexes:
        if apex.firm and apex not in doubtful:
            free[max(apex.left - 2 * apex.width, 1) : min(apex.right + 3 * apex.width, grid.last)] = False
    rest = Grid(grid.time, np.interp(grid.time, grid.time[free], grid.signal[free]))

    def stands_out(apex: Apex) -> bool:
        threshold = timetable.at(grid.time_at(apex.point)).threshold
        return any(
            apex.height > times * threshold * _calmest(rest, round(widths * apex.width))
            for widths, times in _LEVEL
        )

    humps = [apex for apex in doubtful if not stands_out(apex)]
    if len(humps) > 1:
        # Wander is plainly there, and some of its humps are taller than the rest.
        tallest, narrowest = max(hump.height for hump in humps), min(hump.width for hump in humps)
        humps += [apex for apex in doubtful if apex.height < 3 * tallest and apex.width > narrowest / 2]
    return [apex for apex in apexes if apex not in humps]


def _calmest(grid: Grid, length: int) -> float:
    """The least standard deviation about a line in any window this long, or a third of the trace."""
    length = min(length, grid.last // 3)
    step = max(length // _POINTS, 1)
    smooth = grid.means(0, grid.last, step // 2)[::step]
    rows = detrended_rows(np.lib.stride_tricks.sliding_window_view(smooth, max(length // step, 3))[::4])
    return float((rows * rows).mean(axis=1).min() ** 0.5)
