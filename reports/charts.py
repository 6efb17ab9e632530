"""Vector charts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from reports import labels
from reports.axes import Axis, position, spanning
from reports.blocks import Chart, Series
from reports.fonts import Fonts
from reports.lines import at_most, shorten
from reports.pages import Sheet
from reports.shapes import Outline, Point, Shape, Strip, Words, box, stack
from reports.style import GRID, MUTED, RULE, SERIES, Style

_TITLE = Style(8.5, bold=True)
_TICK = Style(6.5, MUTED)
_CAPTION = Style(7, MUTED)
_GUTTER = 18.0
_LEGEND_ROWS = 8
_DOT = [(1.9 * math.cos(n * math.pi / 8), 1.9 * math.sin(n * math.pi / 8)) for n in range(16)]


@dataclass(frozen=True)
class _Frame:
    left: float
    top: float
    width: float
    height: float
    x: Axis
    y: Axis

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def across(self, x: float) -> float:
        return self.left + self.x.fraction(x) * self.width

    def down(self, y: float) -> float:
        return self.bottom - self.y.fraction(y) * self.height


def charts(sheet: Sheet, blocks: Sequence[Chart]) -> Strip:
    """One chart, or two half charts side by side."""
    width = (sheet.width - _GUTTER) / 2 if blocks[0].half else sheet.width
    titles = [at_most(4, sheet.fonts, chart.title, _TITLE, width) if chart.title else [] for chart in blocks]
    top = max(map(len, titles)) * _TITLE.leading + 4
    strip = Strip(0)
    for n, (chart, title) in enumerate(zip(blocks, titles, strict=True)):
        left = n * (width + _GUTTER)
        shapes, bottom = _chart(sheet.fonts, chart, left, top, width)
        strip.shapes += stack(left, 0, title, _TITLE) + shapes
        strip.height = max(strip.height, bottom)
    return strip


def _chart(fonts: Fonts, chart: Chart, left: float, top: float, width: float) -> tuple[list[Shape], float]:
    strokes = [_strokes(chart, series) for series in chart.series]
    points = [point for paths in strokes for path in paths for point in path]
    peaks = [
        ((x, y), label.text)
        for label in chart.labels
        if (x := position(label.x, chart.log_x)) is not None
        and (y := position(label.y, chart.log_y)) is not None
        and label.text
    ]
    everything = points + [peak for peak, _ in peaks]
    marked = any(series.style in ("points", "crosses") for series in chart.series)
    x_axis = spanning([x for x, _ in everything], chart.log_x, 0.04 if marked else 0)
    y_axis = spanning([y for _, y in everything], chart.log_y, 0.07 if marked else 0.04)
    height = 125.0 if chart.half else 150.0
    # A fixed least indent lines up the charts of a page; the extra allows for the axis growing below.
    indent = max([38.0, *(fonts.width(fonts.clean(text), _TICK) + 21 for _, text in y_axis.ticks(7))])
    frame = _Frame(left + indent, top, width - indent, height, x_axis, y_axis)

    def relative(point: Point) -> Point:
        return x_axis.fraction(point[0]) * frame.width, y_axis.fraction(point[1])

    tags = labels.place(
        fonts, [(relative(p), text) for p, text in peaks], map(relative, points), frame.width, height
    )
    growth = labels.headroom(tags, height)
    frame = replace(frame, y=replace(y_axis, high=y_axis.low + (y_axis.high - y_axis.low) * growth))

    shapes = _grid(fonts, frame) if everything else []
    shapes.append(box(frame.left, top, frame.width, height, stroke=RULE))
    middle = frame.left + frame.width / 2
    if not everything:
        shapes.append(Words(middle, top + height / 2, "No data", _CAPTION, "centre"))
    x_title = shorten(fonts, chart.x_title, _CAPTION, frame.width)
    y_title = shorten(fonts, chart.y_title, _CAPTION, height + 10)
    shapes.append(Words(middle, frame.bottom + 21, x_title, _CAPTION, "centre"))
    shapes.append(Words(left + 6, top + height / 2, y_title, _CAPTION, "centre", angle=90))
    for series, paths in sorted(
        zip(chart.series, strokes, strict=True), key=lambda pair: pair[0].style != "area"
    ):
        shapes += _series(series, [[(frame.across(x), frame.down(y)) for x, y in path] for path in paths])
    shapes += labels.draw(tags, frame.left, frame.bottom, height / growth)
    legend, bottom = _legend(fonts, chart, frame)
    if len(tags) < len(peaks):
        note = f"No room for the lowest {len(peaks) - len(tags)} of {len(peaks)} labels."
        legend += stack(frame.left, bottom, [note], _CAPTION)
        bottom += _CAPTION.leading
    return shapes + legend, bottom


def _strokes(chart: Chart, series: Series) -> list[list[Point]]:
    """Runs of points between the places where the pen lifts."""
    if len(series.x) != len(series.y):
        raise ValueError(
            f"Series {series.name!r} of {chart.title!r} has {len(series.x)} x and {len(series.y)} y values."
        )
    paths: list[list[Point]] = [[]]
    for raw_x, raw_y in zip(series.x, series.y, strict=True):
        x, y = position(raw_x, chart.log_x), position(raw_y, chart.log_y)
        if x is None or y is None:
            paths.append([])
        else:
            paths[-1].append((x, y))
    return [path for path in paths if path]


def _grid(fonts: Fonts, frame: _Frame) -> list[Shape]:
    lines: list[list[Point]] = []
    marks: list[list[Point]] = []
    numbers: list[Shape] = []
    most = int(frame.width / 34)
    widest = max([0.0, *(fonts.width(fonts.clean(text), _TICK) for _, text in frame.x.ticks(most))])
    for at, text in frame.x.ticks(max(min(most, int(frame.width / (widest + 12))), 3)):
        x = frame.across(at)
        marks.append([(x, frame.bottom), (x, frame.bottom + (3 if text else 1.5))])
        if text:
            lines.append([(x, frame.top), (x, frame.bottom)])
            inside = frame.left + frame.width + 5 - fonts.width(fonts.clean(text), _TICK) / 2
            numbers.append(Words(min(x, inside), frame.bottom + 10.5, text, _TICK, "centre"))
    for at, text in frame.y.ticks(7):
        y = frame.down(at)
        marks.append([(frame.left - (3 if text else 1.5), y), (frame.left, y)])
        if text:
            lines.append([(frame.left, y), (frame.left + frame.width, y)])
            numbers.append(Words(frame.left - 5, y + 2.2, text, _TICK, "right"))
    return [Outline(lines, GRID, weight=0.3), Outline(marks, MUTED, weight=0.4), *numbers]


def _series(series: Series, paths: Sequence[Sequence[Point]]) -> list[Shape]:
    colour = SERIES[series.colour]
    if series.style == "area":
        return [Outline(paths, fill=colour, closed=True, opacity=0.22)]
    if series.style == "crosses":
        arms = [[(x - 2.3, y - d), (x + 2.3, y + d)] for path in paths for x, y in path for d in (2.3, -2.3)]
        return [Outline(arms, colour, weight=0.9)]
    # A line's isolated point would otherwise not show.
    dots = [point for path in paths if series.style == "points" or len(path) == 1 for point in path]
    lines = [path for path in paths if series.style != "points" and len(path) > 1]
    return [
        Outline(lines, colour, weight=0.7, dashed=series.style == "dashed"),
        Outline([[(x + dx, y + dy) for dx, dy in _DOT] for x, y in dots], fill=colour, closed=True),
    ]


def _legend(fonts: Fonts, chart: Chart, frame: _Frame) -> tuple[list[Shape], float]:
    """Under the plot, where it hides nothing. Returns its shapes and the chart's lower edge."""
    entries = list({(s.name, s.style, s.colour): s for s in chart.series if s.legend and s.name}.values())
    shapes: list[Shape] = []
    top = frame.bottom + 25
    x, line = 0.0, 0
    for n, series in enumerate(entries):
        name = shorten(fonts, series.name, _CAPTION, frame.width - 18)
        length = 17 + fonts.width(name, _CAPTION)
        if x and x + length > frame.width:
            x, line = 0.0, line + 1
        left, y = frame.left + x, top + line * 10 + 4.6
        if line == _LEGEND_ROWS:
            shapes.append(Words(left, y + 2.4, f"and {len(entries) - n} more", _CAPTION))
            break
        if series.style == "area":
            sample = [(left, y - 3), (left + 13, y - 3), (left + 13, y + 3), (left, y + 3)]
        else:
            sample = [(left, y), (left + 13, y)] if series.style in ("line", "dashed") else [(left + 8, y)]
        shapes += [*_series(series, [sample]), Words(left + 17, y + 2.4, name, _CAPTION)]
        x += length + 12
    return shapes, top + (line + 1) * 10 if entries else top
