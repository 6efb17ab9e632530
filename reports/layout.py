"""Turns blocks into strips, and supplies the headings and the ending that documents share."""

import io
from collections.abc import Sequence
from itertools import takewhile

from reportlab.lib.utils import ImageReader

from reports.blocks import Block, Chart, Facts, Section, Table, Text
from reports.charts import charts
from reports.pages import Sheet
from reports.rows import Slot, paragraph, row, styled
from reports.shapes import Picture, Strip, Words, rule, spaced, together
from reports.style import BODY, MUTED, NAVY, SMALL, Style
from reports.tables import facts, table

_LOGO = (144, 38)  # at most
_SHORT_INTRODUCTION = 100.0  # points; keeping a taller one with its table would leave a large gap
_HEADINGS = (
    (Style(13, NAVY, bold=True), 22),
    (Style(10.5, NAVY, bold=True), 15),
    (Style(9, MUTED, bold=True), 11),
)


def letterhead(sheet: Sheet, laboratory: str, address: str = "", logo: bytes = b"") -> list[Strip]:
    room = sheet.width - (_LOGO[0] + 12 if logo else 0)
    strips = row(sheet, [Slot(laboratory, Style(12, NAVY, bold=True), 0, room)])
    if lines := [line.strip() for line in address.splitlines() if line.strip()]:
        strips += row(sheet, [Slot(" · ".join(lines), Style(8, MUTED), 0, room)])
    if logo:
        pixels = ImageReader(io.BytesIO(logo)).getSize()
        scale = min(most / size for most, size in zip(_LOGO, pixels, strict=True))
        width, height = (size * scale for size in pixels)
        spare = Strip(max(0, height - sum(strip.height for strip in strips)))
        spare.shapes.append(Picture(sheet.width - width, 0, width, height, logo))
        strips.insert(0, spare)
    return [*strips, Strip(6, [rule(0, sheet.width, 5.4, NAVY, 1.2)])]


def heading(sheet: Sheet, title: str, depth: int) -> list[Strip]:
    style, above = _HEADINGS[min(depth, len(_HEADINGS) - 1)]
    strips = paragraph(sheet, title, style)
    if depth == 0:
        strips[0].bookmark = " ".join(sheet.fonts.clean(title).split())
        strips.append(Strip(4, [rule(0, sheet.width, 3, NAVY, 0.6)]))
    return spaced(above, together(strips, with_next=True))


def section(sheet: Sheet, block: Section, depth: int = 0) -> list[Strip]:
    if not block.title:
        return _blocks(sheet, block.blocks, depth + 1)
    paragraphs = list(takewhile(lambda first: isinstance(first, Text), block.blocks))
    introduction = _blocks(sheet, paragraphs, depth + 1)
    rest = _blocks(sheet, block.blocks[len(paragraphs) :], depth + 1)
    if rest and sum(strip.above + strip.height for strip in introduction) <= _SHORT_INTRODUCTION:
        together(introduction, with_next=True)
    body = introduction + rest
    title = heading(sheet, block.title, depth)
    title[-1].keep = bool(body)
    return title + spaced(4 if depth else 7, body)


def ending(sheet: Sheet, before: Sequence[Strip], text: str) -> Strip:
    """The mark that shows no page is missing. It never stands alone on a page."""
    before[-1].keep = True
    style = Style(SMALL.size, MUTED, bold=True)
    middle, reach = sheet.width / 2, sheet.fonts.width(sheet.fonts.clean(text), style) / 2 + 8
    sides = [rule(middle - reach - 50, middle - reach, 5), rule(middle + reach, middle + reach + 50, 5)]
    return Strip(10, [*sides, Words(middle, 7.5, text, style, "centre")], above=12)


def _blocks(sheet: Sheet, blocks: Sequence[Block], depth: int) -> list[Strip]:
    strips: list[Strip] = []
    waiting = list(reversed(blocks))
    while waiting:
        block = waiting.pop()
        if isinstance(block, Section):
            strips += section(sheet, block, depth)
        elif isinstance(block, Chart):
            beside = [block]
            if block.half and waiting and isinstance(following := waiting[-1], Chart) and following.half:
                beside.append(following)
                waiting.pop()
            strips += spaced(11, [charts(sheet, beside)])
        elif isinstance(block, Table):
            strips += spaced(10, table(sheet, block))
        elif isinstance(block, Facts):
            strips += spaced(8, facts(sheet, block))
        elif block.printed:
            strips += spaced(7, paragraph(sheet, *styled(block, BODY)))
    return strips
