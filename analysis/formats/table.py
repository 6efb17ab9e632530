"""This module reads a small table, such as a sequence, from delimited text or a workbook."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby, islice

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats import limits, unsupported, xlsx
from analysis.formats.archive import Archive, is_zip
from analysis.formats.lines import DELIMITERS, header_lines, lines, split
from analysis.formats.text import decode
from wording import Message, coded, coded_plural

_DECLARED = re.compile(r'"?sep=(.)"?[ \t;,]*(?=\n|\Z)', re.IGNORECASE)  # Excel's first line
_END = "\0"  # never in decoded text

_MAX_LISTED = 20


@dataclass(frozen=True)
class Table:
    """Row i is line i + 1, as stripped text. A blank or hidden row is an empty list."""

    rows: list[list[str]]
    hidden: tuple[Message, ...] = ()  # what was done about rows and columns that the sheet hides
    other_sheets: Message | None = None

    @property
    def notes(self) -> list[Message]:
        return [*self.hidden, self.other_sheets] if self.other_sheets else list(self.hidden)


class SheetNeeded(InputError):
    """The workbook has a table on each of `sheets`, and its user must choose one."""

    def __init__(self, sheets: list[str]) -> None:
        super().__init__(
            coded("sheet_needed", "Choose the sheet to read: {sheets}.", sheets=sheets[:_MAX_LISTED])
        )
        self.sheets = sheets


def read_table(
    data: bytes, hints: Hints, is_header: Callable[[list[str]], bool] = any, sheet: str = ""
) -> Table:
    """Read text, or the workbook's only sheet that has a header. Among several, `sheet` must name one."""
    if len(data) > limits.MAX_TABLE_BYTES:
        raise InputError(
            coded(
                "table_too_large",
                "The table is larger than the limit of {limit} MiB.",
                limit=limits.MAX_TABLE_BYTES // limits.MIB,
            )
        )
    table = _workbook_table(data, hints, is_header, sheet) if is_zip(data) else Table(_text_rows(data, hints))
    for row in filter(None, table.rows):
        # Two spellings of é must not make two samples.
        row[:] = [cell if cell.isascii() else unicodedata.normalize("NFC", cell) for cell in row]
    return table


def _workbook_table(data: bytes, hints: Hints, is_header: Callable[[list[str]], bool], name: str) -> Table:
    sheets, cells = [], 0
    for sheet in xlsx.sheets(Archive(data), hints):
        cells += len(sheet.rows) + sum(map(len, sheet.rows))
        limits.check_size(8 * cells)
        sheets.append(sheet)
    if not sheets:
        return Table([])
    tables = [s for s in sheets if any(map(is_header, islice(filter(None, s.rows), limits.MAX_HEADER_LINES)))]
    tables = tables or sheets[:1]
    chosen = [sheet for sheet in tables if name in ("", sheet.name)]
    if len(chosen) != 1:
        raise SheetNeeded([sheet.name for sheet in tables])
    (sheet,) = chosen
    sheet.require_calculated()
    _check_rows(sum(map(bool, sheet.rows)))
    _fill_merged_cells(sheet)
    for number in sheet.hidden_rows:
        sheet.rows[number - 1] = []
    others = [other.name for other in sheets if other is not sheet][:_MAX_LISTED]
    unread = coded(
        "other_sheets_not_read",
        "Only the sheet {sheet} was read. These were not: {others}.",
        sheet=sheet.name,
        others=others,
    )
    return Table(sheet.rows, _hidden_notes(sheet), unread if others else None)


def _fill_merged_cells(sheet: xlsx.Sheet) -> None:
    """A cell that is merged over several rows holds for each, though only the first one stores it."""
    size = 0
    for column, first, last in sheet.merged:
        rows = sheet.rows[first - 1 : last]
        size += len(rows) * (column + 1)
        limits.check_size(8 * size)
        if rows and column < len(rows[0]):
            for row in filter(None, rows[1:]):
                row += [""] * (column + 1 - len(row))
                row[column] = rows[0][column]


def _hidden_notes(sheet: xlsx.Sheet) -> tuple[Message, ...]:
    """A hidden row was filtered out. A hidden column still belongs to the rows, as a dilution would."""
    notes = []
    if rows := sheet.hidden_rows:
        notes.append(
            coded_plural(
                "hidden_rows_left_out",
                "{count} hidden row was left out: row {rows}. If you need it, show it in the sheet.",
                "{count} hidden rows were left out, among them rows {rows}. If you need them, show them in "
                "the sheet.",
                len(rows),
                rows=rows[:_MAX_LISTED],
            )
        )
    if columns := sheet.hidden_columns:
        notes.append(
            coded_plural(
                "hidden_columns_read",
                "The hidden column {columns} was read too. Check its values.",
                "The hidden columns {columns} were read too. Check their values.",
                len(columns),
                columns=columns[:_MAX_LISTED],
            )
        )
    return tuple(notes)


def _text_rows(data: bytes, hints: Hints) -> list[list[str]]:
    unsupported.refuse_by_content(data)
    text = decode(data, hints.encoding)
    _check_rows(text.count("\n"))
    if declared := _DECLARED.match(text):
        return _rows(text[declared.end() :], declared[1])
    sample = [line for _, line in islice(header_lines(text), 200) if line.strip()]
    return _rows(text, max(DELIMITERS, key=lambda delimiter: _delimiter_score(sample, delimiter)))


def _check_rows(count: int) -> None:
    if count > limits.MAX_TABLE_ROWS:
        raise InputError(
            coded(
                "table_too_many_rows",
                "The table has more than the limit of {limit:,} rows.",
                limit=limits.MAX_TABLE_ROWS,
            )
        )


def _delimiter_score(sample: list[str], delimiter: str) -> int:
    """The true delimiter splits an unbroken run of lines, heading included, into equal numbers of cells."""
    widths = [len(split(line + delimiter + "end", delimiter)) - 1 for line in sample]
    equal = max(Counter(width for width in widths if width > 1).values(), default=0)
    unbroken = max((len(list(run)) for splits, run in groupby(w > 1 for w in widths) if splits), default=0)
    return equal + unbroken


def _rows(text: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    source = [line + "\n" for _, line in lines(text)]
    try:
        reader = csv.reader([*source, _END], delimiter=delimiter, skipinitialspace=True)
        for row in reader:
            if row == [_END]:
                break
            if row and row[-1].endswith(_END):
                raise InputError(
                    coded(
                        "quotation_never_closed",
                        "Line {line} opens a quotation mark that is never closed.",
                        line=len(rows) + 1,
                    )
                )
            cells = [cell.strip() for cell in row]
            rows.append(cells if any(cells) else [])
            rows.extend([] for _ in range(reader.line_num - len(rows)))  # a cell that spans lines
    except InputError:
        raise
    except (csv.Error, ValueError) as error:
        raise InputError(
            coded(
                "line_not_splittable",
                "Line {line} cannot be split into cells: {cause}.",
                line=len(rows) + 1,
                cause=error,
            )
        ) from None
    return rows
