"""This module reads a table of samples to register from a CSV file or a workbook."""

import re
import unicodedata
from contextlib import suppress

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats.cell_formats import NumberCell, as_shown
from analysis.formats.dates import calendar_date
from analysis.formats.table import read_table
from wording import Message, coded, coded_plural, gettext, joined

MAX_SAMPLES = 500
_HEADINGS = {
    "product": "product|material|product code|product name",
    "lot": "lot|batch|(lot|batch) (no|number)",
    "customer": "customer",
    "source": "source",
    "received_on": "received( on| date)?|date received|receipt date|date of receipt",
    "manufactured_on": "manufactured( on)?|date of manufacture|(manufactur(e|ing)|mfg) date",
    "expires_on": "expires( on)?|(expiry|expiration|retest|expiry or retest)( date)?|exp date",
    "due_on": "(results )?due( on| date)?",
}


def _column(heading: str) -> str | None:
    words = re.sub(r"[\W_]+", " ", unicodedata.normalize("NFKC", heading).lower()).strip()
    return next((name for name, pattern in _HEADINGS.items() if re.fullmatch(pattern, words)), None)


def _is_header(cells: list[str]) -> bool:
    return {"product", "lot"} <= {_column(cell) for cell in cells if cell}


def _cell_text(column: str, cell: str) -> str:
    return " ".join((cell if column.endswith("_on") else as_shown(cell)).split())


def _lot_dates(cells: list[str], columns: dict[int, str], line: int) -> list[Message]:
    """Excel turns a typed lot such as 12-01 into a date, and then no longer has what was typed."""
    return [
        coded(
            "lot_stored_as_date",
            "Line {line}: the workbook holds this lot as a date. It was read as {lot}. Check it.",
            line=line,
            lot=cell.shown,
        )
        for index, cell in enumerate(cells)
        if columns.get(index) == "lot" and isinstance(cell, NumberCell) and cell.is_date
    ]


def read_samples(data: bytes, hints: Hints, sheet: str = "") -> tuple[list[dict[str, str]], list[Message]]:
    """Return the rows, and notes on what was not used. An unclear date stays as written."""
    found = read_table(data, hints, _is_header, sheet)
    table, notes = found.rows, found.notes
    start = next((n for n, cells in enumerate(table) if _is_header(cells)), None)
    if start is None:
        raise InputError(
            coded(
                "sample_header_missing",
                "No row names the columns. The header must have at least product and lot.",
            )
        )
    headings = {index: heading for index, heading in enumerate(table[start]) if heading}
    columns = {index: name for index, heading in headings.items() if (name := _column(heading))}
    if twice := [
        headings[index] for index, name in columns.items() if list(columns.values()).count(name) > 1
    ]:
        raise InputError(
            coded(
                "sample_column_twice",
                "The columns {columns} say the same thing. Remove one.",
                columns=joined(gettext(" and "), twice),
            )
        )
    rows = []
    for line, cells in enumerate(table[start + 1 :], start + 2):
        if stray := [cell for index, cell in enumerate(cells) if cell and index not in headings]:
            raise InputError(
                coded(
                    "sample_cell_unnamed",
                    "Line {line}: {text!r} is in a column with no name.",
                    line=line,
                    text=stray[0],
                )
            )
        if any(cells):
            rows.append(
                {columns[n]: _cell_text(columns[n], c) for n, c in enumerate(cells) if c and n in columns}
            )
            notes += _lot_dates(cells, columns, line)
    if not 0 < len(rows) <= MAX_SAMPLES:
        raise InputError(
            coded_plural(
                "sample_count_out_of_range",
                "The table has {count} sample. It must have 1 to {most}.",
                "The table has {count} samples. It must have 1 to {most}.",
                len(rows),
                most=MAX_SAMPLES,
            )
        )
    dated = [(row, name) for row in rows for name in row if name.endswith("_on")]
    written = {row[name] for row, name in dated}
    for row, name in dated:
        with suppress(InputError):
            row[name] = calendar_date(row[name], hints, written).isoformat()
    if unused := [heading for index, heading in headings.items() if index not in columns]:
        notes.append(
            coded("sample_columns_unused", "These columns were not used: {columns}.", columns=unused)
        )
    return rows, notes
