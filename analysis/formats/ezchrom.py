"""EZChrom's ASCII export (.asc) has a header with a column per channel, and then one value a line."""

import re

import numpy as np

from analysis.core.trace import Hints, Recording, Trace
from analysis.errors import InputError
from analysis.formats import checks, limits
from analysis.formats.columns import Block
from analysis.formats.dates import acquisition_time
from analysis.formats.fields import Fields, field_count, field_number, key
from analysis.formats.lines import header_lines, split
from analysis.formats.numbers import Mark, decimal_mark, excerpt, is_number
from wording import Message, coded, coded_plural

_READER = "EZChrom ASCII 1"

_COUNTS = re.compile(r'^[ "]*Total Data Points:?[ "]*?([\t;,]| (?=\d))', re.MULTILINE | re.IGNORECASE)
_SIGNATURE = re.compile(r'^[ "]*(Maxchannels|[XY] Axis (Title|Multiplier))', re.MULTILINE | re.IGNORECASE)


def recognises(head: str) -> bool:
    return bool(_SIGNATURE.search(head) and re.search(r"(?i)Maxchannels|Total Data Points", head))


def read(text: str, hints: Hints) -> Recording:
    found = _COUNTS.search(text)
    if found is None:
        raise InputError(_missing_line("Total Data Points"))
    delimiter = "\t" if found[1] == " " else found[1]
    fields, start = _header(text, delimiter, found.start())
    counts = [field_count("Total Data Points", cell) for cell in _numbers(fields, "Total Data Points")]
    limits.check_channels(len(counts))
    rates, multipliers = _numbers(fields, "Sampling Rate"), _numbers(fields, "Y Axis Multiplier")
    for name, cells in (("Sampling Rate", rates), ("Y Axis Multiplier", multipliers)):
        if len(cells) != len(counts):
            raise InputError(
                coded_plural(
                    "ezchrom_values_per_channel",
                    "“{name}” has {count} value, but the number of channels is {channels}.",
                    "“{name}” has {count} values, but the number of channels is {channels}.",
                    len(cells),
                    name=name,
                    channels=len(counts),
                )
            )
    if (unit := fields.cells("Sampling Rate")[len(rates) :]) and key(unit[0]) != "hz":
        raise InputError(
            coded(
                "sampling_rate_not_hz",
                "The sampling rate is in “{unit}”, where Hz is expected.",
                unit=excerpt(unit[0]),
            )
        )

    notes: list[Message] = []
    decimal = decimal_mark(rates + multipliers) or hints.decimal
    # With one value a line, a comma cannot be a delimiter unless it pads the line.
    padded = delimiter != "," or text[start : start + 200].partition("\n")[0].endswith(",")
    block = Block(text, start, len(text), delimiter if padded else "\t", 1, (0,))
    (values,) = block.read(block.mark(decimal), notes)
    checks.check_count(len(values), sum(counts))
    titles = fields.cells("Y Axis Title")
    traces = []
    for i, signal in enumerate(np.split(values, np.cumsum(counts)[:-1])):
        if len(signal):
            rate = _positive("Sampling Rate", rates[i], decimal)
            scaled = signal * _positive("Y Axis Multiplier", multipliers[i], decimal)
            times = np.arange(len(signal)) / rate / 60
            traces.append(Trace(times, scaled, f"Channel {i + 1}", titles[i] if i < len(titles) else ""))
    acquired_at = acquisition_time(fields.text("Acquisition Date and Time"), hints, notes)
    return Recording(
        tuple(traces),
        _READER,
        sample_name=fields.text("Sample ID"),
        operator=fields.text("User Name"),
        acquired_at=acquired_at,
        notes=tuple(notes),
    )


def _header(text: str, delimiter: str, counts_at: int) -> tuple[Fields, int]:
    """Return the fields, and where the values begin."""
    rows: list[list[str]] = []
    for offset, line in header_lines(text):
        cells = split(line, delimiter)
        if cells and offset > counts_at and is_number(cells[0]):
            return Fields(rows, delimiter), offset
        if cells:
            name, _, value = cells[0].partition(":")  # some versions put only a space after the colon
            rows.append([name, *filter(None, [value.strip()]), *cells[1:]])
    raise InputError(
        coded("ezchrom_without_points", "The EZChrom export has no data points. It is truncated.")
    )


def _numbers(fields: Fields, name: str) -> list[str]:
    """Return a line's value for each channel, without the unit that ends it."""
    cells = [re.sub(r"(?i)\s*(Hz|Pts\.?)$", "", cell) for cell in fields.cells(name)]
    while cells and not re.search(r"\d", cells[-1]):
        cells.pop()
    if not cells:
        raise InputError(_missing_line(name))
    return cells


def _missing_line(name: str) -> Message:
    return coded(
        "ezchrom_line_missing",
        "The EZChrom export has no “{name}” line. It is truncated or was edited.",
        name=name,
    )


def _positive(name: str, text: str, decimal: Mark | None) -> float:
    value = field_number(name, text, decimal)
    if value <= 0:
        raise InputError(
            coded(
                "header_field_not_positive",
                "“{name}” is “{text}”, but it must be above zero.",
                name=name,
                text=excerpt(text),
            )
        )
    return value
