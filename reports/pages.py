"""Cuts strips into pages, and adds what every page carries: heads, numbers and marks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from reportlab.lib.pagesizes import A4, LETTER

from reports.fonts import Fonts
from reports.lines import at_most, shorten, wrap
from reports.painter import Page, paint
from reports.shapes import Shape, Strip, Words, box, rule, stack
from reports.style import BAD, INK, SMALL, WARN, WARN_WASH, WHITE, Style

_PAPERS = {"a4": A4, "letter": LETTER}
_SIDE = 48.0
_EDGE = 24.0  # office printers cannot reach the last few millimetres
_HEAD = 29.0
_PAGE_NUMBER = 80.0  # room for it in the footer


@dataclass(frozen=True)
class Running:
    """What is repeated on every page."""

    laboratory: str
    identity: str
    marks: Sequence[str] = ()
    alert: str = ""


class Sheet:
    """The paper and fonts of one document."""

    def __init__(self, paper: str, fallback_fonts: Sequence[Path]) -> None:
        if paper.lower() not in _PAPERS:
            raise ValueError(f"Unknown paper size {paper!r}: use A4 or Letter.")
        self.size: tuple[float, float] = _PAPERS[paper.lower()]
        self.width = self.size[0] - 2 * _SIDE
        self.fonts = Fonts(fallback_fonts)

    def render(self, strips: Sequence[Strip], running: Running, *, front: int = 0) -> bytes:
        """The first `front` strips are spaced to fill the first page, if they can fit on it."""
        marks = " · ".join(" ".join(mark.split()) for mark in running.marks if mark.strip())
        band = self._band(marks)
        identity = at_most(3, self.fonts, running.identity, SMALL, self.width - _PAGE_NUMBER)
        top = _EDGE + band.height + (10 if marks else 18)
        foot = self.size[1] - _EDGE - 8 - len(identity) * SMALL.leading
        _fit(strips[:front], foot - 9 - top)
        pages = _paginate(strips, top, top + _HEAD, foot - 8)
        part = ""
        for number, page in enumerate(pages, 1):
            footer = [
                rule(0, self.width, 0),
                *stack(0, 4, identity, SMALL),
                *stack(self.width, 4, [f"Page {number} of {len(pages)}"], Style(SMALL.size), "right"),
            ]
            head = self._head(running, "" if page[0][1].bookmark else part)
            part = next((strip.bookmark for _, strip in reversed(page) if strip.bookmark), part)
            page[:0] = [(_EDGE, band), (top, head)] if number > 1 else [(_EDGE, band)]
            page.append((foot, Strip(0, footer)))
            if marks:
                page.append((self.size[1] / 2, self._watermark(marks)))
        title, author = self.fonts.clean(running.identity), self.fonts.clean(running.laboratory)
        return paint(pages, self.fonts, self.size, _SIDE, title=title, author=author)

    def _head(self, running: Running, continued: str) -> Strip:
        shapes: list[Shape] = [rule(0, self.width, 15)]
        room = self.width
        if running.alert:
            style = Style(8, WHITE, bold=True)
            width = self.fonts.width(self.fonts.clean(running.alert), style) + 14
            room -= width + 10
            shapes.append(box(self.width - width, 0, width, 15, fill=BAD))
            shapes.append(Words(self.width - 7, 10.3, running.alert, style, "right"))
        if continued:
            style = Style(8, SMALL.colour)
            text = shorten(self.fonts, continued, style, room * 0.45) + " (continued)"
            shapes.insert(0, Words(room, 10.3, text, style, "right"))
            room -= self.fonts.width(self.fonts.clean(text), style) + 14
        style = Style(8, SMALL.colour, bold=True)
        shapes.insert(0, Words(0, 10.3, shorten(self.fonts, running.laboratory, style, room), style))
        return Strip(_HEAD, shapes)

    def _band(self, marks: str) -> Strip:
        """Says in solid ink what the watermark says faintly, so that it survives a photocopy."""
        if not marks:
            return Strip(0)
        style = Style(10, WARN, bold=True)
        lines = wrap(self.fonts, marks, style, self.width - 20)
        height = len(lines) * style.leading + 4
        frame = box(0, 0, self.width, height, fill=WARN_WASH, stroke=WARN)
        return Strip(height, [frame, *stack(self.width / 2, 2, lines, style, "centre")])

    def _watermark(self, marks: str) -> Strip:
        per_point = self.fonts.width(self.fonts.clean(marks), Style(1, bold=True))
        size = min(150, 600 / max(per_point, 1))
        shift = size * 0.25  # centres the capitals, not their baseline
        style = Style(size, INK, bold=True)
        return Strip(
            0, [Words(self.width / 2 + shift, shift, marks, style, "centre", angle=50, opacity=0.06)]
        )


def _fit(strips: Sequence[Strip], room: float) -> None:
    """Opens or closes the larger gaps, within what still looks deliberate."""
    gaps = [strip for strip in strips if strip.above >= 9]
    change = (room - sum(strip.above + strip.height for strip in strips)) / max(len(gaps), 1)
    if change >= -6:
        for strip in gaps:
            strip.above += min(change, 11)


def _paginate(strips: Sequence[Strip], first_top: float, top: float, bottom: float) -> list[Page]:
    pages: list[Page] = [[]]
    y = first_top
    for group in _groups(strips, (bottom - top) * 0.7):
        lead = group[0]
        if pages[-1] and (lead.new_page or y + sum(s.above + s.height for s in group) > bottom):
            pages.append([])
            y = top
            group = [*lead.header, *group]
        for strip in group:
            y += strip.above if pages[-1] else 0
            pages[-1].append((y, strip))
            y += strip.height
    return pages


def _groups(strips: Sequence[Strip], limit: float) -> Iterator[list[Strip]]:
    """Strips that stay on one page. Keeping together gives way where it would overflow."""
    group: list[Strip] = []
    height = 0.0
    for strip in strips:
        if group and (strip.new_page or not group[-1].keep or height + strip.above + strip.height > limit):
            yield group
            group, height = [], 0.0
        group.append(strip)
        height += strip.above + strip.height
    if group:
        yield group
