"""This module gives the cells of an Excel workbook as text.

It reads the XML itself. openpyxl applies no number format, cannot give a formula together with its value,
and does not bound what a damaged workbook unpacks to.
"""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from xml.etree.ElementTree import Element

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats import cell_formats, limits, markup
from analysis.formats.archive import Archive
from analysis.formats.cell_formats import NumberCell
from analysis.formats.numbers import decimal_mark
from wording import coded

_WORKBOOK = "xl/workbook.xml"
_MAX_ROWS, _MAX_COLUMNS = 1_048_576, 16_384  # Excel's own
_TRUE, _FALSE = ("1", "true"), ("0", "false")
_MERGED = re.compile(rb"""[<:]mergeCell\s+ref=["']([A-Z]{1,3})([1-9]\d{0,6}):[A-Z]{1,3}(\d{1,7})""")
_MAX_MERGED = 100_000
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")

_Rows = list[list[str]]


@dataclass
class Sheet:
    """Row i of `rows` is the sheet's row i + 1, and ends at its last filled cell."""

    name: str
    rows: _Rows = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)  # those that hold anything, counted from 1
    hidden_columns: list[str] = field(default_factory=list)  # the same, by their letters
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # column index, first and last row
    formulas: int = 0
    uncalculated: list[str] = field(default_factory=list)  # the cells, such as "B2"

    def require_calculated(self) -> None:
        if self.uncalculated:
            raise InputError(
                coded(
                    "formula_never_calculated",
                    "The formula in cell {cell} was not calculated. Open the file in Excel, press F9, and "
                    "save it.",
                    cell=self.uncalculated[0],
                )
            )


def recognises(archive: Archive) -> bool:
    return archive.find(_WORKBOOK) is not None


def sheets(archive: Archive, hints: Hints) -> Iterator[Sheet]:
    """Yield each visible sheet that holds anything."""
    if not recognises(archive):
        raise InputError(
            coded("not_a_workbook", "It is not an Excel workbook. Save the table as .xlsx or CSV.")
        )
    try:
        workbook = markup.parse(_part(archive, _WORKBOOK))
        links = markup.parse(_part(archive, "xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        cells = _Cells(archive, workbook)
        for listed in workbook.iterfind("{*}sheets/{*}sheet"):
            link = next((value for name, value in listed.items() if name.endswith("}id")), None)
            if listed.get("state", "visible") == "visible":
                path = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
                sheet = _sheet(_unescaped(listed.get("name", "")), _part(archive, path), cells)
                if sheet.rows or sheet.uncalculated:
                    _use_one_mark(sheet.rows, hints)
                    yield sheet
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
            codes = cell_formats.BUILT_IN | {
                int(own.attrib["numFmtId"]): own.get("formatCode", "")[:255]
                for own in styles.iterfind("{*}numFmts/{*}numFmt")
            }
            self._formats = [
                codes.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/{*}xf")
            ]
        from_1904 = any(own.get("date1904") in _TRUE for own in workbook.iterfind("{*}workbookPr"))
        self._epoch = datetime.fromisoformat("1904-01-01" if from_1904 else "1899-12-30")
        calculation = next((own.attrib for own in workbook.iterfind("{*}calcPr")), {})
        # A program that cannot calculate stores 0 for each formula, and asks Excel to do it on opening.
        self._zero_is_unknown = calculation.get("fullCalcOnLoad") in _TRUE
        self._is_stale = calculation.get("calcCompleted") in _FALSE or (
            calculation.get("calcMode") == "manual" and calculation.get("calcOnSave") in _FALSE
        )

    def is_calculated(self, kind: str, parts: dict[str, Element]) -> bool:
        """Tell whether the value that is stored with a formula is its result."""
        value = _value(parts)
        if self._is_stale or (self._zero_is_unknown and value in ("", "0", "0.0") and "is" not in parts):
            return False
        return bool(value) or "is" in parts or (kind == "str" and "v" in parts)

    def text(self, cell: Element, parts: dict[str, Element]) -> str:
        kind, style, value = cell.get("t", "n"), int(cell.get("s", 0)), _value(parts)
        code = self._formats[style] if style < len(self._formats) else ""
        if "is" in parts:
            return cell_formats.text_cell(_string(parts["is"]), code)
        if not value:
            return ""
        if kind == "n":
            return cell_formats.number_cell(float(value), code, self._epoch)
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        return cell_formats.text_cell(self._strings[int(value)] if kind == "s" else _unescaped(value), code)


def _value(parts: dict[str, Element]) -> str:
    return (parts["v"].text or "").strip() if "v" in parts else ""


def _string(item: Element) -> str:
    runs = item.findall("{*}t") + item.findall("{*}r/{*}t")  # not the phonetic guide's
    return "".join(_unescaped(run.text or "") for run in runs).strip()


def _unescaped(text: str) -> str:
    """Excel writes a control character as _x000D_, and so the underscore of such a text as _x005F_."""
    if "_x" not in text:
        return text
    text = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return re.sub("[\x00-\x08\x0b-\x1f]", "", text)


def _sheet(name: str, data: bytes, cells: _Cells) -> Sheet:
    sheet, filled = Sheet(name), set()
    number = size = 0
    for row in markup.each(data, "row"):
        number = int(row.get("r", number + 1))
        if not len(sheet.rows) < number <= _MAX_ROWS:
            raise ValueError(number)
        texts: list[str] = []
        column = -1
        for cell in row:
            column = _column(cell.get("r", ""), column + 1)
            parts = {child.tag.rpartition("}")[2]: child for child in cell}
            if "f" in parts:
                sheet.formulas += 1
                if not cells.is_calculated(cell.get("t", "n"), parts):
                    sheet.uncalculated.append(f"{_letters(column)}{number}")
            if text := cells.text(cell, parts):
                if not len(texts) <= column < _MAX_COLUMNS:
                    raise ValueError(column)
                texts += [""] * (column - len(texts)) + [text]
                size += len(text)
                filled.add(column)
        if texts:
            size += 8 * len(texts)
            limits.check_size(size)
            sheet.rows += [[]] * (number - 1 - len(sheet.rows)) + [texts]
            if _is_hidden(row, "ht"):
                sheet.hidden_rows.append(number)
    sheet.hidden_columns = [_letters(column) for column in sorted(_hidden_columns(data, filled))]
    sheet.merged = [
        (_column(letters.decode(), 0), int(first), int(last))
        for letters, first, last in _MERGED.findall(data)[:_MAX_MERGED]
    ]
    return sheet


def _is_hidden(element: Element, size: str) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(size, 1)) == 0


def _hidden_columns(data: bytes, filled: set[int]) -> set[int]:
    # The columns' settings stand above the cells, which need not be parsed again.
    settings = re.findall(rb"<(?:\w+:)?(col\s[^<>]{0,500}?)/?>", data.partition(b"sheetData")[0])
    hidden = [
        range(int(own.attrib["min"]) - 1, int(own.attrib["max"]))
        for own in (markup.parse(b"<%s/>" % re.sub(rb"\s\w+:", b" ", tag)) for tag in settings[:1000])
        if _is_hidden(own, "width")
    ]
    return {column for column in filled if any(column in span for span in hidden)}


def _column(reference: str, following: int) -> int:
    number = 0
    for letter in reference.rstrip("0123456789")[:4]:
        number = 26 * number + ord(letter.upper()) - ord("A") + 1
    return number - 1 if number else following


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _use_one_mark(rows: _Rows, hints: Hints) -> None:
    """Beside numbers typed as text with a decimal comma, a stored 1.234 must not be taken for 1234."""
    typed = (cell for row in rows for cell in row if cell and not isinstance(cell, NumberCell))
    if (hints.decimal or decimal_mark(typed)) == "comma":
        for row in filter(None, rows):
            row[:] = [
                NumberCell(c.replace(".", ","), c.shown, c.is_date) if isinstance(c, NumberCell) else c
                for c in row
            ]
