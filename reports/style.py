"""All documents share these colours and text styles. Lengths are in points."""

from dataclasses import dataclass

INK = "#1b2430"
MUTED = "#586373"
NAVY = "#173a5e"
RULE = "#c9d0d9"
GRID = "#e6eaef"
HEADER_FILL = "#f0f3f7"
WHITE = "#ffffff"
GOOD = "#17663a"
GOOD_FILL = "#edf6f0"
BAD = "#b01c1c"
BAD_FILL = "#fdeded"
WARN = "#8f5400"
WARN_FILL = "#fff3d6"

TONE_COLOURS = {"good": GOOD, "bad": BAD, "warn": WARN, "muted": MUTED}
SERIES_PALETTE = {
    "ink": INK,
    "blue": "#1f5fa8",
    "red": "#c62f2f",
    "green": "#23834d",
    "amber": "#c77c02",
    "grey": "#8792a1",
}


@dataclass(frozen=True)
class TextStyle:
    size: float
    colour: str = INK
    bold: bool = False

    @property
    def leading(self) -> float:
        return self.size * 1.32


BODY = TextStyle(9)
SMALL = TextStyle(7.5, MUTED)
