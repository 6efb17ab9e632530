"""From a set of apexes that share one baseline to the spans of their peaks."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.grid import Grid
from analysis.peaks.span import Baseline, Span
from analysis.peaks.timetable import Rules, Timetable
from analysis.peaks.v2.apexes import Apexes, Mask
from analysis.peaks.v2.baseline import BaselineFit, ForcedLimits
from analysis.peaks.v2.controls import on_horizontal, through_valleys, with_drop_lines
from analysis.peaks.v2.division import Part, Skimmed, divide
from analysis.peaks.v2.riders import hidden_riders
from analysis.peaks.v2.skims import Skim, find_parents, skim_riders
from analysis.peaks.v2.smoothing import Smoother

RIPPLE = 0.04  # of the signal beneath it: a lower top is noise on that signal
_SUNK = 0.2  # of the height that its curvature gives: a top with less above the baseline lies between dips
_CURVE_POINTS = 65  # at most, in a stored skim


@dataclass(frozen=True)
class Outline:
    """A peak's span, and the noise that it must stand out from."""

    span: Span
    noise: float


def outline_layer(smoother: Smoother, apexes: Apexes, timetable: Timetable) -> list[Outline]:
    """The riders, and then the other peaks in order of time."""
    if (fitted := _fit(smoother, apexes, timetable)) is None:
        return []
    (fit, hidden), grid = fitted, smoother.grid
    rules = _rules_at(grid, fit.apexes.position, timetable)
    parents = find_parents(fit, rules)
    skims = skim_riders(fit, parents, rules)
    parts = _controlled(divide(fit, parents, skims, hidden, rules), grid, Skimmed(smoother, skims), timetable)
    riders = [rider for skim in skims for rider in _riders(grid, fit.apexes, skim)]
    starts, ends = np.array([(rider.span.start, rider.span.end) for rider in riders]).reshape(-1, 2).T
    outlines = list(riders)
    for part in parts:
        baseline = tuple((grid.time_at(limit.position), limit.level) for limit in (part.start, part.end))
        carried = riders[
            ends.searchsorted(baseline[0][0], side="right") : starts.searchsorted(baseline[1][0])
        ]
        span = Span(
            baseline,
            part.start.code + part.end.code,
            part.sign,
            drops=(part.start.drop, part.end.drop),
            skims=tuple(rider.span.baseline for rider in carried),
            flags=part.flags,
            width_points=round(part.width),
            apex_min=grid.time_at(part.apex),
        )
        outlines.append(Outline(span, part.noise))
    return outlines


def _rules_at(grid: Grid, positions: Array, timetable: Timetable) -> list[Rules]:
    return [timetable.at(grid.time_at(position)) for position in positions.tolist()]


def _positions(grid: Grid, times: list[float]) -> Array:
    """Where on the grid these times lie, without those outside the trace."""
    inside = [time for time in times if grid.time[0] < time < grid.time[-1]]
    return np.interp(inside, grid.time, np.arange(grid.last + 1)) if inside else np.empty(0)


def _fit(smoother: Smoother, apexes: Apexes, timetable: Timetable) -> tuple[BaselineFit, Mask] | None:
    """The fit to the apexes that stand above the baseline and to any hidden riders; and which are hidden."""

    def under(chosen: Apexes) -> BaselineFit:
        rules = _rules_at(smoother.grid, chosen.position, timetable)
        heights = np.array([(own.start_height_percent or 0, own.end_height_percent or 0) for own in rules])
        slopes = np.array([(own.start_slope_percent or 0, own.end_slope_percent or 0) for own in rules])
        points = _positions(smoother.grid, timetable.times_of("baseline_point"))
        return BaselineFit(smoother, chosen, ForcedLimits(heights / 100, slopes / 100, points))

    if not len(apexes):
        return None
    fit, threshold = under(apexes), timetable.lowest_threshold
    height = fit.reach.height
    keep = (height > np.maximum(apexes.least_height(threshold), _SUNK * apexes.height)) & (
        apexes.height > RIPPLE * height
    )
    if not keep.any():
        return None
    riders = hidden_riders(fit, apexes[keep], threshold)
    if len(riders) or not keep.all():
        fit = under(apexes[keep] + riders)
    return fit, np.isin(fit.apexes.position, riders.position) if len(riders) else np.zeros(
        keep.sum(), dtype=bool
    )


def _controlled(parts: list[Part], grid: Grid, signal: Skimmed, timetable: Timetable) -> list[Part]:
    parts = [part for part in parts if part.end.position > part.start.position]
    parts = with_drop_lines(parts, _positions(grid, timetable.times_of("drop_line")).tolist(), signal)
    at_ends = [timetable.at(grid.time_at(part.end.position)).baseline == "valley" for part in parts]
    if any(at_ends):
        parts = through_valleys(parts, at_ends, signal)
    level = [timetable.at(grid.time_at(part.apex)).baseline == "horizontal" for part in parts]
    return on_horizontal(parts, level, _positions(grid, timetable.times_of("baseline_point")).tolist())


def _riders(grid: Grid, apexes: Apexes, skim: Skim) -> list[Outline]:
    """The riders of one skim, parted by drop lines in their valleys."""
    valleys = [
        one + int(skim.rider_signal[one + 1 : other + 1].argmin()) + 1 for one, other in pairwise(skim.tops)
    ]
    cuts, outlines = [0, *valleys, len(skim.where) - 1], []
    for n, top, (first, last) in zip(skim.riders, skim.tops, pairwise(cuts), strict=True):
        span = Span(
            _curve(grid, skim, first, last),
            2 * skim.code,
            int(apexes.sign[n]),
            drops=(first > 0, last < cuts[-1]),
            width_points=round(apexes.width[n]),
            apex_min=grid.time_at(skim.where[top]),
        )
        outlines.append(Outline(span, float(apexes.noise[n])))
    return outlines


def _curve(grid: Grid, skim: Skim, first: int, last: int) -> Baseline:
    """A stretch of a skim in few enough points to store, with the same area beneath it."""
    count = min(last - first + 1, _CURVE_POINTS if skim.code == "E" else 2)
    every, few = np.arange(first, last + 1), np.linspace(first, last, count).round().astype(np.intp)
    level = skim.level[few]
    if 2 < count < len(every):
        weight = skim.rider_signal[few] * ((few > first) & (few < last))
        excess = (np.interp(every, few, level) - skim.level[every]).sum()
        level = level - weight * excess / np.interp(every, few, weight).sum()
    return tuple(zip(grid.time[skim.where[few].astype(np.intp)].tolist(), level.tolist(), strict=True))
