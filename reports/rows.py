"""Text as strips: paragraphs, and rows of cells that stand side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from reports.blocks import Cell, Text
from reports.lines import wrap
from reports.pages import Sheet
from reports.shapes import Align, Shape, Strip, Words, baseline, box, rule
from reports.style import TONES, Style

_UNSPLIT = 10  # a row of at most this many lines stays on one page


@dataclass(frozen=True)
class Slot:
    """Text in its place in a row."""

    text: str
    style: Style
    left: float
    width: float
    align: Align = "left"


def styled(cell: Cell, style: Style) -> tuple[str, Style]:
    """What is bad is also bold, for printers without colour."""
    if not isinstance(cell, Text):
        return cell, style
    if cell.tone == "plain":
        return cell.text, style
    return cell.text, replace(style, colour=TONES[cell.tone], bold=style.bold or cell.tone == "bad")


def paragraph(sheet: Sheet, text: str, style: Style, align: Align = "left") -> list[Strip]:
    return row(sheet, [Slot(text, style, 0, sheet.width, align)])


def row(
    sheet: Sheet, slots: Sequence[Slot], *, pad: tuple[float, float] = (0, 0), fill: str = "", line: str = ""
) -> list[Strip]:
    """The cells share baselines. A tall row comes as a strip for each line, so that it can cross pages.

    `pad` is the space above and below the text, and `line` the colour of a rule under the row.
    """
    largest = max((slot.style for slot in slots), key=lambda style: style.size)
    wrapped = [wrap(sheet.fonts, slot.text, slot.style, slot.width) for slot in slots]
    count = max(map(len, wrapped))
    step = count if count <= _UNSPLIT else 1
    strips = []
    for start in range(0, count, step):
        last = start + step == count
        top = 0 if start else pad[0]
        height = top + step * largest.leading + (pad[1] if last else 0)
        # Fills overlap a little, or viewers show a hairline between them.
        shapes: list[Shape] = (
            [box(0, 0, sheet.width, height + (0 if last else 0.5), fill=fill)] if fill else []
        )
        for slot, lines in zip(slots, wrapped, strict=True):
            x = slot.left + {"left": 0, "centre": slot.width / 2, "right": slot.width}[slot.align]
            for n, text in enumerate(lines[start : start + step]):
                shapes.append(
                    Words(x, baseline(top, largest) + n * largest.leading, text, slot.style, slot.align)
                )
        if line and last:
            shapes.append(rule(0, sheet.width, height - 0.2, line))
        strips.append(Strip(height, shapes, keep=not last and start in (0, count - 2)))  # no lone lines
    return strips
