"""Dividing the area above the baseline among the peaks that are not skimmed."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.timetable import Rules
from analysis.peaks.v2.apexes import Indexes, Mask
from analysis.peaks.v2.baseline import BaselineFit
from analysis.peaks.v2.skims import Skim
from analysis.peaks.v2.smoothing import Smoother

_SLIGHT = 0.2  # of the signal beneath it: a lesser shoulder would get mostly its neighbour's area
_MARKED = 0.01  # of its peak's height: a shoulder above this that is not split off is flagged
_TOUCHING = 0.001  # of the lower peak's height: a valley this low is on the baseline
_SHALLOW = 0.01  # of a valley's height: as its depth goes from this to nothing, it becomes a shoulder's cut
_PLAIN_VALLEY = 0.05  # of a shoulder's height
_TRUNCATED = 0.02  # of a peak's height, left where the trace ends


@dataclass(frozen=True)
class Limit:
    """A peak's start or end."""

    position: float
    level: float  # of the baseline
    code: str = "B"
    drop: bool = False  # a drop line stands here


@dataclass(frozen=True)
class Part:
    """One peak's share of the trace, on a straight baseline. Positions are points of the grid."""

    apex: float
    width: float
    sign: int
    noise: float  # that it must stand out from
    start: Limit
    end: Limit
    flags: tuple[str, ...] = ()

    def level_at(self, position: float) -> float:
        share = (position - self.start.position) / (self.end.position - self.start.position)
        return self.start.level + share * (self.end.level - self.start.level)


class Skimmed:
    """The smoothed signal without its riders."""

    def __init__(self, smoother: Smoother, skims: list[Skim]) -> None:
        self._smoother, self._skims = smoother, skims
        self._starts, self._ends = (np.array([skim.where[side] for skim in skims]) for side in (0, -1))

    def between(self, first: float, last: float, width: float) -> tuple[Array, Array]:
        """Positions that are fine enough for a peak of this width, and the signal at them."""
        where = np.linspace(first, last, int(min(max((last - first) / max(width / 16, 0.7), 8), 2000)))
        level = self._smoother.at(where, max(width / 10, 1))
        for skim in self._skims[self._ends.searchsorted(first) : self._starts.searchsorted(last)]:
            inside = (where >= skim.where[0]) & (where <= skim.where[-1])
            level[inside] = np.interp(where[inside], skim.where, skim.level)
        return where, level


def divide(
    fit: BaselineFit, parents: Indexes, skims: list[Skim], hidden: Mask, rules: list[Rules]
) -> list[Part]:
    """A part for each peak that is neither skimmed nor left with its neighbour, in order of time."""
    apexes, height, baseline, ends = fit.apexes, fit.extent.height, fit.baseline, fit.ends
    skimmed = np.zeros(len(apexes), dtype=bool)
    for skim in skims:
        skimmed[skim.riders] = True
    asked = np.array([own.shoulders for own in rules])
    unasked = np.array([own.skim != "none" for own in rules]) & (apexes.height > _SLIGHT * height)
    unsplit = ~skimmed & (hidden | (apexes.shoulder & ~asked & ~unasked))
    tops = np.flatnonzero(~skimmed & ~unsplit)
    if not len(tops):
        return []
    own_tops = np.column_stack([apexes.position] * 2)  # each peak's first and last, counting its shoulders
    marked = _leave_with_neighbours(fit, ends, own_tops, tops, np.flatnonzero(unsplit), parents)
    ends = np.where(np.isfinite(fit.forced_ends), fit.ends, ends)

    gaps = apexes.sign[:, None] * np.interp(ends, baseline.nodes, baseline.gaps)
    # A peak that a drop line parts from the flank beneath it takes the rest of that flank.
    lifted = gaps[tops] > 3 * apexes.noise[tops, None]
    furthest = np.minimum.accumulate(ends[tops[::-1], 0])[::-1], np.maximum.accumulate(ends[tops, 1])
    ends[tops] = np.where(lifted, np.transpose(furthest), ends[tops])
    gaps = apexes.sign[:, None] * np.interp(ends, baseline.nodes, baseline.gaps)
    cut_off = ((ends == (0, fit.smoother.last)) & (gaps > _TRUNCATED * height[:, None])).any(axis=1)
    positions, levels = ends.tolist(), baseline.at(ends).tolist()
    limits = {n: [Limit(positions[n][side], levels[n][side]) for side in (0, 1)] for n in tops.tolist()}
    signal = Skimmed(fit.smoother, skims)
    for earlier, later in pairwise(limits):
        touching = max(3 * apexes.noise[earlier], _TOUCHING * min(height[earlier], height[later]))
        first, last = baseline.nodes.searchsorted([ends[earlier, 1] - 1e-6, ends[later, 0] + 1e-6])
        between = apexes.sign[earlier] * baseline.gaps[first:last]
        if ends[earlier, 1] > ends[later, 0] + 1e-6 or (len(between) and between.min() > touching):
            gap = own_tops[earlier, 1], own_tops[later, 0]
            limits[earlier][1] = limits[later][0] = _cut(fit, signal, earlier, later, gap, touching)
        elif ends[earlier, 1] > ends[later, 0]:
            limits[earlier][1] = limits[later][0]
    parts = []
    for n, (start, end) in limits.items():
        flags = tuple(flag for flag, has in (("truncated", cut_off[n]), ("shoulder", n in marked)) if has)
        position, width, noise = (
            float(column[n]) for column in (apexes.position, apexes.width, apexes.noise)
        )
        parts.append(Part(position, width, int(apexes.sign[n]), noise, start, end, flags))
    return parts


def _leave_with_neighbours(
    fit: BaselineFit, ends: Array, own_tops: Array, tops: Indexes, unsplit: Indexes, parents: Indexes
) -> set[int]:
    """Extend `ends` and `own_tops` over the shoulders that are not split off. Gives the peaks to flag."""
    apexes, height, marked = fit.apexes, fit.extent.height, set()
    for n in unsplit.tolist():
        after = int(tops.searchsorted(n))
        beside = [
            top for top in tops[max(after - 1, 0) : after + 1].tolist() if apexes.sign[top] == apexes.sign[n]
        ]
        if beside:
            widths_away = {
                top: abs(apexes.position[top] - apexes.position[n]) / apexes.width[top] for top in beside
            }
            peak = int(parents[n]) if parents[n] in beside else min(beside, key=widths_away.__getitem__)
            if apexes.height[n] > _MARKED * height[peak]:
                marked.add(peak)
            if height[n] > _MARKED * height[peak]:
                ends[peak] = min(ends[peak, 0], ends[n, 0]), max(ends[peak, 1], ends[n, 1])
                if not _has_valley(fit, n, peak):
                    position = apexes.position[n]
                    own_tops[peak] = min(own_tops[peak, 0], position), max(own_tops[peak, 1], position)
    return marked


def _has_valley(fit: BaselineFit, shoulder: int, peak: int) -> bool:
    """Whether the signal dips plainly on the way from a shoulder to its peak."""
    apexes = fit.apexes
    where = np.linspace(apexes.position[shoulder], apexes.position[peak], 24)
    net = apexes.sign[peak] * (fit.smoother.at(where, apexes.width[peak] / 10) - fit.baseline.at(where))
    return bool((net < (1 - _PLAIN_VALLEY) * np.maximum.accumulate(net))[:-4].any())


def _cut(
    fit: BaselineFit, signal: Skimmed, earlier: int, later: int, gap: tuple[float, float], touching: float
) -> Limit:
    """The limit between two overlapping peaks: their valley, or where one gives way to the other.

    It lies in the `gap` beyond the shoulders that each keeps, or a small peak would get its neighbour's.
    """
    apexes = fit.apexes
    width = min(apexes.width[earlier], apexes.width[later])
    first, last = gap if gap[1] - gap[0] > width else apexes.position[[earlier, later]]
    where, level = signal.between(first, last, width)
    floor, step = fit.baseline.at(where), where[1] - where[0]
    net = apexes.sign[earlier] * (level - floor)

    def limit(position: float, code: str) -> Limit:
        position = float(min(max(position, where[1]), where[-2]))
        return Limit(position, float(np.interp(position, where, floor)), code, drop=code != "B")

    if (
        apexes.sign[earlier] != apexes.sign[later]
    ):  # a peak and a dip part where the signal crosses the baseline
        return limit(where[net.cumsum().argmax()] + step / 2, "B")
    hollow = np.minimum(np.maximum.accumulate(net), np.maximum.accumulate(net[::-1])[::-1]) - net
    low = int(hollow.argmax())
    if hollow[low] <= 0 and min(net[0], net[-1]) < touching:
        return limit(where[net.argmin()], "B")
    # The logarithm of the signal bends most where the two peaks add equally to it.
    lag, log = (
        min(max(int(width / 4 / step), 1), (len(net) - 1) // 2),
        np.log(np.maximum(net, 0) + 5 * touching),
    )
    bend = np.maximum(log[: -2 * lag] + log[2 * lag :] - 2 * log[lag:-lag], 0) ** 2 + 1e-30
    balance = bend @ where[lag:-lag] / bend.sum()
    if hollow[low] <= 0:
        return limit(balance, "S")
    before, lowest, after = net[low - 1 : low + 2].tolist()
    curve = before - 2 * lowest + after
    valley = where[low] + (step * min(max((before - after) / (2 * curve), -0.5), 0.5) if curve > 0 else 0)
    if lowest <= touching:
        return limit(valley, "B")
    return limit(balance + min(hollow[low] / (_SHALLOW * lowest), 1) * (valley - balance), "V")
