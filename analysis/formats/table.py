"""This module reads a small table, such as a sequence, from delimited text or a workbook."""

import csv
import re
import unicodedata
from collections import Counter
from itertools import groupby, islice

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats import limits, unsupported, xlsx
from analysis.formats.archive import Archive, is_zip
from analysis.formats.lines import DELIMITERS, header_lines, lines, split
from analysis.formats.text import decode
from wording import coded

_DECLARED = re.compile(r'"?sep=(.)"?[ \t;,]*(?=\n|\Z)', re.IGNORECASE)  # Excel's first line
_END = "\0"  # never in decoded text


def read_table(data: bytes, hints: Hints) -> list[list[str]]:
    """Return cells as stripped text. Row i is line i + 1, and a blank row is an empty list."""
    if len(data) > limits.MAX_TABLE_BYTES:
        raise InputError(
            coded(
                "table_too_large",
                "The table is larger than the limit of {limit} MiB.",
                limit=limits.MAX_TABLE_BYTES // limits.MIB,
            )
        )
    rows = _workbook_rows(data, hints) if is_zip(data) else _text_rows(data, hints)
    # Two spellings of é must not make two samples.
    return [[unicodedata.normalize("NFC", cell) for cell in row] for row in rows]


def _workbook_rows(data: bytes, hints: Hints) -> list[list[str]]:
    sheets = xlsx.sheets(Archive(data), hints)
    rows = next((rows for _, rows in sheets), [])
    _check_rows(len(rows))
    return rows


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
