"""The reader is chosen from a file's content."""

import re
from dataclasses import replace
from importlib import import_module
from typing import Any, Protocol, TypeVar

import numpy as np

from analysis.core.trace import Hints, Recording
from analysis.errors import InputError
from analysis.formats import (
    agilent,
    checks,
    delimited,
    limits,
    unsupported,
    xlsx,
)
from analysis.formats.archive import Archive, is_zip
from analysis.formats.sources import EMPTY_FILE, gather, is_document
from analysis.formats.text import NotText, decode_with_notes
from wording import coded, coded_plural

_Content = TypeVar("_Content", bytes, str, contravariant=True)


class _Format(Protocol[_Content]):
    """A format is a module with these two functions, over a file's bytes or over its decoded text."""

    def recognises(self, head: _Content, /) -> bool: ...

    def read(self, content: _Content, hints: Hints, /) -> Recording: ...


def _modules(*names: str) -> list[Any]:
    return [import_module(f"analysis.formats.{name}") for name in names]


# The first format that recognises a file reads it.
_BINARY_FORMATS: list[_Format[bytes]] = _modules("aia", "agilent_ch")
_TEXT_FORMATS: list[_Format[str]] = _modules(
    "shimadzu", "chromeleon", "ezchrom", "waters", "wavelength_table"
)
_HEAD_CHARS = 1 << 15
_NUMBERS_BEGIN = re.compile(r'(?:\n[-\d"][-\d.,;\t eE+"]*){4}\n')  # no format shows itself after this


def read(data: bytes, name: str, hints: Hints = Hints()) -> Recording:  # noqa: B008
    """The file gives one injection, or an `InputError` that says why not.

    `name` only chooses the advice in a refusal.
    """
    try:
        with np.errstate(all="ignore"):  # overflow from damaged numbers is refused by the checks
            return checks.check_recording(_read(data, name, hints), hints)
    except InputError:
        raise
    except Exception as error:  # one unforeseen file must not stop a batch
        raise InputError(
            coded(
                "layout_unknown",
                "It is damaged, or laid out in an unknown way ({error_type}).",
                error_type=type(error).__name__,
            )
        ) from error


def _read(data: bytes, name: str, hints: Hints) -> Recording:
    if not data:
        raise InputError(EMPTY_FILE)
    limits.check_size(len(data))
    if is_zip(data):
        return _read_zip(data, name, hints)
    for binary in _BINARY_FORMATS:
        if binary.recognises(data):
            return binary.read(data, hints)
    unsupported.refuse_by_content(data)
    try:
        text, notes = decode_with_notes(data, hints.encoding)
    except NotText:
        if len(body := data.rstrip(b"\0")) > 20 and body[-200:].isascii() and b"\0" not in body:
            raise InputError(
                coded("file_ends_in_zero_bytes", "The file is truncated: its end is filled with zero bytes.")
            ) from None
        raise unsupported.refusal(name) from None
    try:
        recording = _read_text(text, hints)
    except InputError:
        unsupported.refuse_by_text(text)
        raise
    return replace(recording, notes=(*notes, *recording.notes))


def _read_text(text: str, hints: Hints) -> Recording:
    numbers = _NUMBERS_BEGIN.search(text, 0, _HEAD_CHARS)
    head = text[: numbers.end() if numbers else _HEAD_CHARS]
    for text_format in _TEXT_FORMATS:
        if text_format.recognises(head):
            return text_format.read(text, hints)
    return delimited.read(text, hints)


def _read_zip(data: bytes, name: str, hints: Hints) -> Recording:
    archive = Archive(data)
    if xlsx.recognises(archive):
        return _read_workbook(archive, hints)
    if agilent.is_dx(archive):
        return agilent.read_dx(archive, hints)
    if is_document(archive):
        raise unsupported.refusal(name)
    if agilent.is_folder(archive):
        return agilent.read_folder(archive, hints)
    sources = gather([("zip", data)])
    if len(sources) > 1:
        raise InputError(
            coded_plural(
                "zip_holds_several",
                "The zip holds {count} file or injection, but should hold one.",
                "The zip holds {count} files or injections, but should hold one.",
                len(sources),
            )
        )
    if sources[0].error:
        raise InputError(sources[0].error)
    return _read(sources[0].data, sources[0].name, hints)


def _read_workbook(archive: Archive, hints: Hints) -> Recording:
    """A sheet is read as the text export that was pasted into it."""
    found: dict[str, Recording] = {}
    sheets_with_gaps = []
    for sheet in xlsx.sheets(archive, hints):
        text = "".join("\t".join(" ".join(cell.split()) for cell in row) + "\n" for row in sheet.rows)
        try:
            recording = _read_text(text, hints)
        except delimited.NoColumns:
            sheets_with_gaps += [sheet] if sheet.uncalculated else []
            continue
        except InputError:
            sheet.require_calculated()
            raise
        if len(sheet.uncalculated) == sheet.formulas:  # among calculated points, a zero is a true one
            sheet.require_calculated()
        if sheet.hidden_rows or sheet.hidden_columns:
            note = coded("hidden_cells_read", "The sheet's hidden rows and columns are read too.")
            recording = replace(recording, notes=(*recording.notes, note))
        found[sheet.name] = recording
    if sheets_with_gaps and not found:
        sheets_with_gaps[0].require_calculated()
    if len(found) > 1:
        raise InputError(
            coded_plural(
                "traces_on_several_sheets",
                "The workbook has traces on {count} sheet. Save each injection in its own file.",
                "The workbook has traces on {count} sheets. Save each injection in its own file.",
                len(found),
            )
        )
    if not found:
        raise InputError(
            coded(
                "workbook_without_chromatogram",
                "The workbook holds no chromatogram: no sheet has columns of time and signal.",
            )
        )
    (recording,) = found.values()
    return replace(recording, reader=f"{recording.reader} in Excel")
