"""The palette and type sizes that all documents share. Lengths are in points."""

from dataclasses import dataclass

INK = "#1b2430"
MUTED = "#586373"
NAVY = "#173a5e"
RULE = "#c9d0d9"
GRID = "#e6eaef"
WASH = "#f0f3f7"
WHITE = "#ffffff"
GOOD = "#17663a"
GOOD_WASH = "#edf6f0"
BAD = "#b01c1c"
BAD_WASH = "#fdeded"
WARN = "#8f5400"
WARN_WASH = "#fff3d6"

TONES = {"good": GOOD, "bad": BAD, "warn": WARN, "muted": MUTED}
SERIES = {
    "ink": INK,
    "blue": "#1f5fa8",
    "red": "#c62f2f",
    "green": "#23834d",
    "amber": "#c77c02",
    "grey": "#8792a1",
}


@dataclass(frozen=True)
class Style:
    size: float
    colour: str = INK
    bold: bool = False

    @property
    def leading(self) -> float:
        return self.size * 1.32


BODY = Style(9)
SMALL = Style(7.5, MUTED)
