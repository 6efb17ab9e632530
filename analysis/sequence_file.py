"""A sequence table is read from a CSV file or a workbook."""

import re
import unicodedata
from typing import Any

from pydantic import ValidationError

from analysis.core.schema import explain
from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats.ambiguous import Ambiguous
from analysis.formats.cell_formats import as_shown
from analysis.formats.lines import at_cell
from analysis.formats.numbers import decimal_mark, normalise_number, proven_mark
from analysis.formats.table import Table, read_table
from analysis.sequence.columns import BY_COMPONENT, column_of, fields_from_columns
from analysis.sequence.table import LOT_FIELDS, Injection
from wording import Message, coded, joined

__all__ = ["read_sequence"]

_TEXT = ("file", "type", "sample", "preparation", "standard_lot", "excluded", "remark")
_NUMBERS = (
    "weight_mg",
    "volume_ml",
    "dilution",
    "water_percent",
    "unit_weight_mg",
    "percent_of_test",
    *LOT_FIELDS,
)
_HINTS = tuple(Hints.model_fields)
_CHOICES = ("type", "decimal", "time_unit", "date_order")
_ALIASES = {
    "file_name": "file",
    "filename": "file",
    "sample_name": "sample",
    "sample_type": "type",
    "prep": "preparation",
    "dilution_factor": "dilution",
    "water": "water_percent",
    "water_%": "water_percent",
    **dict.fromkeys(("remarks", "comment", "comments", "note", "notes"), "remark"),
}

_Row = dict[str, str]


def read_rows(data: bytes, hints: Hints = Hints(), sheet: str = "") -> tuple[list[_Row], list[Message]]:  # noqa: B008
    """Return the rows by canonical column name, with numbers as plain decimal text, and the notes."""
    table = read_table(data, hints, _is_header, sheet)
    return list(_rows(table, hints).values()), table.notes


def read_sequence(data: bytes, hints: Hints = Hints(), sheet: str = "") -> list[Injection]:  # noqa: B008
    """The table is read into injections.

    `hints` hold for it, and for each row's file unless the row states its own. `sheet` chooses among a
    workbook's tables.
    """
    table = read_table(data, hints, _is_header, sheet)
    if any(note.code == "hidden_rows_left_out" for note in table.hidden):  # no page shows what was left out
        raise InputError(
            coded(
                "sequence_has_hidden_rows",
                "The sheet hides rows that are filled. Show them, or delete them.",
            )
        )
    injections, faults = [], []
    for line, row in _rows(table, hints).items():
        fields = _fields(row, hints)
        lacking = [
            name
            for field in ("amounts", "added")
            for name in fields.get(field, ())
            if name not in fields.get("potencies", ())
        ]
        if fields.pop("standard_lot", None) and lacking:
            # The lot's potency is in the lab's records; going on without it would bias every result.
            cause = coded(
                "potency_column_missing",
                "Give the lot's potency in a column potency:{component}.",
                component=lacking[0],
            )
            faults.append(at_cell(line, "standard_lot", cause))
        try:
            injections.append(Injection.model_validate(fields))
        except ValidationError as error:
            faults += [at_cell(line, column_of(loc), cause) for loc, cause in explain(error)]
    if faults:
        raise InputError(joined("\n", faults))
    return injections


def _rows(table: Table, hints: Hints) -> dict[int, _Row]:
    """The table's rows are given by line number."""
    start = next((i for i, cells in enumerate(table.rows) if cells and _is_header(cells)), None)
    if start is None:
        raise InputError(
            coded(
                "sequence_header_missing",
                "No row names the columns. The header must have at least file and type.",
            )
        )
    columns = _columns(table.rows[start], start + 1)
    rows = {}
    for line, cells in enumerate(table.rows[start + 1 :], start + 2):
        for index, cell in enumerate(cells):
            if cell and index not in columns:
                raise InputError(
                    coded(
                        "cell_in_unnamed_column",
                        "Line {line}: {text!r} is in a column with no name. If it belongs to a number "
                        "with a decimal comma, put that number in quotes.",
                        line=line,
                        text=cell,
                    )
                )
        if any(cells):
            row = {name: cells[index] if index < len(cells) else "" for index, name in columns.items()}
            rows[line] = {name: _cell_text(name, cell) for name, cell in row.items()}
    if not rows:
        raise InputError(coded("sequence_without_rows", "The table has a header but no injections."))
    _normalise_numbers(rows, hints)
    return rows


def _cell_text(column: str, cell: str) -> str:
    if column in _CHOICES:
        return _folded(cell)
    return as_shown(cell) if column in _TEXT else str(cell)


def _folded(text: str) -> str:
    """The text is made lower case, and full-width letters are made plain."""
    return unicodedata.normalize("NFKC", text).lower()


def _canonical(heading: str) -> str | None:
    """The column's name is such as "weight_mg" for "Weight (mg)", or None if there is no such column."""
    kind, *component = re.split("[:：]", heading, maxsplit=1)
    key = re.sub(r"[\s_()\[\]/,-]+", "_", _folded(kind)).strip("_")
    if component and component[0].strip():
        return f"{key}:{' '.join(component[0].split())}" if key in BY_COMPONENT else None
    key = _ALIASES.get(key, key)
    return key if key in (*_TEXT, *_NUMBERS, *_HINTS) else None


def _is_header(cells: list[str]) -> bool:
    # A title such as "File:, sequence 12" names only one column.
    known = {name for cell in cells if cell and (name := _canonical(cell))}
    return "file" in known and len(known) > 1


def _columns(headings: list[str], line: int) -> dict[int, str]:
    columns: dict[int, str] = {}
    spellings: dict[str, str] = {}
    for index, heading in enumerate(headings):
        if not heading:
            continue
        name = _canonical(heading)
        if name is None:
            known = [*_TEXT, *_NUMBERS, *(f"{kind}:NAME" for kind in BY_COMPONENT), *_HINTS]
            raise InputError(
                coded(
                    "sequence_column_unknown",
                    "Line {line}: there is no such column as {heading!r}. The columns are {known}.",
                    line=line,
                    heading=heading,
                    known=known,
                )
            )
        kind, colon, component = name.partition(":")
        name = kind + colon + spellings.setdefault(component.casefold(), component)
        if name in columns.values():
            raise InputError(
                coded(
                    "sequence_column_twice",
                    "Line {line}: the column {column} appears twice.",
                    line=line,
                    column=name,
                )
            )
        columns[index] = name
    return columns


def _normalise_numbers(rows: dict[int, _Row], hints: Hints) -> None:
    cells = [
        (line, name, cell)
        for line, row in rows.items()
        for name, cell in row.items()
        if cell and (name in _NUMBERS or (":" in name and not name.startswith("excluded:")))
    ]
    mark = hints.decimal or decimal_mark(cell for _, _, cell in cells)
    mixed = mark is None and any(proven_mark(cell) for _, _, cell in cells)
    for line, name, cell in cells:
        try:
            if mixed and "." in cell and not proven_mark(cell):
                normalise_number(cell)  # says so, if it is no number at all
                raise Ambiguous(
                    coded(
                        "both_decimal_marks",
                        "The table uses both decimal marks, so {text} is ambiguous.",
                        text=cell,
                    ),
                    hint="decimal",
                )
            rows[line][name] = normalise_number(cell, mark)
        except Ambiguous as error:
            raise Ambiguous(at_cell(line, name, error.message), hint=error.hint) from None
        except InputError as error:
            raise InputError(at_cell(line, name, error.message)) from None


def _fields(row: _Row, hints: Hints) -> dict[str, Any]:
    fields = fields_from_columns(row)
    fields.pop("remark", None)  # it is for people, and no input of a calculation
    stated = {name: fields.pop(name) for name in _HINTS if name in fields}
    return fields | {"hints": hints.model_dump() | stated}
