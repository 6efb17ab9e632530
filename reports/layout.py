"""This module turns blocks into strips, and makes the letterhead, headings and end mark of a document.

The page layout is our own because a port to ReportLab's Platypus (5.1) was slower and no shorter. It took 1.4
to 1.9 times as long on a sequence report of 300 injections. On 3,000 audit trail entries it took over 4 times
as long and 7 times the extra memory, or twice as long with our line breaking in place of its Paragraph.
Column widths, fallback fonts and "Page n of m" still needed our code. Its Paragraph breaks "≤ 0.10 %" across
lines, and its keepWithNext moves a whole long table to the next page.
"""

import io
from collections.abc import Sequence
from itertools import takewhile

from reportlab.lib.utils import ImageReader

from reports.blocks import Block, Chart, Facts, Section, Table, Text
from reports.charts import chart_strip
from reports.pages import Document
from reports.rows import RowCell, paragraph, row, text_and_style
from reports.shapes import ImageShape, Strip, TextShape, horizontal_line, keep_together, with_space_before
from reports.style import BODY, MUTED, NAVY, SMALL, TextStyle
from reports.tables import facts_table, table

_MAX_LOGO_SIZE = (144, 38)
_SHORT_INTRODUCTION = 100.0  # points; keeping a taller one with its table would leave a large gap
_HEADING_STYLES = (  # by depth, each with the space before it
    (TextStyle(13, NAVY, bold=True), 22),
    (TextStyle(10.5, NAVY, bold=True), 15),
    (TextStyle(9, MUTED, bold=True), 11),
)


def letterhead(document: Document, laboratory: str, address: str = "", logo: bytes = b"") -> list[Strip]:
    room = document.width - (_MAX_LOGO_SIZE[0] + 12 if logo else 0)
    strips = row(document, [RowCell(laboratory, TextStyle(12, NAVY, bold=True), 0, room)])
    if lines := [line.strip() for line in address.splitlines() if line.strip()]:
        strips += row(document, [RowCell(" · ".join(lines), TextStyle(8, MUTED), 0, room)])
    if logo:
        pixels = ImageReader(io.BytesIO(logo)).getSize()
        scale = min(limit / size for limit, size in zip(_MAX_LOGO_SIZE, pixels, strict=True))
        width, height = (size * scale for size in pixels)
        logo_strip = Strip(max(0, height - sum(strip.height for strip in strips)))
        logo_strip.shapes.append(ImageShape(document.width - width, 0, width, height, logo))
        strips.insert(0, logo_strip)
    return [*strips, Strip(6, [horizontal_line(0, document.width, 5.4, NAVY, 1.2)])]


def heading(document: Document, title: str, depth: int) -> list[Strip]:
    style, space_before = _HEADING_STYLES[min(depth, len(_HEADING_STYLES) - 1)]
    strips = paragraph(document, title, style)
    if depth == 0:
        strips[0].bookmark = " ".join(document.fonts.printable(title).split())
        strips.append(Strip(4, [horizontal_line(0, document.width, 3, NAVY, 0.6)]))
    return with_space_before(space_before, keep_together(strips, with_next=True))


def section(document: Document, block: Section, depth: int = 0) -> list[Strip]:
    """Lays out a section. Its heading and a short introduction stay on the page of what follows them."""
    if not block.title:
        return _block_strips(document, block.blocks, depth + 1)
    paragraphs = list(takewhile(lambda first: isinstance(first, Text), block.blocks))
    introduction = _block_strips(document, paragraphs, depth + 1)
    rest = _block_strips(document, block.blocks[len(paragraphs) :], depth + 1)
    if rest and sum(strip.space_before + strip.height for strip in introduction) <= _SHORT_INTRODUCTION:
        keep_together(introduction, with_next=True)
    body = introduction + rest
    title = heading(document, block.title, depth)
    title[-1].keep_with_next = bool(body)
    return title + with_space_before(4 if depth else 7, body)


def end_mark(document: Document, before: Sequence[Strip], text: str) -> Strip:
    """Returns the closing line, which shows that no page is missing. It never stands alone on a page."""
    before[-1].keep_with_next = True
    style = TextStyle(SMALL.size, MUTED, bold=True)
    middle, reach = document.width / 2, document.fonts.width(document.fonts.printable(text), style) / 2 + 8
    sides = [
        horizontal_line(middle - reach - 50, middle - reach, 5),
        horizontal_line(middle + reach, middle + reach + 50, 5),
    ]
    return Strip(10, [*sides, TextShape(middle, 7.5, text, style, "centre")], space_before=12)


def _block_strips(document: Document, blocks: Sequence[Block], depth: int) -> list[Strip]:
    strips: list[Strip] = []
    remaining = list(reversed(blocks))
    while remaining:
        block = remaining.pop()
        if isinstance(block, Section):
            strips += section(document, block, depth)
        elif isinstance(block, Chart):
            side_by_side = [block]
            if block.half and remaining and isinstance(following := remaining[-1], Chart) and following.half:
                side_by_side.append(following)
                remaining.pop()
            strips += with_space_before(11, [chart_strip(document, side_by_side)])
        elif isinstance(block, Table):
            strips += with_space_before(10, table(document, block))
        elif isinstance(block, Facts):
            strips += with_space_before(8, facts_table(document, block))
        elif block.printed:
            strips += with_space_before(7, paragraph(document, *text_and_style(block, BODY)))
    return strips
