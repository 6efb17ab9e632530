"""What layout produces and the painter draws. Lengths are in points, and y runs down the page."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from reports.style import RULE, Style

Point = tuple[float, float]
Align = Literal["left", "centre", "right"]


@dataclass(frozen=True)
class Words:
    """One line, anchored on its baseline."""

    x: float
    y: float
    text: str
    style: Style
    align: Align = "left"
    angle: float = 0  # degrees, anticlockwise
    opacity: float = 1


@dataclass(frozen=True)
class Outline:
    """Polylines, stroked or filled or both."""

    paths: Sequence[Sequence[Point]]
    stroke: str = ""
    fill: str = ""
    weight: float = 0.5
    dashed: bool = False
    closed: bool = False
    opacity: float = 1  # of the fill


@dataclass(frozen=True)
class Picture:
    x: float
    y: float
    width: float
    height: float
    png: bytes


Shape = Words | Outline | Picture


@dataclass
class Strip:
    """A slice across the page that is never split. Its shapes are placed from its top left corner."""

    height: float
    shapes: list[Shape] = field(default_factory=list)
    above: float = 0  # space before it, dropped at the top of a page
    keep: bool = False  # on the same page as the next strip
    new_page: bool = False
    header: Sequence["Strip"] = ()  # repeated above it when it opens a page
    bookmark: str = ""


def rule(left: float, right: float, y: float, colour: str = RULE, weight: float = 0.4) -> Outline:
    return Outline([[(left, y), (right, y)]], stroke=colour, weight=weight)


def box(x: float, y: float, width: float, height: float, *, fill: str = "", stroke: str = "") -> Outline:
    corners = [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
    return Outline([corners], fill=fill, stroke=stroke, closed=True)


def baseline(top: float, style: Style) -> float:
    return top + style.size


def stack(x: float, top: float, lines: Sequence[str], style: Style, align: Align = "left") -> list[Shape]:
    first = baseline(top, style)
    return [Words(x, first + n * style.leading, line, style, align) for n, line in enumerate(lines)]


def together(strips: list[Strip], *, with_next: bool = False) -> list[Strip]:
    for strip in strips if with_next else strips[:-1]:
        strip.keep = True
    return strips


def spaced(above: float, strips: list[Strip]) -> list[Strip]:
    if strips:
        strips[0].above = above
    return strips
