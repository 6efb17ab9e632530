"""This module writes rows as CSV and xlsx, so that text is never run as a formula."""

import csv
import io
import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import cache

import xlsxwriter
from django.http import HttpResponse
from django.utils.text import slugify

from chromlims.web.pages import download
from wording import english

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?(e[+-]?\d{1,3})?")
_EXACT_DIGITS = 15  # a spreadsheet keeps no more


def as_number(text: str | None) -> Decimal | str | None:
    """Return a number that is kept as text as a cell that keeps its decimals. Words stay as they are."""
    if not (text and _NUMBER.fullmatch(text)):
        return text
    number = Decimal(text)
    fits = len(number.as_tuple().digits) <= _EXACT_DIGITS and abs(number.adjusted()) <= _EXACT_DIGITS
    return number if fits else text


def _escape_formula(cell: object) -> str:
    """Put an apostrophe before a cell that a spreadsheet would run as a formula."""
    text = "" if cell is None else f"{cell:f}" if isinstance(cell, Decimal) else str(cell)
    runs = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return f"'{text}" if runs else text


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    out = io.StringIO()
    csv.writer(out).writerows([_escape_formula(cell) for cell in row] for row in rows)
    return out.getvalue()


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    return csv_text(rows).encode("utf-8-sig")


def csv_download(rows: Iterable[Iterable[object]], title: str) -> HttpResponse:
    return download(csv_bytes(rows), f"{slugify(english(title))}.csv", "text/csv")


def xlsx_download(rows: Iterable[Iterable[object]], title: str) -> HttpResponse:
    """Send rows as a workbook. Lot 007 stays text, and a Decimal such as 0.50 shows its zeros."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        shown_as = cache(lambda pattern: book.add_format({"num_format": pattern}))
        for y, row in enumerate(rows):
            for x, cell in enumerate(row):
                if isinstance(cell, int | float):
                    sheet.write_number(y, x, cell)
                elif isinstance(cell, Decimal):
                    decimals = f"{cell:f}".partition(".")[2]
                    sheet.write_number(y, x, float(cell), shown_as(f"0.{'0' * len(decimals)}".rstrip(".")))
                elif type(cell) is date and cell.year > 1900:  # a spreadsheet's calendar starts then
                    sheet.write_datetime(y, x, cell, shown_as("yyyy-mm-dd"))
                elif cell is not None:
                    sheet.write_string(y, x, str(cell), None if y else bold)
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    return download(out.getvalue(), f"{slugify(english(title))}.xlsx", _XLSX)
