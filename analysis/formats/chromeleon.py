"""The text export of Chromeleon 6 and 7 has name and value lines, and then time, step and value."""

import re

from analysis.core.trace import Array, Hints, Recording, Trace
from analysis.errors import InputError
from analysis.formats import checks, units
from analysis.formats.columns import Block
from analysis.formats.dates import acquisition_time
from analysis.formats.fields import Fields
from analysis.formats.headings import Heading, heading
from analysis.formats.lines import header_lines, split
from analysis.formats.numbers import excerpt, is_number, parse_number
from wording import Message, coded

_READER = "Chromeleon text 1"

_SIGNATURE = re.compile(
    r'^[ "]*(Raw Data( Header)?|Chromatogram Data|Signal Parameter) Information:'
    r'|^[ "]*Time ?\(min\)[ "]*[\t;,][ "]*(Step|Integr\.Units)',
    re.MULTILINE | re.IGNORECASE,
)
_HEADINGS = re.compile(r'^[ "]*Time ?\(\w+\)[ "]*([\t;,]).*', re.MULTILINE | re.IGNORECASE)


def recognises(head: str) -> bool:
    return bool(_SIGNATURE.search(head))


def read(text: str, hints: Hints) -> Recording:
    top = _HEADINGS.search(text)
    if top is None:
        raise InputError(
            coded(
                "chromeleon_without_points",
                "The Chromeleon export has no data points. It is truncated, or was made without them.",
            )
        )
    delimiter = top[1]
    header = header_lines(text, 0, top.start())
    fields = Fields((split(line, delimiter) for _, line in header), delimiter)
    headings = [heading(cell) for cell in split(top[0], delimiter)]
    columns = [i for i, own in enumerate(headings) if i and not re.match("step|integr", own.words)]
    if not columns:
        raise InputError(
            coded(
                "chromeleon_without_values",
                "The Chromeleon export has no column of values. It is truncated or was edited.",
            )
        )

    notes: list[Message] = []
    block = Block(text, min(top.end() + 1, len(text)), len(text), delimiter, len(headings), (0, *columns))
    decimal = block.mark(hints.decimal)
    times, *signals = block.read(decimal, notes)
    checks.check_count(len(times), fields.count("Data Points", "Spectra"))
    stated = units.time_unit(headings[0].unit)
    minutes = units.to_minutes(checks.printed_times(times, notes), stated, hints, notes)

    def trace(own: Heading, signal: Array) -> Trace:
        unit = own.unit or fields.text("Signal Dimension", "Signal Unit")  # version 6, then 7
        if is_number(own.name):  # a 3D field, headed by wavelengths
            nm = parse_number(own.name, decimal)
            return Trace(minutes, signal, f"{nm:g} nm", unit, nm)
        channel = fields.text("Channel", "Channel Name") if len(columns) == 1 else own.name
        return Trace(
            minutes, signal, channel, unit, units.wavelength(fields.text("Wavelength", "Signal Info"))
        )

    if any(own.is_time for own in headings[1:]):
        raise InputError(
            coded(
                "chromeleon_headings_unknown",
                "The headings “{text}” are not those of a Chromeleon export.",
                text=excerpt(top[0]),
            )
        )
    day = fields.text("Injection Date", "Inject Date", "Date")
    stamp = f"{day} {fields.text('Injection Time', 'Inject Time', 'Injection Date/Time', 'Time')}"
    acquired_at = acquisition_time(stamp, hints, notes)
    return Recording(
        tuple(trace(headings[column], signal) for column, signal in zip(columns, signals, strict=True)),
        _READER,
        sample_name=fields.text("Injection", "Sample", "Injection Name", "Sample Name", "Name"),
        operator=fields.text("Operator"),
        instrument=fields.text("Instrument", "Instrument Name", "Timebase"),
        acquired_at=acquired_at,
        notes=tuple(notes),
    )
