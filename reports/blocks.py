"""What a page or a PDF can show. Build it once, and both show the same. All text is plain, never markup."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Tone = Literal["plain", "good", "bad", "warn", "muted"]
Colour = Literal["ink", "blue", "red", "green", "amber", "grey"]
SERIES_COLOURS: Sequence[Colour] = ("blue", "green", "amber", "red", "grey")  # for series beside the ink
SeriesStyle = Literal["line", "dashed", "points", "crosses", "area"]


@dataclass(frozen=True)
class Text:
    """A paragraph, or a cell. The tone only underlines what the words already say."""

    text: str
    tone: Tone = "plain"
    link: str = ""  # followed on pages, ignored on paper
    printed: bool = True  # false for a paragraph that is nothing but its link


Cell = str | Text


@dataclass(frozen=True)
class Facts:
    rows: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    numeric: Sequence[int] = ()  # columns to align right
    caption: str = ""


@dataclass(frozen=True)
class Series:
    """A None in `y` lifts the pen. An area is a closed outline, filled."""

    name: str
    x: Sequence[float]
    y: Sequence[float | None]
    style: SeriesStyle = "line"
    colour: Colour = "blue"
    legend: bool = True


@dataclass(frozen=True)
class Label:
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
    half: bool = False  # two half charts in a row stand side by side


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence["Block"]
    folded: bool = False  # a page shows it closed; paper always shows it


Block = Text | Facts | Table | Chart | Section
