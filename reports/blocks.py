"""Blocks describe what a web page or a PDF shows, so that both show the same.

All their text is plain text, never markup.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Tone = Literal["plain", "good", "bad", "warn", "muted"]
Colour = Literal["ink", "blue", "red", "green", "amber", "grey"]
SERIES_COLOURS: Sequence[Colour] = ("blue", "green", "amber", "red", "grey")  # in order of use
SeriesStyle = Literal["line", "dashed", "points", "crosses", "area"]


@dataclass(frozen=True)
class Text:
    """A text is a paragraph or a table cell. Its tone only stresses what its words already say."""

    text: str
    tone: Tone = "plain"
    link: str = ""  # followed on pages, ignored on paper
    printed: bool = True  # false for a paragraph that is nothing but its link


Cell = str | Text


@dataclass(frozen=True)
class Facts:
    """Facts are a list of labels, each with its value."""

    rows: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    numeric: Sequence[int] = ()  # columns to align right
    caption: str = ""


@dataclass(frozen=True)
class Series:
    """A series is one curve or set of points. A None in `y` leaves a gap. An area is closed and filled."""

    name: str
    x: Sequence[float]
    y: Sequence[float | None]
    style: SeriesStyle = "line"
    colour: Colour = "blue"
    legend: bool = True


@dataclass(frozen=True)
class Label:
    """A label names a point of a chart, such as a peak's apex."""

    x: float
    y: float
    text: str


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    y_title: str
    series: Sequence[Series]
    labels: Sequence[Label] = ()
    log_x: bool = False
    log_y: bool = False
    half: bool = False  # half the width: two in a row stand side by side


@dataclass(frozen=True)
class Section:
    """A section groups blocks under a heading, which is left out if the title is empty."""

    title: str
    blocks: Sequence["Block"]
    folded: bool = False  # a page shows it closed; paper always shows it


Block = Text | Facts | Table | Chart | Section
