"""Peaks that stand on one straight baseline, and the valleys between them."""

from dataclasses import dataclass

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.grid import Grid
from analysis.peaks.v1.detection import Apex


@dataclass(frozen=True)
class Anchor:
    """A point that the baseline passes through."""

    point: int
    level: float
    code: str = "B"
    truncated: bool = False  # the trace ends here, with the peak still on its way down


@dataclass(frozen=True)
class Valley:
    position: float
    height: float  # above the baseline
    depth: float  # below the lower of its two peaks; zero at a shoulder


@dataclass(frozen=True)
class Stretch:
    grid: Grid
    apexes: list[Apex]
    start: Anchor
    end: Anchor

    @property
    def slope(self) -> float:
        return (self.end.level - self.start.level) / (self.end.point - self.start.point)

    def line(self, position: float) -> float:
        return self.start.level + self.slope * (position - self.start.point)

    def net(self, apex: Apex, first: int, last: int, reach: int) -> Array:
        """The smoothed signal above the baseline (below it, for a dip) from `first` to `last` inclusive."""
        line = self.line(first) + self.slope * np.arange(last - first + 1)
        return apex.sign * (self.grid.means(first, last, reach) - line)

    def height(self, apex: Apex, point: int | None = None) -> float:
        """The same at one point, by default the apex."""
        point = apex.point if point is None else self.grid.within(point)
        return apex.sign * (self.grid.mean(point, apex.width // 8) - self.line(point))

    def valley(self, earlier: Apex, later: Apex) -> Valley:
        """The lowest point between two peaks; between a peak and a dip, where the signal crosses the line."""
        # A cap within another's is a ripple on it unless their valley survives the wider one's smoothing.
        nested = later.point < earlier.right or earlier.point > later.left
        width = (max if nested else min)(earlier.width, later.width)
        net = self.net(earlier, earlier.point, later.point, width // 8)
        if earlier.sign != later.sign:
            crossing = min(int(net.cumsum().argmax()) + 0.5, len(net) - 1.5)
            return Valley(earlier.point + crossing, 0.0, np.inf)
        # An apex found by curvature can lie low on the flank of its neighbour, so take the deepest hollow.
        hollow = np.minimum(np.maximum.accumulate(net), np.maximum.accumulate(net[::-1])[::-1]) - net
        # Ripples on the two tops are no valleys.
        hollow[: earlier.width // 4] = hollow[max(len(net) - later.width // 4, 0) :] = 0
        low = int(hollow.argmax())
        if hollow[low] <= 0:
            return Valley(earlier.point + int(net.argmin()), float(net.min()), 0.0)
        before, at, after = net[low - 1 : low + 2].tolist()
        bend = before - 2 * at + after
        shift = min(max((before - after) / (2 * bend), -0.5), 0.5) if bend > 0 else 0.0
        return Valley(earlier.point + low + shift, at, float(hollow[low]))
