"""This module lays out text as strips: paragraphs, and rows of cells that stand side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from reports.blocks import Cell, Text
from reports.line_breaking import wrap
from reports.pages import Document
from reports.shapes import Align, Shape, Strip, TextShape, baseline, horizontal_line, rectangle
from reports.style import TONE_COLOURS, TextStyle

_MAX_UNSPLIT_LINES = 10  # a row of at most this many lines stays on one page


@dataclass(frozen=True)
class RowCell:
    """A row cell is a text with its style and its place in the row."""

    text: str
    style: TextStyle
    left: float
    width: float
    align: Align = "left"


def text_and_style(cell: Cell, style: TextStyle) -> tuple[str, TextStyle]:
    """Applies a cell's tone to the style. The tone "bad" is also bold, for printers without colour."""
    if not isinstance(cell, Text):
        return cell, style
    if cell.tone == "plain":
        return cell.text, style
    return cell.text, replace(style, colour=TONE_COLOURS[cell.tone], bold=style.bold or cell.tone == "bad")


def paragraph(document: Document, text: str, style: TextStyle, align: Align = "left") -> list[Strip]:
    return row(document, [RowCell(text, style, 0, document.width, align)])


def row(
    document: Document,
    cells: Sequence[RowCell],
    *,
    padding: tuple[float, float] = (0, 0),
    fill: str = "",
    line_colour: str = "",
) -> list[Strip]:
    """Lays out cells on shared baselines. A tall row gets a strip per line, so that it can cross pages.

    `padding` is the space above and below the text. With `line_colour`, a line is drawn under the row.
    """
    largest = max((cell.style for cell in cells), key=lambda style: style.size)
    wrapped = [wrap(document.fonts, cell.text, cell.style, cell.width) for cell in cells]
    count = max(map(len, wrapped))
    step = count if count <= _MAX_UNSPLIT_LINES else 1
    strips = []
    for start in range(0, count, step):
        last = start + step == count
        top = 0 if start else padding[0]
        height = top + step * largest.leading + (padding[1] if last else 0)
        # Fills overlap a little, or viewers show a hairline between them.
        shapes: list[Shape] = (
            [rectangle(0, 0, document.width, height + (0 if last else 0.5), fill=fill)] if fill else []
        )
        for cell, lines in zip(cells, wrapped, strict=True):
            x = cell.left + {"left": 0, "centre": cell.width / 2, "right": cell.width}[cell.align]
            for n, text in enumerate(lines[start : start + step]):
                shapes.append(
                    TextShape(x, baseline(top, largest) + n * largest.leading, text, cell.style, cell.align)
                )
        if line_colour and last:
            shapes.append(horizontal_line(0, document.width, height - 0.2, line_colour))
        # Neither the first nor the last line stands alone on a page.
        strips.append(Strip(height, shapes, keep_with_next=not last and start in (0, count - 2)))
    return strips
