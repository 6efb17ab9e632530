"""This module lays out charts as vector shapes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from reports import peak_labels
from reports.axes import Axis, axis_covering, axis_position
from reports.blocks import Chart, Series
from reports.fonts import Fonts
from reports.line_breaking import shorten, wrap_and_shorten
from reports.pages import Document
from reports.shapes import PathShape, Point, Shape, Strip, TextShape, rectangle, text_lines
from reports.style import GRID, MUTED, RULE, SERIES_PALETTE, TextStyle
from wording import coded_plural, gettext, ngettext

_TITLE = TextStyle(8.5, bold=True)
_TICK = TextStyle(6.5, MUTED)
_CAPTION = TextStyle(7, MUTED)
_GUTTER = 18.0
_MAX_LEGEND_ROWS = 8
_DOT = [(1.9 * math.cos(n * math.pi / 8), 1.9 * math.sin(n * math.pi / 8)) for n in range(16)]


@dataclass(frozen=True)
class _PlotArea:
    """The plot area is the rectangle between a chart's axes."""

    left: float
    top: float
    width: float
    height: float
    x: Axis
    y: Axis

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def page_x(self, x: float) -> float:
        return self.left + self.x.fraction(x) * self.width

    def page_y(self, y: float) -> float:
        return self.bottom - self.y.fraction(y) * self.height


def chart_strip(document: Document, blocks: Sequence[Chart]) -> Strip:
    """Returns a strip that holds one chart, or two half-width charts side by side."""
    width = (document.width - _GUTTER) / 2 if blocks[0].half else document.width
    titles = [
        wrap_and_shorten(4, document.fonts, chart.title, _TITLE, width) if chart.title else []
        for chart in blocks
    ]
    top = max(map(len, titles)) * _TITLE.leading + 4
    strip = Strip(0)
    for n, (chart, title) in enumerate(zip(blocks, titles, strict=True)):
        left = n * (width + _GUTTER)
        shapes, bottom = _chart_shapes(document.fonts, chart, left, top, width)
        strip.shapes += text_lines(left, 0, title, _TITLE) + shapes
        strip.height = max(strip.height, bottom)
    return strip


def _chart_shapes(
    fonts: Fonts, chart: Chart, left: float, top: float, width: float
) -> tuple[list[Shape], float]:
    """Returns a chart's shapes, without its title, and the y of its lower edge."""
    series_paths = [_unbroken_paths(chart, series) for series in chart.series]
    points = [point for paths in series_paths for path in paths for point in path]
    peaks = [
        ((x, y), label.text)
        for label in chart.labels
        if (x := axis_position(label.x, chart.log_x)) is not None
        and (y := axis_position(label.y, chart.log_y)) is not None
        and label.text
    ]
    all_points = points + [peak for peak, _ in peaks]
    has_markers = any(series.style in ("points", "crosses") for series in chart.series)
    x_axis = axis_covering([x for x, _ in all_points], chart.log_x, 0.04 if has_markers else 0)
    y_axis = axis_covering([y for _, y in all_points], chart.log_y, 0.07 if has_markers else 0.04)
    height = 125.0 if chart.half else 150.0
    # A fixed least indent lines up the charts of a page; the extra allows for the axis growing below.
    indent = max([38.0, *(fonts.width(fonts.printable(text), _TICK) + 21 for _, text in y_axis.ticks(7))])
    plot = _PlotArea(left + indent, top, width - indent, height, x_axis, y_axis)

    def relative(point: Point) -> Point:
        return x_axis.fraction(point[0]) * plot.width, y_axis.fraction(point[1])

    placed = peak_labels.place(
        fonts, [(relative(p), text) for p, text in peaks], map(relative, points), plot.width, height
    )
    growth = peak_labels.axis_growth(placed, height)
    plot = replace(plot, y=replace(y_axis, high=y_axis.low + (y_axis.high - y_axis.low) * growth))

    shapes = _grid_and_ticks(fonts, plot) if all_points else []
    shapes.append(rectangle(plot.left, top, plot.width, height, stroke=RULE))
    middle = plot.left + plot.width / 2
    if not all_points:
        shapes.append(TextShape(middle, top + height / 2, gettext("No data"), _CAPTION, "centre"))
    x_title = shorten(fonts, chart.x_title, _CAPTION, plot.width)
    y_title = shorten(fonts, chart.y_title, _CAPTION, height + 10)
    shapes.append(TextShape(middle, plot.bottom + 21, x_title, _CAPTION, "centre"))
    shapes.append(TextShape(left + 6, top + height / 2, y_title, _CAPTION, "centre", angle=90))
    for series, paths in sorted(
        zip(chart.series, series_paths, strict=True), key=lambda pair: pair[0].style != "area"
    ):
        shapes += _series_shapes(
            series, [[(plot.page_x(x), plot.page_y(y)) for x, y in path] for path in paths]
        )
    shapes += peak_labels.draw(placed, plot.left, plot.bottom, height / growth)
    legend, bottom = _legend(fonts, chart, plot)
    if len(placed) < len(peaks):
        note = coded_plural(
            "labels_left_out",
            "No room for the lowest {left_out} of {count} label.",
            "No room for the lowest {left_out} of {count} labels.",
            len(peaks),
            left_out=len(peaks) - len(placed),
        )
        legend += text_lines(plot.left, bottom, [note], _CAPTION)
        bottom += _CAPTION.leading
    return shapes + legend, bottom


def _unbroken_paths(chart: Chart, series: Series) -> list[list[Point]]:
    """Splits a series into paths at each value that the axes cannot show."""
    if len(series.x) != len(series.y):
        raise ValueError(
            # not translated: it is a programmer's mistake
            f"Series {series.name!r} of {chart.title!r} has {len(series.x)} x and {len(series.y)} y values."
        )
    paths: list[list[Point]] = [[]]
    for raw_x, raw_y in zip(series.x, series.y, strict=True):
        x, y = axis_position(raw_x, chart.log_x), axis_position(raw_y, chart.log_y)
        if x is None or y is None:
            paths.append([])
        else:
            paths[-1].append((x, y))
    return [path for path in paths if path]


def _grid_and_ticks(fonts: Fonts, plot: _PlotArea) -> list[Shape]:
    lines: list[list[Point]] = []
    tick_marks: list[list[Point]] = []
    tick_labels: list[Shape] = []
    max_ticks = int(plot.width / 34)
    widest = max([0.0, *(fonts.width(fonts.printable(text), _TICK) for _, text in plot.x.ticks(max_ticks))])
    for at, text in plot.x.ticks(max(min(max_ticks, int(plot.width / (widest + 12))), 3)):
        x = plot.page_x(at)
        tick_marks.append([(x, plot.bottom), (x, plot.bottom + (3 if text else 1.5))])
        if text:
            lines.append([(x, plot.top), (x, plot.bottom)])
            inside = plot.left + plot.width + 5 - fonts.width(fonts.printable(text), _TICK) / 2
            tick_labels.append(TextShape(min(x, inside), plot.bottom + 10.5, text, _TICK, "centre"))
    for at, text in plot.y.ticks(7):
        y = plot.page_y(at)
        tick_marks.append([(plot.left - (3 if text else 1.5), y), (plot.left, y)])
        if text:
            lines.append([(plot.left, y), (plot.left + plot.width, y)])
            tick_labels.append(TextShape(plot.left - 5, y + 2.2, text, _TICK, "right"))
    return [PathShape(lines, GRID, weight=0.3), PathShape(tick_marks, MUTED, weight=0.4), *tick_labels]


def _series_shapes(series: Series, paths: Sequence[Sequence[Point]]) -> list[Shape]:
    colour = SERIES_PALETTE[series.colour]
    if series.style == "area":
        return [PathShape(paths, fill=colour, closed=True, opacity=0.22)]
    if series.style == "crosses":
        arms = [[(x - 2.3, y - d), (x + 2.3, y + d)] for path in paths for x, y in path for d in (2.3, -2.3)]
        return [PathShape(arms, colour, weight=0.9)]
    # A line's isolated point would otherwise not show.
    dots = [point for path in paths if series.style == "points" or len(path) == 1 for point in path]
    lines = [path for path in paths if series.style != "points" and len(path) > 1]
    return [
        PathShape(lines, colour, weight=0.7, dashed=series.style == "dashed"),
        PathShape([[(x + dx, y + dy) for dx, dy in _DOT] for x, y in dots], fill=colour, closed=True),
    ]


def _legend(fonts: Fonts, chart: Chart, plot: _PlotArea) -> tuple[list[Shape], float]:
    """Returns the legend's shapes and the y of its lower edge. It lies under the plot, to hide nothing."""
    entries = list({(s.name, s.style, s.colour): s for s in chart.series if s.legend and s.name}.values())
    shapes: list[Shape] = []
    top = plot.bottom + 25
    x, line = 0.0, 0
    for n, series in enumerate(entries):
        name = shorten(fonts, series.name, _CAPTION, plot.width - 18)
        length = 17 + fonts.width(name, _CAPTION)
        if x and x + length > plot.width:
            x, line = 0.0, line + 1
        left, y = plot.left + x, top + line * 10 + 4.6
        if line == _MAX_LEGEND_ROWS:
            more = ngettext("and {count} more", "and {count} more", len(entries) - n)
            shapes.append(TextShape(left, y + 2.4, more, _CAPTION))
            break
        if series.style == "area":
            sample = [(left, y - 3), (left + 13, y - 3), (left + 13, y + 3), (left, y + 3)]
        else:
            sample = [(left, y), (left + 13, y)] if series.style in ("line", "dashed") else [(left + 8, y)]
        shapes += [*_series_shapes(series, [sample]), TextShape(left + 17, y + 2.4, name, _CAPTION)]
        x += length + 12
    return shapes, top + (line + 1) * 10 if entries else top
