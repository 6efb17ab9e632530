"""The layout produces these shapes and the painter draws them. Lengths are in points, and y runs down."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from reports.style import RULE, TextStyle

Point = tuple[float, float]
Align = Literal["left", "centre", "right"]


@dataclass(frozen=True)
class TextShape:
    """A text shape is one line of text, anchored on its baseline."""

    x: float
    y: float
    text: str
    style: TextStyle
    align: Align = "left"
    angle: float = 0  # degrees, anticlockwise
    opacity: float = 1


@dataclass(frozen=True)
class PathShape:
    """A path shape is a set of polylines that are stroked, filled or both."""

    paths: Sequence[Sequence[Point]]
    stroke: str = ""
    fill: str = ""
    weight: float = 0.5
    dashed: bool = False
    closed: bool = False
    opacity: float = 1  # of the fill


@dataclass(frozen=True)
class ImageShape:
    x: float
    y: float
    width: float
    height: float
    png: bytes


Shape = TextShape | PathShape | ImageShape


@dataclass
class Strip:
    """A strip is a slice across the page that is never split. Its shapes are placed from its top left."""

    height: float
    shapes: list[Shape] = field(default_factory=list)
    space_before: float = 0  # dropped at the top of a page
    keep_with_next: bool = False  # no page break may follow it
    starts_page: bool = False
    repeated_header: Sequence["Strip"] = ()  # drawn above the strip when that opens a page
    bookmark: str = ""


def horizontal_line(
    left: float, right: float, y: float, colour: str = RULE, weight: float = 0.4
) -> PathShape:
    return PathShape([[(left, y), (right, y)]], stroke=colour, weight=weight)


def rectangle(
    x: float, y: float, width: float, height: float, *, fill: str = "", stroke: str = ""
) -> PathShape:
    corners = [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
    return PathShape([corners], fill=fill, stroke=stroke, closed=True)


def baseline(top: float, style: TextStyle) -> float:
    return top + style.size


def text_lines(
    x: float, top: float, lines: Sequence[str], style: TextStyle, align: Align = "left"
) -> list[Shape]:
    first = baseline(top, style)
    return [TextShape(x, first + n * style.leading, line, style, align) for n, line in enumerate(lines)]


def keep_together(strips: list[Strip], *, with_next: bool = False) -> list[Strip]:
    for strip in strips if with_next else strips[:-1]:
        strip.keep_with_next = True
    return strips


def with_space_before(space_before: float, strips: list[Strip]) -> list[Strip]:
    if strips:
        strips[0].space_before = space_before
    return strips
