"""This module lays out tables and lists of facts, with column widths taken from their content."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, zip_longest

from reports.blocks import Cell, Facts, Table
from reports.fonts import Fonts
from reports.line_breaking import unbreakable_words
from reports.pages import Document
from reports.rows import RowCell, paragraph, row, text_and_style
from reports.shapes import Align, Strip, keep_together, with_space_before
from reports.style import GRID, HEADER_FILL, MUTED, NAVY, RULE, TextStyle
from wording import gettext

INSET = 5.0
_FONT_SIZES = (8.0, 7.5, 7.0, 6.5, 6.0)
_MANY_COLUMNS = 9  # more columns than this are set smaller and closer
_LONG_WORD_EMS = 10.0  # anything longer is a hash or a file name, and may be broken
_PROSE_EMS = 50  # a cell this long holds sentences
_SHORT_CELL_EMS = 14.5  # up to a time with its zone, which reads best on one line
_TALLEST_REPEATED_HEADER = 150.0

_StyledText = tuple[str, TextStyle]


@dataclass(frozen=True)
class _Column:
    left: float
    width: float
    align: Align


def table(document: Document, block: Table) -> list[Strip]:
    count = max([len(block.header), *map(len, block.rows)])
    caption = []
    if block.caption:
        caption = keep_together(paragraph(document, block.caption, TextStyle(8.5, bold=True)), with_next=True)
    if not count:
        return caption
    for size in _FONT_SIZES[2:] if count > _MANY_COLUMNS else _FONT_SIZES:
        header = _padded(block.header, count, TextStyle(size - 0.5, NAVY, bold=True))
        body = [_padded(cells, count, TextStyle(size)) for cells in block.rows]
        columns, words_fit = fit_columns(document, header, body, block.numeric)
        if words_fit:
            break
    rows = [
        row(document, place_cells(cells, columns), padding=(2.4, 2.6), line_colour=GRID) for cells in body
    ]
    if not rows:
        no_entries = RowCell(gettext("No entries"), TextStyle(size, MUTED), INSET, document.width)
        rows = [row(document, [no_entries], padding=(3, 3), line_colour=GRID)]
    grid = with_header(document, header if block.header else [], columns, rows)
    return caption + with_space_before(3 if caption else 0, grid)


def with_header(
    document: Document, header: Sequence[_StyledText], columns: Sequence[_Column], rows: Sequence[list[Strip]]
) -> list[Strip]:
    """Puts the header above the rows, and again on each page that they reach."""
    head = []
    if header:
        cells = place_cells(header, columns)
        head = row(document, cells, padding=(3.5, 3.5), fill=HEADER_FILL, line_colour=RULE)
    body = [strip for strips in rows for strip in strips]
    if sum(strip.height for strip in head) <= _TALLEST_REPEATED_HEADER:
        for strip in body:
            strip.repeated_header = head
    if len(rows) > 1:  # no row alone at the foot or the head of a page
        rows[0][-1].keep_with_next = rows[-2][-1].keep_with_next = True
    return keep_together(head, with_next=bool(body)) + body


def place_cells(cells: Sequence[_StyledText], columns: Sequence[_Column]) -> list[RowCell]:
    return [RowCell(*cell, at.left, at.width, at.align) for cell, at in zip(cells, columns, strict=True)]


def fit_columns(
    document: Document,
    header: Sequence[_StyledText],
    body: Sequence[Sequence[_StyledText]],
    numeric: Sequence[int] = (),
) -> tuple[list[_Column], bool]:
    """Returns the columns, and whether they hold every number and ordinary word unbroken.

    Width is handed out in rounds, so that a column of prose cannot squeeze a column of numbers.
    """
    count = len(header)
    gap = min(7.5 if count > _MANY_COLUMNS else 9.0, document.width / count / 3)
    spare = document.width - 2 * INSET - gap * (count - 1)
    needs = [
        _wanted_widths(document.fonts, header[n], [cells[n] for cells in body], n in numeric)
        for n in range(count)
    ]
    words_fit = sum(wanted[0] for wanted, _ in needs) <= spare
    widths = [0.0] * count
    for round_number in range(5):
        weights = [weight if round_number in (2, 3) else 1.0 for _, weight in needs]
        spare = _widen_columns(widths, [wanted[round_number] for wanted, _ in needs], weights, spare)
    # What is left widens the gaps. A last column of numbers ends at the table's right edge.
    gaps = count - 1 if count - 1 in numeric else count
    extra = spare / max(gaps, 1)
    columns, left = [], INSET
    for n, width in enumerate(widths):
        columns.append(_Column(left, width, "right" if n in numeric else "left"))
        left += width + gap + extra
    return columns, words_fit


def _wanted_widths(
    fonts: Fonts, head: _StyledText, cells: Sequence[_StyledText], numeric: bool
) -> tuple[list[float], float]:
    """Returns a column's width for each of five rounds, and a weight for its amount of text.

    The widths hold, in turn: its words, its short cells, most cells, every cell, and its header too.
    """
    em = head[1].size + 0.5
    head_word, head_line = _longest_word_and_line(fonts, *head)
    extents = [_longest_word_and_line(fonts, *cell) for cell in cells] or [(0.0, 0.0)]
    word, line = max(word for word, _ in extents), max(line for _, line in extents)
    least = max(min(max(word, head_word), em * (_SHORT_CELL_EMS if numeric else _LONG_WORD_EMS)), em)
    fair = max(least, line if line <= em * _SHORT_CELL_EMS else min(word, em * _SHORT_CELL_EMS))
    if line > em * _PROSE_EMS and not numeric:  # or sentences would run down the page a word at a time
        fair = max(fair, em * _SHORT_CELL_EMS)
    usual = sorted(line for _, line in extents)[len(extents) * 3 // 4]
    mean = sum(line for _, line in extents) / len(extents)
    return [least, fair, max(fair, usual), max(fair, line), max(fair, line, head_line)], math.sqrt(mean + 1)


def _longest_word_and_line(fonts: Fonts, text: str, style: TextStyle) -> tuple[float, float]:
    """Returns the widths of the text's longest word and longest line."""
    text = fonts.printable(text)
    word = max((fonts.width(word, style) for word in unbreakable_words(text)), default=0.0)
    return word, max(fonts.width(line, style) for line in text.split("\n"))


def _widen_columns(
    widths: list[float], wanted: Sequence[float], weights: Sequence[float], spare: float
) -> float:
    """Widens columns towards the wanted widths, the smallest need first, and returns the width left."""
    waiting = sorted(range(len(widths)), key=lambda n: (wanted[n] - widths[n]) / weights[n])
    weight = sum(weights)
    for n in waiting:
        given = max(min(wanted[n] - widths[n], spare * weights[n] / weight), 0)
        widths[n] += given
        spare -= given
        weight -= weights[n]
    return spare


def _padded(cells: Sequence[Cell], count: int, style: TextStyle) -> list[_StyledText]:
    return [text_and_style(cell, style) for cell in [*cells, *[""] * (count - len(cells))]]


def facts_table(document: Document, block: Facts) -> list[Strip]:
    """Lays out facts in two columns, read downwards. A fact too long for one column spans both."""
    label_style = TextStyle(8, MUTED)
    pairs = [((label, label_style), text_and_style(value, TextStyle(8.5))) for label, value in block.rows]
    if not pairs:
        return []
    half = (document.width - 2 * INSET - 14) / 2
    longest = max(_longest_word_and_line(document.fonts, *label)[1] for label, _ in pairs)
    indent = min(max(longest, 60), half * 0.45) + 10
    lengths = [_longest_word_and_line(document.fonts, *value) for _, value in pairs]
    short = [word <= half - indent and line <= 1.7 * (half - indent) for word, line in lengths]
    if sum(short) < max(6, len(pairs) * 0.7) or longest > 1.7 * indent:
        short = [False] * len(pairs)
        indent = min(max(longest, 60), document.width * 0.38) + 14
    label_column = _Column(INSET, indent - 10, "left")
    left = [label_column, _Column(INSET + indent, half - indent, "left")]
    right = [replace(column, left=column.left + half + 14) for column in left]
    across = [label_column, _Column(INSET + indent, document.width - 2 * INSET - indent, "left")]
    rows: list[list[RowCell]] = []
    for fits, group in groupby(zip(pairs, short, strict=True), key=lambda item: item[1]):
        run = [pair for pair, _ in group]
        middle = (len(run) + 1) // 2 if fits else len(run)
        for first, second in zip_longest(run[:middle], run[middle:]):
            if second:
                rows.append(place_cells(first, left) + place_cells(second, right))
            else:
                rows.append(place_cells(first, across))
    return [strip for cells in rows for strip in row(document, cells, padding=(2.2, 2.4), line_colour=GRID)]
