"""This module divides strips into pages, and adds each page's header, footer and marks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from reportlab.lib.pagesizes import A4, LETTER

from reports.fonts import Fonts
from reports.line_breaking import shorten, wrap, wrap_and_shorten
from reports.painter import Page, draw_pdf
from reports.shapes import Shape, Strip, TextShape, horizontal_line, rectangle, text_lines
from reports.style import BAD, INK, SMALL, WARN, WARN_FILL, WHITE, TextStyle
from wording import coded, gettext

_PAPERS = {"a4": A4, "letter": LETTER}
_SIDE_MARGIN = 48.0
_EDGE_MARGIN = 24.0  # office printers cannot reach the last few millimetres
_HEADER_HEIGHT = 29.0
_PAGE_NUMBER_WIDTH = 80.0


@dataclass(frozen=True)
class PageDecorations:
    """Page decorations are the texts that a document repeats on its pages."""

    laboratory: str
    document_name: str  # in the footer, and the PDF's title
    marks: Sequence[str] = ()  # such as DEMO or DRAFT, in a banner and a watermark
    alert: str = ""  # in red, in the header of every page but the first


class Document:
    """A document has a paper size and fonts, and renders strips as a PDF."""

    def __init__(self, paper: str, fallback_fonts: Sequence[Path]) -> None:
        if paper.lower() not in _PAPERS:
            raise ValueError(
                coded("unknown_paper_size", "Unknown paper size {paper!r}: use A4 or Letter.", paper=paper)
            )
        self.size: tuple[float, float] = _PAPERS[paper.lower()]
        self.width = self.size[0] - 2 * _SIDE_MARGIN
        self.fonts = Fonts(fallback_fonts)

    def render(
        self, strips: Sequence[Strip], decorations: PageDecorations, *, first_page_strips: int = 0
    ) -> bytes:
        """Returns the PDF. The leading `first_page_strips` are spaced to fill page 1, if they fit on it."""
        marks = " · ".join(" ".join(mark.split()) for mark in map(str, decorations.marks) if mark.strip())
        banner = self._marks_banner(marks)
        name_lines = wrap_and_shorten(
            3, self.fonts, decorations.document_name, SMALL, self.width - _PAGE_NUMBER_WIDTH
        )
        top = _EDGE_MARGIN + banner.height + (10 if marks else 18)
        footer_top = self.size[1] - _EDGE_MARGIN - 8 - len(name_lines) * SMALL.leading
        _adjust_gaps(strips[:first_page_strips], footer_top - 9 - top)
        pages = _paginate(strips, top, top + _HEADER_HEIGHT, footer_top - 8)
        section_title = ""
        for number, page in enumerate(pages, 1):
            header = self._page_header(decorations, "" if page[0][1].bookmark else section_title)
            for _, strip in page:
                section_title = strip.bookmark or section_title
            if number > 1:
                page.insert(0, (top, header))
            page.insert(0, (_EDGE_MARGIN, banner))
            page.append((footer_top, self._page_footer(name_lines, number, len(pages))))
            if marks:
                page.append((self.size[1] / 2, self._watermark(marks)))
        title = self.fonts.printable(decorations.document_name)
        author = self.fonts.printable(decorations.laboratory)
        return draw_pdf(pages, self.fonts, self.size, _SIDE_MARGIN, title=title, author=author)

    def _page_header(self, decorations: PageDecorations, continued: str) -> Strip:
        shapes: list[Shape] = [horizontal_line(0, self.width, 15)]
        room = self.width
        if decorations.alert:
            style = TextStyle(8, WHITE, bold=True)
            width = self.fonts.width(self.fonts.printable(decorations.alert), style) + 14
            room -= width + 10
            shapes.append(rectangle(self.width - width, 0, width, 15, fill=BAD))
            shapes.append(TextShape(self.width - 7, 10.3, decorations.alert, style, "right"))
        if continued:
            style = TextStyle(8, SMALL.colour)
            text = gettext("{title} (continued)", title=shorten(self.fonts, continued, style, room * 0.45))
            shapes.insert(0, TextShape(room, 10.3, text, style, "right"))
            room -= self.fonts.width(self.fonts.printable(text), style) + 14
        style = TextStyle(8, SMALL.colour, bold=True)
        shapes.insert(0, TextShape(0, 10.3, shorten(self.fonts, decorations.laboratory, style, room), style))
        return Strip(_HEADER_HEIGHT, shapes)

    def _page_footer(self, name_lines: Sequence[str], number: int, count: int) -> Strip:
        name = text_lines(0, 4, name_lines, SMALL)
        page_number = text_lines(
            self.width,
            4,
            [gettext("Page {number} of {count}", number=number, count=count)],
            TextStyle(SMALL.size),
            "right",
        )
        return Strip(0, [horizontal_line(0, self.width, 0), *name, *page_number])

    def _marks_banner(self, marks: str) -> Strip:
        """The banner says in solid ink what the watermark says faintly, so that a photocopy shows it."""
        if not marks:
            return Strip(0)
        style = TextStyle(10, WARN, bold=True)
        lines = wrap(self.fonts, marks, style, self.width - 20)
        height = len(lines) * style.leading + 4
        frame = rectangle(0, 0, self.width, height, fill=WARN_FILL, stroke=WARN)
        return Strip(height, [frame, *text_lines(self.width / 2, 2, lines, style, "centre")])

    def _watermark(self, marks: str) -> Strip:
        per_point = self.fonts.width(self.fonts.printable(marks), TextStyle(1, bold=True))
        size = min(150, 600 / max(per_point, 1))
        shift = size * 0.25  # centres the capitals, not their baseline
        style = TextStyle(size, INK, bold=True)
        return Strip(
            0, [TextShape(self.width / 2 + shift, shift, marks, style, "centre", angle=50, opacity=0.06)]
        )


def _adjust_gaps(strips: Sequence[Strip], room: float) -> None:
    """Widens or narrows the larger gaps between strips, by a few points each, to fill `room`."""
    gaps = [strip for strip in strips if strip.space_before >= 9]
    change = (room - sum(strip.space_before + strip.height for strip in strips)) / max(len(gaps), 1)
    if change >= -6:
        for strip in gaps:
            strip.space_before += min(change, 11)


def _paginate(strips: Sequence[Strip], first_top: float, top: float, bottom: float) -> list[Page]:
    pages: list[Page] = [[]]
    y = first_top
    for group in _unbreakable_groups(strips, (bottom - top) * 0.7):
        first = group[0]
        if pages[-1] and (first.starts_page or y + sum(s.space_before + s.height for s in group) > bottom):
            pages.append([])
            y = top
            group = [*first.repeated_header, *group]
        for strip in group:
            y += strip.space_before if pages[-1] else 0
            pages[-1].append((y, strip))
            y += strip.height
    return pages


def _unbreakable_groups(strips: Sequence[Strip], limit: float) -> Iterator[list[Strip]]:
    """Yields the groups of strips that stay on one page. A group taller than `limit` is divided."""
    group: list[Strip] = []
    height = 0.0
    for strip in strips:
        if group and (
            strip.starts_page
            or not group[-1].keep_with_next
            or height + strip.space_before + strip.height > limit
        ):
            yield group
            group, height = [], 0.0
        group.append(strip)
        height += strip.space_before + strip.height
    if group:
        yield group
