"""Skimming a small peak off the flank of a large one."""

from dataclasses import dataclass

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.span import Span
from analysis.peaks.v1.detection import Apex
from analysis.peaks.v1.stretch import Stretch

_FRONT, _TAIL = 2.5, 3.5  # widths before and after its apex within which a rider ends
_CURVE_POINTS = 65


@dataclass(frozen=True)
class Skim:
    span: Span
    limits: dict[int, int]  # points of the grid, before (−1) and after (1) the apex
    height: float  # above the skim


def skim(stretch: Stretch, apex: Apex, first: int, last: int, noise: float, exponential: bool) -> Skim | None:
    """The rider, between two points at most; None if nothing stands above the skim.

    A tangent skim is the line that touches the signal on both sides of the rider. An exponential skim is
    that same line on a logarithmic scale of the height above the baseline.
    """
    first = max(first, round(apex.point - _FRONT * apex.width))
    last = min(last, round(apex.point + _TAIL * apex.width))
    if not first < apex.point < last:
        return None
    net, top = stretch.net(apex, first, last, apex.width // 8), apex.point - first
    scaled = np.log(np.maximum(net, 3 * noise)) if exponential else net
    a, b = _tangent_points(scaled, top)
    points = np.linspace(a, b, _CURVE_POINTS if exponential else 2)
    under = np.linspace(scaled[a], scaled[b], len(points))
    if exponential:
        under = np.exp(under)
    height = float(net[top] - np.interp(top, points, under))
    if height <= 0:
        return None
    baseline = tuple(
        (stretch.grid.time_at(point), stretch.line(point) + apex.sign * level)
        for point, level in zip((first + points).tolist(), under.tolist(), strict=True)
    )
    span = Span(baseline, "EE" if exponential else "TT", apex.sign, width_points=apex.width)
    return Skim(span, {-1: first + a, 1: first + b}, height)


def _tangent_points(values: Array, top: int) -> tuple[int, int]:
    """The ends of the edge of the lower convex hull that passes under `top`."""
    before, after = np.arange(top), np.arange(top + 1, len(values))
    a, b = top - 1, top + 1
    for _ in range(20):
        b = int(after[((values[after] - values[a]) / (after - a)).argmin()])
        a, previous = int(before[((values[b] - values[before]) / (b - before)).argmax()]), a
        if a == previous:
            break
    return a, b
