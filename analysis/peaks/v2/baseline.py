"""The baseline of a whole trace: a taut string under the peaks.

Where no peak reaches, the baseline is the signal. Elsewhere it may lie below the signal by as much as the
peaks there can explain, or above it by as much as the dips can. The shortest path within those bounds is
straight under fused peaks, follows a hump through resolved valleys, and does not sink into a dip.
"""

from dataclasses import dataclass, replace

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.v2.apexes import WAYS, Apexes, Indexes
from analysis.peaks.v2.flanks import Extent, Flanks
from analysis.peaks.v2.outer_baseline import OuterBaseline
from analysis.peaks.v2.smoothing import Smoother, ramp

_MOST_ROUNDS, _SETTLED = 9, 0.02  # the extent grows until no end moves by this share
_ACROSS = np.linspace(0, 1, 33)[1:-1]  # of the way from one apex to the next
_ANCHOR_RADII = np.array([[0.1], [0.4]])  # widths: the wide mean serves where it agrees with the narrow one
_GENEROUS, _SPARING = 4, 2.5  # times a peak's estimated signal: what it may be taken to explain
_NEAR_APEX, _NEAR_APEX_WIDTH = 11, 1.35  # a fused top shows only part of its height, so it may explain more
_MINOR = (0.003, 0.03)  # of a neighbour's height: a peak this small must not drag that one's baseline along
_BROADER = (3, 5)  # nor must a low one that is this many times as broad
_MOST_OVERLAP = 0.015  # of the lower peak's height: the most by which an overlap may exceed its estimate


@dataclass(frozen=True)
class Baseline:
    """Straight lines from each node to the next. Nodes are positions on the grid."""

    nodes: Array
    levels: Array
    gaps: Array  # at each node, the signal less the baseline

    def at(self, position: Array) -> Array:
        return np.interp(position, self.nodes, self.levels)


@dataclass(frozen=True)
class ForcedLimits:
    """What the method says of where peaks start and end."""

    height_shares: Array  # for each apex and side; zero leaves it to the peak's shape
    slope_shares: Array
    points: Array  # positions at which the baseline must meet the signal


class BaselineFit:
    """The baseline and the extent of the peaks, each found from the other until they agree."""

    def __init__(self, smoother: Smoother, apexes: Apexes, forced: ForcedLimits) -> None:
        self.smoother, self.apexes, self.points = smoother, apexes, forced.points
        self._between = apexes.position[:-1, None] + np.diff(apexes.position)[:, None] * _ACROSS
        self._narrower = np.minimum(apexes.width[:-1], apexes.width[1:])
        self._level_between = smoother.at(self._between, self._narrower[:, None] / 4)
        outer = OuterBaseline(smoother, apexes)
        self.bulge = outer.bulge
        self._overlaps = self._valley_overlaps(outer)
        flanks = Flanks(smoother, apexes, outer.bend)
        self.baseline = Baseline(*np.zeros((3, 1)))
        self.redraw(flanks.first_guess())
        for _ in range(_MOST_ROUNDS):
            before = self.extent.end
            self.redraw(flanks.follow(self.baseline.at(flanks.where), self.extent))
            if np.abs(self.extent.end / before - 1).max() < _SETTLED:
                break
        self.forced_ends = np.full(self.extent.end.shape, np.inf)
        if forced.height_shares.any() or forced.slope_shares.any():
            beneath = self.widened(1).at(flanks.where)
            self.forced_ends = flanks.to_share(beneath, forced.height_shares, forced.slope_shares)
            end = np.where(np.isfinite(self.forced_ends), self.forced_ends, self.extent.end)
            self.redraw(replace(self.extent, end=end, half=np.minimum(self.extent.half, end / 1.5)))

    @property
    def ends(self) -> Array:
        """Where each peak's extent starts and ends."""
        return self._ends(self.extent)

    def redraw(self, extent: Extent) -> None:
        self.extent = self._to_forced_points(extent)
        self.baseline = self._stretch(self.extent, spare_minor=True)

    def widened(self, widths: float) -> Baseline:
        """The baseline if every peak reached further, which is clear of any rider at a peak's foot."""
        end = self.extent.end + widths * self.apexes.width[:, None]
        return self._stretch(self._to_forced_points(replace(self.extent, end=end)), spare_minor=False)

    def _ends(self, extent: Extent) -> Array:
        return np.minimum(
            np.maximum(self.apexes.position[:, None] + WAYS * extent.end, 0), self.smoother.last
        )

    def _to_forced_points(self, extent: Extent) -> Extent:
        """No peak reaches past a forced point, and the nearest reaches it if it is within three widths."""
        if not len(self.points):
            return extent
        apexes, end = self.apexes, extent.end.copy()
        for point in self.points:
            for side, way in enumerate(WAYS):
                distance = np.where(
                    way * (point - apexes.position) > 0.5, way * (point - apexes.position), np.inf
                )
                nearest = distance.argmin()
                if distance[nearest] < end[nearest, side] + 3 * apexes.width[nearest]:
                    end[nearest, side] = np.inf
                end[:, side] = np.minimum(end[:, side], distance)
        return replace(extent, end=end, half=np.minimum(extent.half, end / 1.5))

    def _valley_overlaps(self, outer: OuterBaseline) -> Array:
        """For each gap between apexes, and the two ends: how much lower than its valley the baseline may lie.

        Real tails are longer than any estimate. So where close peaks stand between level stretches, a low
        valley is their overlap. It is a rise of the baseline only if the slopes on both sides show a hump.
        """
        apexes, heights = self.apexes, np.zeros(len(self.apexes) + 1)
        if outer.close.any():
            lowest = np.arange(len(apexes) - 1), self._level_between.argmin(axis=1)
            above = self._level_between[lowest] - outer.highest_hump(self._between[lowest])
            most = _MOST_OVERLAP * np.minimum(apexes.height[1:], apexes.height[:-1])
            heights[1:-1] = outer.close * np.minimum(np.maximum(1.2 * above, 0), most)
        return heights

    def _stretch(self, extent: Extent, spare_minor: bool) -> Baseline:
        apexes = self.apexes
        nodes, owner = self._nodes(extent)
        # A broad peak's smoothing must not take in a narrow neighbour.
        beside = apexes.beside(nodes)
        room = np.maximum(apexes.width[beside], np.abs(apexes.position[beside] - nodes) / 2).min(axis=0)
        width, noise = np.minimum(apexes.width[owner], room), apexes.noise[owner]
        narrow, wide = self.smoother.at(nodes, _ANCHOR_RADII * width)
        level = np.minimum(np.maximum(wide, narrow - noise), narrow + noise)
        below, above = _explained(apexes, extent, nodes, owner if spare_minor else None)
        below += self._overlaps[apexes.position.searchsorted(nodes)]
        for node, inward in ((0, 1), (-1, -1)):
            # Where the trace ends on a level, the peak has ended, however far it was thought to reach.
            if (below[node] or above[node]) and abs(apexes.position[node] - nodes[node]) > apexes.width[node]:
                inner = self.smoother.at(nodes[[node]] + inward * width[node] / 4, width[node] / 10)[0]
                rise = 3 * (inner - level[node])
                below[node], above[node] = min(below[node], max(rise, 0)), min(above[node], max(-rise, 0))
        if len(self.points):
            forced = np.abs(nodes[:, None] - self.points).min(axis=1) < 1e-6
            below[forced] = above[forced] = 0
        low, high = level - below, level + above
        string = _taut_string(nodes, low, high)
        anchors = np.flatnonzero(low >= high)
        for end, way in ((0, -1), (-1, 1)):
            if len(anchors) and low[end] < high[end]:  # the trace ends on a peak: the drift before it goes on
                anchor = anchors[end]
                drift = self._drift(nodes[anchor], -way * width[anchor]) * (nodes[end] - nodes[anchor])
                low[end] = high[end] = min(max(string[end] + drift, low[end]), high[end])
                string = _taut_string(nodes, low, high)
        return Baseline(nodes, string, level - string)

    def _drift(self, position: float, step: float) -> float:
        """The least slope of the signal over three steps from a position; none if the steps disagree."""
        slopes = np.diff(self.smoother.at(position + step * np.arange(4), abs(step) / 2)) / step
        return float(min(max(slopes.min(), 0), slopes.max()))

    def _nodes(self, extent: Extent) -> tuple[Array, Indexes]:
        """Return the places that limit the baseline, and the apex that each belongs to.

        They are the ends of each peak, and the valleys between peaks that overlap.
        """
        apexes, ends = self.apexes, self._ends(extent)
        nodes, owner = ends.ravel(), np.arange(len(apexes)).repeat(2)
        fused = np.flatnonzero((apexes.sign[1:] == apexes.sign[:-1]) & (ends[:-1, 1] > ends[1:, 0]))
        if len(fused):
            where = self._between[fused]
            net = apexes.sign[fused, None] * (self._level_between[fused] - self.baseline.at(where))
            nodes = np.concatenate([nodes, where[np.arange(len(fused)), net.argmin(axis=1)]])
            owner = np.concatenate([owner, fused + (apexes.height[fused + 1] > apexes.height[fused])])
        elif (nodes[1:] > nodes[:-1]).all():
            return nodes, owner
        nodes, first = np.unique(nodes, return_index=True)
        return nodes, owner[first]


def _explained(apexes: Apexes, extent: Extent, nodes: Array, owner: Indexes | None) -> tuple[Array, Array]:
    """The most that the peaks can add to the signal at each node, and the most that the dips can take."""
    first = nodes.searchsorted(apexes.position - extent.end[:, 0], side="right")
    count = np.maximum(nodes.searchsorted(apexes.position + extent.end[:, 1]) - first, 0)
    if not count.any():
        return np.zeros(len(nodes)), np.zeros(len(nodes))
    # One element for each node within each peak's extent.
    peak = np.arange(len(apexes)).repeat(count)
    node = np.arange(len(peak)) + (first - (np.cumsum(count) - count))[peak]
    offset = nodes[node] - apexes.position[peak]
    side = (offset > 0).astype(np.intp)
    end, share = extent.end[peak, side], extent.end_share[peak]
    height, own, width = apexes.height[peak], extent.own_height[peak], apexes.width[peak]
    # The flank is taken to rise exponentially, from nothing at its end to the whole height at half height.
    climbed = np.minimum((end - np.abs(offset)) / (end - extent.half[peak, side]), 1)
    flank = share * (share**-climbed - 1)
    core, core_at_end = np.exp(-((np.array([offset, end]) / (_NEAR_APEX_WIDTH * width)) ** 4))
    size = np.maximum(_GENEROUS * own * flank, _NEAR_APEX * height * (core - core_at_end))
    if owner is not None:
        relative_height = height / apexes.height[owner[node]]
        sparing = _SPARING * np.minimum(own, 1.3 * height) * flank
        size = sparing + ramp(relative_height, *_MINOR) * (size - sparing)
        size *= 1 - ramp(width / apexes.width[owner[node]], *_BROADER) * ramp(relative_height, 0.2, 0.1)
    up = apexes.sign[peak] > 0
    below, above = (np.bincount(node, size * which, len(nodes)).astype(float) for which in (up, ~up))
    return below, above


def _taut_string(nodes: Array, low: Array, high: Array) -> Array:
    """The levels of the shortest path between the bounds. An end that is free runs level."""
    levels, fixed = high.copy(), low >= high
    if fixed.all():
        return levels
    if not fixed.any():
        fixed[high.argmin()] = True
    while True:
        path = np.interp(nodes, nodes[fixed], levels[fixed])
        held = np.minimum(np.maximum(path, low), high)
        miss = np.where(fixed, 0, np.abs(held - path))
        if not miss.any():
            return path
        # Between two fixed nodes, the bound that is missed by most is one that the string touches.
        segment = np.cumsum(fixed)
        worst = np.zeros(segment[-1] + 1)
        np.maximum.at(worst, segment, miss)
        touched = (miss == worst[segment]) & (miss > 0)
        levels[touched] = held[touched]
        fixed |= touched
