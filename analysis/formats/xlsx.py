"""This module gives the cells of an Excel workbook as text.

It reads the XML itself, since cell values alone mislead: 99.5 % is stored as 0.995, and an error or an
uncalculated formula would pass for an empty cell.
"""

import posixpath
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from xml.etree.ElementTree import Element

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats import limits, markup
from analysis.formats.archive import Archive
from analysis.formats.numbers import decimal_mark
from wording import coded

_WORKBOOK = "xl/workbook.xml"
_MAX_ROWS, _MAX_COLUMNS = 1_048_576, 16_384  # Excel's own
_BUILT_IN_FORMATS = {
    **{9: "0%", 10: "0.00%"},
    **dict.fromkeys((2, 4, 7, 8, 39, 40, 43, 44), "0.00"),
    **dict.fromkeys((*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)), "yyyy"),
}

_Rows = list[list[str]]


class _NumericCell(str):
    """Excel stored this cell as a number, so it has a decimal point in any locale."""

    __slots__ = ()


def recognises(archive: Archive) -> bool:
    return archive.find(_WORKBOOK) is not None


def sheets(archive: Archive, hints: Hints) -> Iterator[tuple[str, _Rows]]:
    """Yield each visible sheet that holds anything, by name. Row i is the sheet's row i + 1."""
    if not recognises(archive):
        raise InputError(
            coded("not_a_workbook", "It is not an Excel workbook. Save the table as .xlsx or CSV.")
        )
    try:
        workbook = markup.parse(_part(archive, _WORKBOOK))
        links = markup.parse(_part(archive, "xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        cells = _Cells(archive, workbook)
        for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
            link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
            if sheet.get("state", "visible") == "visible":
                path = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
                if rows := _rows(_part(archive, path), cells):
                    yield sheet.get("name", ""), _in_one_mark(rows, hints)
    except InputError:
        raise
    except (ArithmeticError, LookupError, ValueError):
        raise InputError(coded("workbook_damaged", "The workbook is damaged.")) from None


def _part(archive: Archive, path: str) -> bytes:
    own = archive.find(path)
    if own is None:
        raise InputError(coded("workbook_part_missing", "The workbook is damaged: a part of it is missing."))
    return archive.read(own)


class _Cells:
    """A cell is turned into text by the workbook's shared strings, number formats and calendar."""

    def __init__(self, archive: Archive, workbook: Element) -> None:
        self._strings: list[str] = []
        self._formats: list[str] = []
        if path := archive.find("xl/sharedStrings.xml"):
            self._strings = [_string(item) for item in markup.each(archive.read(path), "si")]
        if path := archive.find("xl/styles.xml"):
            styles = markup.parse(archive.read(path))
            codes = _BUILT_IN_FORMATS | {
                int(own.attrib["numFmtId"]): own.get("formatCode", "")
                for own in styles.iterfind("{*}numFmts/{*}numFmt")
            }
            self._formats = [
                re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", codes.get(int(style.get("numFmtId", 0)), "")[:255])
                for style in styles.iterfind("{*}cellXfs/{*}xf")
            ]
        from_1904 = any(own.get("date1904") in ("1", "true") for own in workbook.iterfind("{*}workbookPr"))
        self._epoch = datetime.fromisoformat("1904-01-01" if from_1904 else "1899-12-30")

    def text(self, cell: Element) -> str:
        kind = cell.get("t", "n")
        parts = {child.tag.rpartition("}")[2]: child for child in cell}
        if "is" in parts:
            return _string(parts["is"])
        value = (parts["v"].text or "").strip() if "v" in parts else ""
        if not value:
            if "f" in parts and kind != "str":
                place = cell.get("r", "")
                raise InputError(
                    coded(
                        "formula_never_calculated",
                        "The formula in cell {cell} was never calculated. Open and save the file.",
                        cell=place,
                    )
                )
            return ""
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        if kind != "n":
            return value
        style = int(cell.get("s", 0))
        return self._number(float(value), self._formats[style] if style < len(self._formats) else "")

    def _number(self, value: float, code: str) -> str:
        shown = f"{value:.15g}"  # all that Excel keeps of what was typed
        if not code or code.lower() == "general":
            return _NumericCell(shown)
        if re.search(r"(?i)[ymdhs]", code):
            moment = self._epoch + timedelta(seconds=round(value * 86400))
            return moment.time().isoformat() if value < 1 else moment.isoformat(" ").removesuffix(" 00:00:00")
        number = f"{Decimal(shown).scaleb(2 if '%' in code else 0):f}"
        # Shown zeros are kept, since a limit of 0.50 is not 0.5. Hidden digits are never rounded away.
        if (zeros := re.search(r"\.(0+)", code)) and "e" not in code.lower():
            whole, _, fraction = number.partition(".")
            number = f"{whole}.{fraction.ljust(len(zeros[1]), '0')}"
        return _NumericCell(number + "%" if "%" in code else number)


def _string(item: Element) -> str:
    runs = item.findall("{*}t") + item.findall("{*}r/{*}t")  # not the phonetic guide's
    return "".join(run.text or "" for run in runs).replace("_x000D_", "").strip()


def _rows(sheet: bytes, cells: _Cells) -> _Rows:
    rows: _Rows = []
    number = size = 0
    for row in markup.each(sheet, "row"):
        number = int(row.get("r", number + 1))
        if not len(rows) < number <= _MAX_ROWS:
            raise ValueError(number)
        texts: list[str] = []
        column = -1
        for cell in row:
            column = _column(cell.get("r", ""), column + 1)
            if text := cells.text(cell):
                if not len(texts) <= column < _MAX_COLUMNS:
                    raise ValueError(column)
                texts += [""] * (column - len(texts)) + [text]
                size += len(text)
        if texts:
            size += 8 * len(texts)
            limits.check_size(size)
            rows.extend([] for _ in range(number - 1 - len(rows)))
            rows.append(texts)
    width = max(map(len, rows), default=0)
    limits.check_size(8 * width * len(rows))
    return [row + [""] * (width - len(row)) if 0 < len(row) < width else row for row in rows]


def _column(reference: str, following: int) -> int:
    number = 0
    for letter in reference.rstrip("0123456789")[:4]:
        number = 26 * number + ord(letter.upper()) - ord("A") + 1
    return number - 1 if number else following


def _in_one_mark(rows: _Rows, hints: Hints) -> _Rows:
    """Beside numbers typed as text with a decimal comma, a stored 1.234 must not be taken for 1234."""
    typed = (cell for row in rows for cell in row if not isinstance(cell, _NumericCell))
    if (hints.decimal or decimal_mark(typed)) == "comma":
        return [[c.replace(".", ",") if isinstance(c, _NumericCell) else c for c in row] for row in rows]
    return [list(map(str, row)) for row in rows]
