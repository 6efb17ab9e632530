"""Empower's ASCII export (.arw) has the fields that the export method chose, then minutes and signal."""

import re
from itertools import pairwise

from analysis.core.trace import Array, Hints, Recording, Trace
from analysis.errors import InputError
from analysis.formats import checks, units
from analysis.formats.columns import Block
from analysis.formats.dates import acquisition_time
from analysis.formats.fields import Fields, field_number, key
from analysis.formats.headings import heading
from analysis.formats.lines import header_lines, split
from analysis.formats.numbers import Mark, is_number, parse_number
from wording import Message, coded

_READER = "Waters ARW 1"

_OWN_NAMES = (
    "SampleName|Sample Set (Name|Id|Start Date)|Channel (Description|Id|Name|Type)|System Name|Date Acquired"
    r"|Acquired By|Instrument Method Name|Acq Method Set|Injection Id|Result Id|Det\. Units"
)
_SHARED_NAMES = "Channel|Vial|Injection|Injection Volume|Sample Type|Run Time|Data Start|Data End|Label"
_NAME = re.compile(f"{_OWN_NAMES}|{_SHARED_NAMES}", re.IGNORECASE)
_SIGNATURE = re.compile(
    rf'(?:^|[\t;,]) *(?:"?(?:{_OWN_NAMES})"?|"(?:{_SHARED_NAMES})") *(?:[\t;,]|$)',
    re.MULTILINE | re.IGNORECASE,
)
_FIELD_3D = re.compile(r'^"?Wavelength"?[\t;,].*\n+"?Time"?[ \t;,]*$', re.MULTILINE | re.IGNORECASE)


def recognises(head: str) -> bool:
    # Empower writes no headings: a file that has them states its own units.
    return bool(_FIELD_3D.search(head) or (_SIGNATURE.search(head) and not _has_headings(head)))


def _has_headings(head: str) -> bool:
    rows = [cells for line in _header(head) if (cells := _cells(line))]
    for above, row in pairwise([[], *rows]):
        if _is_row_of_names(above) or _NAME.fullmatch(row[0]) or _has_own_names(row):
            continue  # fields, among which a sample may be called "RT"
        if any(own.is_time or units.time_unit(own.unit) for own in map(heading, row)):
            return True
        if row is rows[-1] and _heads_other_axis(row):
            return True
    return False


def _heads_other_axis(row: list[str]) -> bool:
    """The row heads another axis if it is like "Volume (mL), RI". A field such as "Amount Units, mg" or
    "Wavelength, 254 nm" does not.
    """
    first = heading(row[0])
    is_bare = bool(first.unit) or " " not in first.words
    return len(row) > 1 and first.is_other_axis and is_bare and not row[1][:1].isdigit()


def _cells(line: str) -> list[str]:
    return split(line, next((own for own in "\t;" if own in line), ","))


def read(text: str, hints: Hints) -> Recording:
    header = _header(text)
    start = sum(len(line) + 1 for line in header)
    first = text[start : start + 100_000].partition("\n")[0]
    delimiter = next((own for own in "\t;," if own in first), None)
    if delimiter is None:
        raise InputError(
            coded(
                "empower_without_points",
                "The Empower export has no data points. It is truncated, or the channel is empty.",
            )
        )
    rows = [row for line in header if (row := split(line, delimiter))]
    wavelengths: list[str] = []
    if len(rows) > 1 and key(rows[-2][0]) == "wavelength" and list(map(key, rows[-1])) == ["time"]:
        rows, wavelengths = rows[:-2], rows[-2][1:]
    fields = _fields(rows, delimiter)

    notes: list[Message] = []
    width = 1 + (len(wavelengths) or 1)
    block = Block(text, start, len(text), delimiter, width, range(width))
    decimal = block.mark(hints.decimal)
    times, *signals = block.read(decimal, notes)
    # Empower exports minutes, but a file with this header may have been through other hands.
    stated = None if units.too_long_for_minutes(times) else "min"
    minutes = units.to_minutes(checks.printed_times(times, notes), stated, hints, notes)
    _check_end(minutes, fields, decimal)
    unit = fields.text("Det. Units", "Detector Units", "Units")
    if wavelengths:
        nms = [parse_number(cell, decimal) for cell in wavelengths]
        traces = [Trace(minutes, own, f"{nm:g} nm", unit, nm) for nm, own in zip(nms, signals, strict=True)]
    else:
        channel, description = fields.text("Channel", "Channel Name"), fields.text("Channel Description")
        nm = units.wavelength(description) or units.wavelength(channel)
        traces = [Trace(minutes, signals[0], channel or description, unit, nm)]
    checks.note_gaps(traces[0], notes)
    acquired_at = acquisition_time(
        fields.text("Date Acquired"), hints, notes, [fields.text("Sample Set Start Date")]
    )
    return Recording(
        tuple(traces),
        _READER,
        sample_name=fields.text("SampleName"),
        operator=fields.text("Acquired By"),
        instrument=fields.text("System Name"),
        acquired_at=acquired_at,
        notes=tuple(notes),
    )


def _header(text: str) -> list[str]:
    """Return the lines above the first that is all numbers. The row under a row of names is its values."""
    header: list[str] = []
    values_follow = False
    for _, line in header_lines(text):
        cells = _cells(line)
        if cells and not values_follow and is_number(cells[0]):
            break
        header.append(line)
        if cells:
            values_follow = not values_follow and _is_row_of_names(cells)
    return header


def _has_own_names(cells: list[str]) -> bool:
    return any(re.fullmatch(_OWN_NAMES, cell, re.IGNORECASE) for cell in cells)


def _is_row_of_names(cells: list[str]) -> bool:
    return any(_NAME.fullmatch(cell) for cell in cells[1:])


def _fields(rows: list[list[str]], delimiter: str) -> Fields:
    """Empower writes either a name and value on each line, or a row of names above a row of values."""
    for names, values in pairwise(rows):
        if _is_row_of_names(names):
            return Fields(([name, value] for name, value in zip(names, values, strict=False) if value))
    return Fields(rows, delimiter)


def _check_end(minutes: Array, fields: Fields, decimal: Mark) -> None:
    """The export has no point count, but may state where its data end."""
    end = fields.text("Data End")
    if len(minutes) < 2 or not is_number(end):
        return
    places = len(re.split(r"[.,]", end + ".")[1])
    stated = field_number("Data End", end, decimal)
    if minutes[-1] < stated - 0.5 * 10.0**-places - 1.5 * (minutes[-1] - minutes[-2]):
        raise InputError(
            coded(
                "ends_before_stated_time",
                "The file is truncated: it ends at {end:g} min, but its header says {stated}.",
                end=minutes[-1],
                stated=end,
            )
        )
