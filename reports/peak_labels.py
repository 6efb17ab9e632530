"""This module places peak labels clear of each other and of the trace.

Labels are horizontal, above their peaks, while there is room. Otherwise those of the smaller peaks, or
failing that all, are vertical, moved sideways as little as possible, each with a leader line to its peak.
Heights are fractions of the data's range, since the axis is stretched afterwards to make room.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import fmean

from reports.fonts import Fonts
from reports.line_breaking import shorten
from reports.shapes import PathShape, Point, Shape, TextShape
from reports.style import MUTED, TextStyle

_STYLE = TextStyle(6.5)
_LINE_SPACING = 7.6
_LEADER_LENGTH = 8.0


@dataclass(frozen=True)
class PlacedLabel:
    text: str
    peak: Point
    x: float
    base: float  # the height that it stands on: its peak, or the trace under it if that is higher
    length: float  # of its text
    vertical: bool = False

    @property
    def height_needed(self) -> float:
        """The label needs this many points above its base."""
        return _LEADER_LENGTH + self.length + 4 if self.vertical else _LINE_SPACING + 5


def place(
    fonts: Fonts, peaks: Sequence[tuple[Point, str]], trace: Iterable[Point], width: float, height: float
) -> list[PlacedLabel]:
    """Places a label for each peak. If even vertical ones do not fit, the lowest peaks get none."""
    if not peaks:
        return []
    trace_top = [0.0] * (int(width) + 2)
    for x, y in trace:
        trace_top[int(x)] = max(trace_top[int(x)], y)

    def at_peak(peak: Point, text: str, room: float) -> PlacedLabel:
        text = shorten(fonts, text, _STYLE, room)
        return PlacedLabel(text, peak, peak[0], peak[1], fonts.width(text, _STYLE))

    def above_trace(label: PlacedLabel, x: float, reach: float) -> PlacedLabel:
        return replace(
            label, x=x, base=max(label.base, *trace_top[max(int(x - reach), 0) : int(x + reach) + 1])
        )

    tallest = sorted(peaks, key=lambda peak: -peak[0][1])[: int(width / _LINE_SPACING) - 1]
    tallest.sort(key=lambda peak: peak[0][0])
    horizontal = []
    for peak in tallest:
        label = at_peak(*peak, width - 6)
        half = label.length / 2
        horizontal.append(above_trace(label, min(max(label.x, half + 2), width - half - 2), half))
    vertical = [replace(at_peak(*peak, height * 0.55), vertical=True) for peak in tallest]
    vertical = [
        above_trace(label, x, _LINE_SPACING / 2)
        for label, x in zip(vertical, _spread_sideways(vertical, width), strict=True)
    ]
    mixed = [h if h.peak[1] > 0.6 else v for h, v in zip(horizontal, vertical, strict=True)]
    return next((labels for labels in (horizontal, mixed) if _are_readable(labels, height)), vertical)


def axis_growth(labels: Iterable[PlacedLabel], height: float) -> float:
    """Returns the factor by which the y axis must grow for every label to fit inside the plot."""
    return max([1.0, *(label.base * height / (height - label.height_needed) for label in labels)])


def draw(labels: Iterable[PlacedLabel], left: float, bottom: float, scale: float) -> list[Shape]:
    shapes: list[Shape] = []
    for label in labels:
        x, y = left + label.x, bottom - label.base * scale
        if label.vertical:
            peak = (left + label.peak[0], bottom - label.peak[1] * scale - 1.5)
            leader = [peak, (x, y - _LEADER_LENGTH + 3), (x, y - _LEADER_LENGTH + 1)]
            shapes.append(PathShape([leader], MUTED, weight=0.3))
            shapes.append(TextShape(x + _STYLE.size * 0.33, y - _LEADER_LENGTH, label.text, _STYLE, angle=90))
        else:
            shapes.append(TextShape(x, y - 4, label.text, _STYLE, "centre"))
    return shapes


def _are_readable(labels: Sequence[PlacedLabel], height: float) -> bool:
    """Says whether no labels overlap, and each horizontal one is close enough to its peak."""
    scale = height / axis_growth(labels, height)
    if any(not label.vertical and (label.base - label.peak[1]) * scale > 10 for label in labels):
        return False

    def overlap(a: PlacedLabel, b: PlacedLabel) -> bool:
        reach = sum(_LINE_SPACING / 2 - 0.1 if label.vertical else label.length / 2 + 1.5 for label in (a, b))
        lower, upper = sorted((a, b), key=lambda label: label.base)
        return abs(a.x - b.x) < reach and (upper.base - lower.base) * scale < lower.height_needed - 4

    return not any(overlap(a, b) for a, b in combinations(labels, 2))


def _spread_sideways(labels: Sequence[PlacedLabel], width: float) -> list[float]:
    """Returns an x for each vertical label, in order and without overlap. Tall peaks' labels move least."""

    def start(cluster: list[PlacedLabel]) -> float:
        weights = [(label.base + 0.05) ** 3 for label in cluster]
        best = fmean([label.x - n * _LINE_SPACING for n, label in enumerate(cluster)], weights)
        return min(max(best, _LINE_SPACING * 0.7), width - (len(cluster) - 0.3) * _LINE_SPACING)

    clusters: list[list[PlacedLabel]] = []
    for label in labels:
        cluster = [label]
        while clusters and start(clusters[-1]) + len(clusters[-1]) * _LINE_SPACING > start(cluster):
            cluster = clusters.pop() + cluster
        clusters.append(cluster)
    return [start(cluster) + n * _LINE_SPACING for cluster in clusters for n in range(len(cluster))]
