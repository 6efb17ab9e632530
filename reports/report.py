"""Any document made of sections, such as a sequence report."""

from collections.abc import Sequence
from pathlib import Path

from reports import layout
from reports.blocks import Section
from reports.pages import Running, Sheet
from reports.rows import paragraph
from reports.shapes import spaced
from reports.style import MUTED, NAVY, Style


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
    """The report as a PDF. A character that no font covers prints as its code point."""
    sheet = Sheet(paper, fallback_fonts)
    sheet.fonts.spell_out = True
    strips = layout.letterhead(sheet, laboratory, logo=logo)
    strips += spaced(10, paragraph(sheet, title, Style(20, NAVY, bold=True)))
    if subtitle:
        strips += paragraph(sheet, subtitle, Style(10, MUTED))
    for section in sections:
        strips += layout.section(sheet, section)
    strips.append(layout.ending(sheet, strips, "End of report"))
    return sheet.render(strips, Running(laboratory, " · ".join(filter(None, (title, subtitle))), marks))
