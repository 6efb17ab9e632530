"""The ASCII export of LabSolutions, LCsolution and GCsolution has [sections] of name and value lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from analysis.core.trace import Hints, Recording, Trace, VendorPeak
from analysis.errors import InputError
from analysis.formats import checks, limits, units
from analysis.formats.columns import Block
from analysis.formats.dates import acquisition_time
from analysis.formats.fields import Fields, key
from analysis.formats.headings import heading
from analysis.formats.lines import header_lines, split
from analysis.formats.numbers import Mark, is_number, parse_number
from wording import Message, coded, coded_plural

_READER = "Shimadzu ASCII 1"

_SECTION = re.compile(r'^[ "]*\[([^\n]{1,200})\][ "\t,;]*$', re.MULTILINE)
_SIGNATURE = re.compile(
    r'^[ "]*\[(Header\][\s",;]*(Application|Data File) Name|((LC|GC|PDA Multi) )?Chromatogram ?\()',
    re.MULTILINE | re.IGNORECASE,
)
_MAX_SECTIONS = 10_000


@dataclass(frozen=True)
class _Section:
    text: str
    title: str
    start: int
    end: int

    @property
    def kind(self) -> str:
        return key(self.title.partition("(")[0])

    @property
    def channel(self) -> str:
        return self.title.partition("(")[2].removesuffix(")").strip()

    @property
    def delimiter(self) -> str:
        match = re.compile(r"\w[^\n\t;,]*([\t;,])").search(
            self.text, self.start, min(self.end, self.start + 999)
        )
        return match[1] if match else "\t"

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the first rows that hold anything, each with the offset at which it ends."""
        delimiter = self.delimiter
        for offset, line in header_lines(self.text, self.start, self.end):
            if cells := split(line, delimiter):
                yield offset + len(line) + 1, cells


def recognises(head: str) -> bool:
    return bool(_SIGNATURE.search(head))


def read(text: str, hints: Hints) -> Recording:
    sections = _sections(text)
    if sum(section.kind == "header" for section in sections) > 1:
        raise InputError(
            coded(
                "export_holds_several_injections",
                "It holds several injections. Export each to a file of its own.",
            )
        )
    notes: list[Message] = []
    chromatograms = [section for section in sections if section.kind.endswith("chromatogram")]
    limits.check_channels(len(chromatograms))
    tables = {key(section.channel): section for section in sections if section.kind == "peaktable"}
    traces = []
    for section in chromatograms:
        if found := _trace(section, hints, notes):
            trace, multiplier, decimal = found
            table = tables.get(key(trace.channel)) or tables.get(key(re.sub(r"(?i)-Ch1$", "", trace.channel)))
            peaks = _peaks(table, multiplier, decimal, notes) if table else ()
            traces.append(replace(trace, vendor_peaks=peaks))

    header, file, sample, system = (
        _fields(sections, kind)
        for kind in ("header", "fileinformation", "sampleinformation", "configuration")
    )
    configured = sum(int(cell) for cell in system.cells("# of Channels") if re.fullmatch("[0-9]{1,3}", cell))
    if configured > len(traces):
        notes.append(
            coded_plural(
                "channels_not_exported",
                "The instrument has {count} channel, but the file holds {found}.",
                "The instrument has {count} channels, but the file holds {found}.",
                configured,
                found=len(traces),
            )
        )
    if any(section.kind == "pda3d" for section in sections):
        if not traces:
            raise InputError(
                coded(
                    "only_pda_spectra",
                    "It holds PDA spectra, which cannot be read, and no chromatogram. In LabSolutions, "
                    "export it again with the chromatogram of each wavelength that you need.",
                )
            )
        notes.append(coded("pda_spectra_not_read", "The PDA spectra are not read."))
    other_dates = header.text("Output Date"), file.text("Generated"), file.text("Modified")
    acquired_at = acquisition_time(sample.text("Acquired", "Acquisition Date"), hints, notes, other_dates)
    return Recording(
        tuple(traces),
        _READER,
        sample_name=sample.text("Sample Name", "Sample ID"),
        operator=sample.text("Operator Name"),
        instrument=system.text("Instrument Name"),
        acquired_at=acquired_at,
        notes=tuple(notes),
    )


def _sections(text: str) -> list[_Section]:
    titles = list(islice(_SECTION.finditer(text), _MAX_SECTIONS + 1))
    if len(titles) > _MAX_SECTIONS:
        raise InputError(
            coded(
                "too_many_sections",
                "It has more than the limit of {limit:,} sections.",
                limit=_MAX_SECTIONS,
            )
        )
    ends = [title.start() for title in titles[1:]] + [len(text)]
    return [_Section(text, title[1], title.end(), end) for title, end in zip(titles, ends, strict=False)]


def _fields(sections: list[_Section], kind: str) -> Fields:
    section = next((section for section in sections if section.kind == kind), None)
    return Fields((row for _, row in section.rows()), section.delimiter) if section else Fields([])


def _trace(section: _Section, hints: Hints, notes: list[Message]) -> tuple[Trace, float, Mark] | None:
    """Return the trace, its multiplier and its decimal mark, or None for a channel that was switched off."""
    rows: list[list[str]] = []
    start, columns = section.end, []
    for end, row in section.rows():
        if heading(row[0]).is_time:
            start, columns = min(end, section.end), row
            break
        rows.append(row)
    fields = Fields(rows, section.delimiter)
    channel = section.channel or fields.text("m/z") or section.title
    if section.kind.startswith("pda") and not channel.upper().startswith("PDA"):
        channel = f"PDA-{channel}"  # as its peak table is titled
    count = fields.count("# of Points")
    if count == 0 and not columns:
        return None
    if count is None or len(columns) < 2:
        raise InputError(
            coded(
                "shimadzu_section_incomplete",
                "The section for {channel} is incomplete. The file is truncated or was edited.",
                channel=channel,
            )
        )

    block = Block(section.text, start, section.end, section.delimiter, len(columns), (0, 1))
    decimal = block.mark(hints.decimal)
    times, signal = block.read(decimal, notes)
    checks.check_count(len(times), count, channel)
    if not count:
        return None
    unit, multiplier = _scale(fields, decimal, channel)
    if not unit and section.kind == "chromatogram" and not hints.signal_unit:
        unit = "µV"
        notes.append(
            coded(
                "shimadzu_unit_assumed",
                "The signal unit is not stated. µV is assumed, "
                "since Shimadzu's GC software exports that unit.",
            )
        )
    if section.kind.startswith("pda") and (unit, multiplier) == ("mAU", 1) and not (signal % 1).any():
        notes.append(
            coded(
                "pda_unit_doubtful",
                "The PDA signal is read in mAU as stated, but LabSolutions' whole numbers are likely µAU.",
            )
        )
    stated = units.time_unit(heading(columns[0]).unit) or "min"
    trace = Trace(
        units.to_minutes(checks.printed_times(times, notes), stated, hints, notes),
        signal * multiplier,
        channel,
        unit,
        units.wavelength(fields.text("Wavelength(nm)", "Em. Wavelength(nm)").removesuffix("nm") + " nm"),
    )
    return trace, multiplier, decimal


def _scale(fields: Fields, decimal: Mark, channel: str) -> tuple[str, float]:
    unit, multiplier = fields.text("Intensity Units"), fields.number("Intensity Multiplier", decimal)
    # The two lines come together. One alone would leave the signal a thousand times off.
    if ("Intensity Units" in fields) != (multiplier is not None) or (
        multiplier is not None and multiplier <= 0
    ):
        raise InputError(
            coded(
                "shimadzu_scale_missing",
                "{channel} has no usable “Intensity Units” or “Intensity Multiplier” line.",
                channel=channel,
            )
        )
    return unit, multiplier or 1.0


def _peaks(table: _Section, multiplier: float, decimal: Mark, notes: list[Message]) -> tuple[VendorPeak, ...]:
    """Areas and heights are in the trace's unmultiplied integers, and areas are per second."""
    rows = [row for _, row in table.rows()]
    top = next((i for i, row in enumerate(rows) if key(row[0]) == "peak"), len(rows))
    records = [dict(zip(map(key, rows[top]), row, strict=False)) for row in rows[top + 1 :]]

    def scaled(cell: str) -> float | None:
        return parse_number(cell, decimal) * multiplier if is_number(cell) else None

    try:
        checks.check_count(len(records), Fields(rows[:top]).count("# of Peaks"))
        return tuple(
            VendorPeak(
                parse_number(record.get("rtime", ""), decimal),
                scaled(record.get("area", "")),
                scaled(record.get("height", "")),
                record.get("name", ""),
            )
            for record in records
        )
    except InputError:
        notes.append(
            coded(
                "vendor_peak_table_damaged",
                "The vendor's peak table for {channel} is damaged, and is left out.",
                channel=table.channel,
            )
        )
        return ()
