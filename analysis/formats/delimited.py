"""A CSV or TSV file has a column of times and one or more of signal, perhaps under a title."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise, zip_longest
from statistics import mode

import numpy as np

from analysis.core.trace import Array, Hints, Recording, Trace
from analysis.errors import InputError
from analysis.formats import checks, units
from analysis.formats.ambiguous import Ambiguous
from analysis.formats.columns import Block
from analysis.formats.dates import acquisition_time
from analysis.formats.fields import Fields
from analysis.formats.headings import Heading, heading
from analysis.formats.lines import DELIMITERS, header_lines, line_number, split
from analysis.formats.numbers import excerpt, is_number
from wording import Message, coded

_READER = "Delimited text 1"

_MAX_FOOTER_LINES = 20
_SAMPLE_ROWS = 10


class NoColumns(InputError):
    """The text has no columns of numbers."""


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    title: list[list[str]]
    headings: list[Heading]  # empty where the file has none
    start: int
    sample: list[list[str]]  # the first rows of numbers


def read(text: str, hints: Hints) -> Recording:
    layout = _find_layout(text)
    notes: list[Message] = []
    fields = _title_fields(layout)
    headings = layout.headings or [Heading("")] * mode(map(len, layout.sample))
    time_columns, signal_columns = _roles(layout, headings, notes)
    columns = time_columns + signal_columns
    end = _end_of_numbers(text, layout, time_columns, notes)
    block = Block(text, layout.start, end, layout.delimiter, len(headings), columns)
    paired = len(time_columns) > 1
    values = dict(zip(columns, block.read(block.mark(hints.decimal), notes, blanks=paired), strict=True))
    if not layout.headings and len(columns) > 2 and (np.diff(values[0]) == 1).all():
        raise InputError(
            coded(
                "first_column_counts_rows",
                "The first column counts the rows. Add a row of headings that names the time column.",
            )
        )

    traces = []
    for number, column in enumerate(signal_columns, 1):
        axis = max((c for c in time_columns if c < column), default=time_columns[0])
        times, signal = _without_blank_tail(values[axis], values[column])
        checks.check_count(len(times), fields.count("Points", "Data Points", "Number of Points"))
        stated = _time_unit(headings[axis], fields, hints)
        name = headings[column].name or ("Signal" if len(signal_columns) == 1 else f"Signal {number}")
        trace = Trace(
            units.to_minutes(checks.printed_times(times, notes), stated, hints, notes),
            signal,
            channel=name,
            unit=headings[column].unit or fields.text("Signal Unit", "Y Unit", "Y Units", "Y Axis Unit"),
            wavelength_nm=units.wavelength(name) or units.wavelength(fields.text("Wavelength")),
        )
        checks.note_gaps(trace, notes)
        traces.append(trace)
    acquired_at = acquisition_time(fields.text("Acquired", "Date Acquired", "Injection Date"), hints, notes)
    return Recording(
        tuple(traces),
        _READER,
        sample_name=fields.text("Sample Name", "Sample", "Sample ID"),
        operator=fields.text("Operator", "Analyst"),
        instrument=fields.text("Instrument", "Instrument Name"),
        acquired_at=acquired_at,
        notes=tuple(notes),
    )


def _find_layout(text: str) -> _Layout:
    """Numbers begin at the first two rows in succession that one delimiter splits into numbers."""
    above: list[tuple[int, str]] = []
    filled = (line for line in header_lines(text) if line[1].strip(DELIMITERS + ' "'))
    for first, second in pairwise(filled):
        for delimiter in DELIMITERS + " ":
            if delimiter in first[1] and _begins_numbers(first[1], second[1], above, delimiter):
                return _layout(text, above, first[0], delimiter)
        above.append(first)
    raise NoColumns(
        coded(
            "no_number_columns",
            "It holds no chromatogram: no columns of numbers for time and signal were found.",
        )
    )


def _begins_numbers(first: str, second: str, above: list[tuple[int, str]], delimiter: str) -> bool:
    rows = split(first, delimiter), split(second, delimiter)
    if not all(sum(map(is_number, row)) >= 2 for row in rows):
        return False
    spaced = re.match(r" *-?\d+,\d+ +-?\d", first) and not (above and "," in above[-1][1])
    if delimiter == "," and (spaced or re.search(r"\d[;\t]\s*[-\d]", first)):
        return False  # its commas are decimal marks
    if all(is_number(next(filter(None, row))) for row in rows):
        return True
    # Rows that begin with a name are numbers only under a heading for time.
    return bool(above) and _names_time(split(above[-1][1], delimiter))


def _names_time(row: list[str]) -> bool:
    """Return whether a row is headings, and not a title line such as "Time, 10:30"."""
    return (
        len(row) > 1
        and any(heading(cell).is_time for cell in row)
        and not any(re.match(r"\d+:\d\d", cell) for cell in row)
    )


def _layout(text: str, above: list[tuple[int, str]], start: int, delimiter: str) -> _Layout:
    rows = [_heading_cells(line, delimiter) for _, line in above]
    named = next((i for i in reversed(range(len(rows))) if _names_time(rows[i])), None)
    # A damaged first row must be refused as part of the trace, and not skipped as a title.
    for i in range(0 if named is None else named + 1, len(rows)):
        if _belongs_to_trace(rows[i], under_headings=named is not None, is_last=i == len(rows) - 1):
            start, rows = above[i][0], rows[:i]
            break
    sample = list(islice(_rows(text, start, delimiter), _SAMPLE_ROWS))
    if named is None and rows and len(rows[-1]) == mode(map(len, sample)):
        named = len(rows) - 1
    if named is None:
        return _Layout(delimiter, rows, [], start, sample)
    names, title = rows[named], rows[:named]
    names_above = bool(title) and len(title[-1]) == len(names) and (len(names) > 2 or _names_time(title[-1]))
    if names_above and _is_unit_row(names):
        headings = _with_units(title.pop(), names)
    elif named + 1 < len(rows) and 1 < len(rows[named + 1]) <= len(names):
        headings = _with_units(names, rows[named + 1])
    else:
        headings = [heading(name) for name in names]
    return _Layout(delimiter, title, headings, start, sample)


def _belongs_to_trace(row: list[str], *, under_headings: bool, is_last: bool) -> bool:
    numbers = [is_number(cell) for cell in row]
    if under_headings:
        return any(numbers) or any(re.match(r"-?\d[.,]\d", cell) for cell in row)
    return (len(row) > 1 and all(numbers)) or (is_last and len(row) > 1 and numbers[0])


def _heading_cells(line: str, delimiter: str) -> list[str]:
    if delimiter != " " or '"' in line:
        return split(line, delimiter)
    if "\t" in line:
        return split(line, "\t")
    line = line.lstrip("#% ")
    return re.split(r"\s{2,}" if "  " in line.strip() else r"\s+(?![(\[])", line.strip())


def _is_unit_row(row: list[str]) -> bool:
    return any(heading(cell).is_time and not heading(cell).name for cell in row)


def _with_units(names: list[str], unit_row: list[str]) -> list[Heading]:
    pairs = (
        (heading(name), unit.strip("()[]-= ")) for name, unit in zip_longest(names, unit_row, fillvalue="")
    )
    return [Heading(own.name, own.unit or unit) for own, unit in pairs]


def _rows(text: str, start: int, delimiter: str) -> Iterator[list[str]]:
    return (cells for _, line in header_lines(text, start) if (cells := split(line, delimiter)))


def _title_fields(layout: _Layout) -> Fields:
    rows = []
    for row in layout.title:
        name, *value = re.split(r"[:=]", row[0], maxsplit=1) if row else [""]
        rows.append([name, *filter(None, map(str.strip, value + row[1:]))])
        if re.search(r"(?i)(intensity|axis|signal) multiplier|scal(e|ing) factor", name):
            raise InputError(
                coded(
                    "scaling_unknown",
                    "Its title lines have “{name}”, but ChromLIMS does not know how this kind of file "
                    "is scaled. Use the instrument's own export, and do not edit it.",
                    name=excerpt(name),
                )
            )
    return Fields(rows, layout.delimiter)


def _roles(layout: _Layout, headings: list[Heading], notes: list[Message]) -> tuple[list[int], list[int]]:
    """Return the columns of time, and those of signal."""
    if any(own.is_peak_area for own in headings):
        raise InputError(
            coded(
                "file_is_peak_table",
                "It is a peak table, not a chromatogram. Export the raw data points instead.",
            )
        )
    numeric = []
    for column, own in enumerate(headings):
        cells = [row[column] for row in layout.sample if column < len(row) and row[column]]
        if any(map(is_number, cells)):
            numeric.append(column)
        elif cells or own.name:
            notes.append(
                coded(
                    "text_column_not_read",
                    "Column {column} “{heading}” does not begin with numbers, and is not read.",
                    column=column + 1,
                    heading=excerpt(own.name),
                )
            )
    times = [column for column in numeric if headings[column].is_time]
    if times:
        # A bare "T" or "X" after the time column is a temperature or a signal.
        times[1:] = [
            column
            for column in times[1:]
            if len(headings[column].words) != 1 or headings[column] == headings[times[0]]
        ]
        rest = [column for column in numeric if column not in times]
        signals = [c for c in rest if c > times[0] or not headings[c].is_row_number]
    else:
        if len(numeric) > 2 and layout.headings and headings[numeric[0]].is_row_number:
            numeric = numeric[1:]
        times, signals = numeric[:1], numeric[1:]
        first = headings[times[0]] if times else Heading("")
        if first.is_other_axis or any(h.is_time for h in headings):
            raise InputError(
                coded(
                    "no_time_column",
                    "It has no column of times written as numbers. Its first column is “{heading}”.",
                    heading=excerpt(first.name),
                )
            )
        if first.name:
            notes.append(
                coded(
                    "time_column_assumed",
                    "The column “{heading}” is taken as the time.",
                    heading=excerpt(first.name),
                )
            )
    if not signals:
        raise InputError(
            coded("no_signal_column", "It has a column of times, but no column of signal values.")
        )
    return times, signals


def _end_of_numbers(text: str, layout: _Layout, time_columns: list[int], notes: list[Message]) -> int:
    """The numbers end where a footer in words begins.

    Anything else that is not a number is an error in the trace.
    """
    end, footer = len(text), None
    for _ in range(_MAX_FOOTER_LINES):
        start = text.rfind("\n", layout.start, max(layout.start, end - 1)) + 1
        if start <= layout.start:
            break
        cells = split(text[start:end].rstrip("\n"), layout.delimiter)
        if cells:
            label = next(filter(None, cells))
            has_time = any(is_number(cell) for column in time_columns for cell in cells[column:][:1])
            if has_time or not re.match(r"[#*\[]|[-=_]{3}|[^\W\d]{2}", label) or label.lower() == "nan":
                break
            footer = start
        end = start
    if footer is None:
        return len(text)
    notes.append(
        coded("footer_not_read", "The text from line {line} on is not read.", line=line_number(text, footer))
    )
    return footer


def _without_blank_tail(times: Array, signal: Array) -> tuple[Array, Array]:
    """Channels with their own time columns may differ in length."""
    if len(times) and np.isnan(times[-1]):
        length = int(np.flatnonzero(~np.isnan(times) | ~np.isnan(signal)).max(initial=-1)) + 1
        return times[:length], signal[:length]
    return times, signal


def _time_unit(own: Heading, fields: Fields, hints: Hints) -> str | None:
    spelled = own.unit or fields.text("Time Unit", "Time Units", "X Unit", "X Units", "X Axis Unit")
    if not spelled and units.time_unit(own.name) is None:
        return None
    spelled = spelled or own.name
    unit = None if re.search(r"\d", spelled) else units.time_unit(spelled)  # "0.1 s" is not seconds
    if unit is None and hints.time_unit is None:
        raise Ambiguous(
            coded(
                "time_unit_unknown",
                "“{text}” is not a known unit of time. State the time unit.",
                text=excerpt(spelled),
            ),
            hint="time_unit",
        )
    return unit
