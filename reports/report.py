"""This module lays out any report that is made of sections, such as a sequence report."""

from collections.abc import Sequence
from pathlib import Path

from reports import layout
from reports.blocks import Section
from reports.pages import Document, PageDecorations
from reports.rows import paragraph
from reports.shapes import with_space_before
from reports.style import MUTED, NAVY, TextStyle
from wording import gettext, joined


def render_report(
    title: str,
    subtitle: str,
    sections: Sequence[Section],
    *,
    laboratory: str,
    logo: bytes = b"",
    paper: str = "A4",
    marks: Sequence[str] = (),
    fallback_fonts: Sequence[Path] = (),
) -> bytes:
    """Returns the report as a PDF. A character that no font covers prints as its code point."""
    document = Document(paper, fallback_fonts)
    document.fonts.print_missing_as_code_points = True
    strips = layout.letterhead(document, laboratory, logo=logo)
    strips += with_space_before(10, paragraph(document, title, TextStyle(20, NAVY, bold=True)))
    if subtitle:
        strips += paragraph(document, subtitle, TextStyle(10, MUTED))
    for section in sections:
        strips += layout.section(document, section)
    strips.append(layout.end_mark(document, strips, gettext("End of report")))
    return document.render(strips, PageDecorations(laboratory, joined(" · ", [title, subtitle]), marks))
