"""Places peak labels clear of each other and of the trace.

Labels lie level above their peaks while there is room. Otherwise those of the smaller peaks, or
failing that all, stand upright, moved sideways as little as possible, each with a leader to its peak.
Heights are fractions of the data's range, since the axis is stretched afterwards to make room.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import fmean

from reports.fonts import Fonts
from reports.lines import shorten
from reports.shapes import Outline, Point, Shape, Words
from reports.style import MUTED, Style

_STYLE = Style(6.5)
_PITCH = 7.6
_LEADER = 8.0


@dataclass(frozen=True)
class _Tag:
    text: str
    peak: Point
    x: float
    foot: float
    length: float
    upright: bool = False

    @property
    def rise(self) -> float:
        """The room that it needs above its foot."""
        return _LEADER + self.length + 4 if self.upright else _PITCH + 5


def place(
    fonts: Fonts, labels: Sequence[tuple[Point, str]], trace: Iterable[Point], width: float, height: float
) -> list[_Tag]:
    """Where even upright labels do not fit, those of the lowest peaks are left out."""
    if not labels:
        return []
    skyline = [0.0] * (int(width) + 2)
    for x, y in trace:
        skyline[int(x)] = max(skyline[int(x)], y)

    def tag(peak: Point, text: str, room: float) -> _Tag:
        text = shorten(fonts, text, _STYLE, room)
        return _Tag(text, peak, peak[0], peak[1], fonts.width(text, _STYLE))

    def settled(tag: _Tag, x: float, reach: float) -> _Tag:
        return replace(tag, x=x, foot=max(tag.foot, *skyline[max(int(x - reach), 0) : int(x + reach) + 1]))

    tallest = sorted(labels, key=lambda label: -label[0][1])[: int(width / _PITCH) - 1]
    tallest.sort(key=lambda label: label[0][0])
    level = [tag(*label, width - 6) for label in tallest]
    level = [
        settled(t, min(max(t.x, t.length / 2 + 2), width - t.length / 2 - 2), t.length / 2) for t in level
    ]
    upright = [replace(tag(*label, height * 0.55), upright=True) for label in tallest]
    upright = [settled(t, x, _PITCH / 2) for t, x in zip(upright, _spread(upright, width), strict=True)]
    mixed = [flat if flat.peak[1] > 0.6 else tall for flat, tall in zip(level, upright, strict=True)]
    return next((tags for tags in (level, mixed) if _clear(tags, height)), upright)


def headroom(tags: Iterable[_Tag], height: float) -> float:
    """The factor by which the axis must grow for every label to fit under the top of the plot."""
    return max([1.0, *(tag.foot * height / (height - tag.rise) for tag in tags)])


def draw(tags: Iterable[_Tag], left: float, bottom: float, scale: float) -> list[Shape]:
    shapes: list[Shape] = []
    for tag in tags:
        x, y = left + tag.x, bottom - tag.foot * scale
        if tag.upright:
            peak = (left + tag.peak[0], bottom - tag.peak[1] * scale - 1.5)
            shapes.append(Outline([[peak, (x, y - _LEADER + 3), (x, y - _LEADER + 1)]], MUTED, weight=0.3))
            shapes.append(Words(x + _STYLE.size * 0.33, y - _LEADER, tag.text, _STYLE, angle=90))
        else:
            shapes.append(Words(x, y - 4, tag.text, _STYLE, "centre"))
    return shapes


def _clear(tags: Sequence[_Tag], height: float) -> bool:
    """Whether no labels touch, and each level one is near enough to its peak to need no leader."""
    scale = height / headroom(tags, height)
    if any(not tag.upright and (tag.foot - tag.peak[1]) * scale > 10 for tag in tags):
        return False

    def touch(a: _Tag, b: _Tag) -> bool:
        reach = sum(_PITCH / 2 - 0.1 if tag.upright else tag.length / 2 + 1.5 for tag in (a, b))
        lower, upper = sorted((a, b), key=lambda tag: tag.foot)
        return abs(a.x - b.x) < reach and (upper.foot - lower.foot) * scale < lower.rise - 4

    return not any(touch(a, b) for a, b in combinations(tags, 2))


def _spread(tags: Sequence[_Tag], width: float) -> list[float]:
    """Ascending places a pitch apart. Neighbours that touch merge into a row; tall peaks yield least."""

    def start(cluster: list[_Tag]) -> float:
        weights = [(tag.foot + 0.05) ** 3 for tag in cluster]
        best = fmean([tag.x - n * _PITCH for n, tag in enumerate(cluster)], weights)
        return min(max(best, _PITCH * 0.7), width - (len(cluster) - 0.3) * _PITCH)

    clusters: list[list[_Tag]] = []
    for tag in tags:
        cluster = [tag]
        while clusters and start(clusters[-1]) + len(clusters[-1]) * _PITCH > start(cluster):
            cluster = clusters.pop() + cluster
        clusters.append(cluster)
    return [start(cluster) + n * _PITCH for cluster in clusters for n in range(len(cluster))]
