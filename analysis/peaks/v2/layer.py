"""From a set of apexes that share one baseline to the spans of their peaks."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.grid import Grid
from analysis.peaks.span import Baseline, Span
from analysis.peaks.timetable import Rules, Timetable
from analysis.peaks.v2.apexes import Apexes, Mask
from analysis.peaks.v2.baseline import BaselineFit, ForcedLimits
from analysis.peaks.v2.controls import on_horizontal, through_valleys, with_drop_lines
from analysis.peaks.v2.curved_baseline import CurvedBaseline, curved_baselines
from analysis.peaks.v2.division import Limit, Part, Skimmed, divide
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
    if (divided := _divided(smoother, apexes, timetable)) is None:
        return []
    grid, parts, skims = smoother.grid, divided.parts, divided.skims
    for curve in divided.curves:
        if (again := _divided_above(curve, grid, apexes, timetable)) is not None:
            parts = [part for part in parts if not curve.first < part.apex < curve.last] + again.parts
            skims = [skim for skim in skims if not curve.first < skim.where[0] < curve.last] + again.skims
    parts.sort(key=lambda part: part.apex)
    skims.sort(key=lambda skim: skim.where[0])
    parts = _controlled(parts, grid, Skimmed(smoother, skims), timetable)
    riders = [rider for skim in skims for rider in _riders(grid, skim)]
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


@dataclass(frozen=True)
class _Divided:
    """The peaks above a baseline of straight lines, and the groups that have a curve beneath them instead."""

    parts: list[Part]
    skims: list[Skim]
    curves: list[CurvedBaseline]


def _divided(smoother: Smoother, apexes: Apexes, timetable: Timetable) -> _Divided | None:
    if (fitted := _fit(smoother, apexes, timetable)) is None:
        return None
    fit, hidden = fitted
    rules = _rules_at(smoother.grid, fit.apexes.position, timetable)
    parents = find_parents(fit, rules)
    skims = skim_riders(fit, parents, rules)
    return _Divided(divide(fit, parents, skims, hidden, rules), skims, curved_baselines(fit, parents))


def _divided_above(
    curve: CurvedBaseline, grid: Grid, apexes: Apexes, timetable: Timetable
) -> _Divided | None:
    """One group, divided again with its curve taken off the signal; None if it then outgrows the curve."""
    first, last = curve.first, curve.last
    own = apexes[slice(*apexes.position.searchsorted([first, last]))]
    margin = (
        len(curve.level) // 2
    )  # level baseline is added, as the search for a peak's ends looks beyond them
    shift, net = first - margin, np.pad(grid.signal[first : last + 1] - curve.level, margin)
    time = grid.time[first] + grid.step_min * (np.arange(len(net)) - margin)
    found = _divided(Smoother(Grid(time, net)), replace(own, position=own.position - shift), timetable)
    if found is None:
        return None

    def on_curve(limit: Limit) -> Limit:
        position = limit.position + shift
        return replace(limit, position=position, level=limit.level + float(curve.at(position)))

    parts = [
        replace(part, apex=part.apex + shift, start=on_curve(part.start), end=on_curve(part.end))
        for part in found.parts
    ]
    skims = [
        replace(skim, where=skim.where + shift, level=skim.level + curve.at(skim.where + shift))
        for skim in found.skims
    ]
    limits = [limit.position for part in parts for limit in (part.start, part.end)]
    limits += [skim.where[end] for skim in skims for end in (0, -1)]
    return _Divided(parts, skims, []) if parts and first <= min(limits) and max(limits) <= last else None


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
    height = fit.extent.height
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


def _riders(grid: Grid, skim: Skim) -> list[Outline]:
    """The riders of one skim, parted by drop lines in their valleys."""
    valleys = [
        one + int(skim.rider_signal[one + 1 : other + 1].argmin()) + 1 for one, other in pairwise(skim.tops)
    ]
    cuts, outlines = [0, *valleys, len(skim.where) - 1], []
    apexes = skim.apexes
    for n, (top, (first, last)) in enumerate(zip(skim.tops, pairwise(cuts), strict=True)):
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
