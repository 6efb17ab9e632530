"""This module reads an Agilent injection with all its channels, from a zipped .D folder or a .dx file."""

import re
from dataclasses import replace

from analysis.core.trace import Hints, Recording, VendorPeak
from analysis.errors import InputError
from analysis.formats import agilent_ch, checks, limits, markup
from analysis.formats.agilent_report import peak_tables
from analysis.formats.archive import Archive
from analysis.formats.dates import acquisition_time
from analysis.formats.fields import field_count, key
from analysis.formats.sources import DX_MANIFEST, d_folder, is_litter
from analysis.formats.text import decode_with_notes
from analysis.formats.unsupported import CHEMSTATION, MASSHUNTER
from wording import Message, coded, gettext

_MAX_REPORT_BYTES = 4 * limits.MIB
_MAX_TEXT_FILES = 20
_UNNAMED = gettext("unnamed")


def is_dx(archive: Archive) -> bool:
    return archive.find(DX_MANIFEST) is not None


def is_folder(archive: Archive) -> bool:
    """Return whether the zip is one .D folder, or what was in one."""
    paths = _paths(archive)
    folders = {d_folder(path) for path in paths}
    if folders == {None}:
        return len({path.rpartition("/")[0] for path in paths if _is_channel(path)}) == 1
    return len(folders) == 1


def read_folder(archive: Archive, hints: Hints) -> Recording:
    paths = sorted(_paths(archive), key=str.upper)
    # Subfolders hold copies, such as a snapshot taken during the run.
    top = d_folder(paths[0])
    channels = [p for p in paths if _is_channel(p) and (top is None or p.rpartition("/")[0] == top)]
    if not channels:
        advice = MASSHUNTER if any("/acqdata/" in path.lower() for path in paths) else CHEMSTATION
        raise InputError(
            coded(
                "d_folder_without_channels",
                "The .D folder has no .ch file, and its other data cannot be read. {advice}",
                advice=advice,
            )
        )
    parts = _read_channels(archive, channels, hints)
    if len({part.sample_name for part in parts}) > 1 or (
        top is None and len({p.acquired_at for p in parts}) > 1
    ):
        raise InputError(
            coded(
                "d_folder_mixes_injections",
                "Its .ch files come from different injections. Keep each injection in its own .D folder.",
            )
        )
    notes = [note for part in parts for note in part.notes]
    if any(path.lower().endswith((".uv", ".ms")) for path in paths):
        notes.append(coded("folder_spectra_not_read", "The spectra in the folder are not read."))
    traces = [part.traces[0] for part in parts]
    beside = [path for path in paths if path.rpartition("/")[0] == channels[0].rpartition("/")[0]]
    peaks = _reported_peaks(archive, beside, hints, notes)
    traces = [replace(trace, vendor_peaks=peaks.get(_signal_id(trace.channel), ())) for trace in traces]
    return replace(parts[0], traces=tuple(traces), reader="Agilent .D 1", notes=tuple(notes))


def read_dx(archive: Archive, hints: Hints) -> Recording:
    manifest = markup.parse(archive.read(archive.find(DX_MANIFEST) or ""))
    listed = {
        f"{signal.findtext('{*}TraceId', '').lower()}.ch": signal
        for signal in manifest.iterfind(".//{*}Signal")
        if "/Signal" in signal.findtext("{*}Encoding", "")  # not spectra, nor pressure and temperature
    }
    channels = [path for path in _paths(archive) if _is_channel(path)]
    if not channels:
        raise InputError(
            coded(
                "dx_without_channels",
                "The .dx file has no detector channel, and spectra cannot be read. {advice}",
                advice=CHEMSTATION,
            )
        )
    notes: list[Message] = []
    parts = _read_channels(archive, channels, hints)
    for path, part in zip(channels, parts, strict=True):
        notes += part.notes
        signal = listed.pop(path.lower(), None)
        if signal is not None and (count := signal.findtext("{*}NumberOfValues", "0")) != "0":
            (trace,) = part.traces
            checks.check_count(len(trace.signal), field_count("NumberOfValues", count), trace.channel)
    if listed:
        names = sorted(signal.findtext("{*}ChannelName") or _UNNAMED for signal in listed.values())
        notes.append(
            coded(
                "listed_channels_missing",
                "The file lists channels that it does not hold: {channels}.",
                channels=names[:20],
            )
        )

    def text(name: str) -> str:
        return manifest.findtext(f".//{{*}}{name}", "").strip()

    acquired_at = acquisition_time(text("RunDateTime"), hints, notes) or parts[0].acquired_at
    return Recording(
        tuple(sorted((part.traces[0] for part in parts), key=lambda trace: trace.channel)),
        "Agilent .dx 1",
        sample_name=text("SampleName") or parts[0].sample_name,
        operator=text("RunOperator") or parts[0].operator,
        instrument=parts[0].instrument,
        acquired_at=acquired_at,
        notes=tuple(notes),
    )


def _paths(archive: Archive) -> list[str]:
    return [path for path in archive.paths if not is_litter(path)]


def _is_channel(path: str) -> bool:
    return path.lower().endswith(".ch")


def _read_channels(archive: Archive, paths: list[str], hints: Hints) -> list[Recording]:
    limits.check_channels(len(paths))
    parts = []
    points = 0
    for path in paths:
        name = path.rpartition("/")[2]
        try:
            data = archive.read(path)
            if not agilent_ch.recognises(data):
                raise InputError(coded("not_agilent_channel", "It is damaged, or not an Agilent channel."))
            part = agilent_ch.read(data, hints)
        except InputError as error:
            raise InputError(
                coded("in_channel_file", "In its channel file {file}: {cause}", file=name, cause=error)
            ) from None
        (trace,) = part.traces
        points += len(trace.signal)
        limits.check_points(points)
        # Older GC files have no description, and ChemStation shows the file's name.
        parts.append(replace(part, traces=(replace(trace, channel=trace.channel or name[:-3].upper()),)))
    return parts


def _reported_peaks(
    archive: Archive, paths: list[str], hints: Hints, notes: list[Message]
) -> dict[str, tuple[VendorPeak, ...]]:
    """Return the vendor's peaks by signal. A report is known by its content, since its name is a setting."""
    named = {path.rpartition("/")[2]: path for path in paths}
    texts = sorted((n for n in named if n.lower().endswith(".txt")), key=lambda n: n.lower() != "report.txt")
    reports = {}
    for name in texts[:_MAX_TEXT_FILES]:
        is_usual = name.lower() == "report.txt"
        try:
            text, _ = decode_with_notes(archive.read(named[name])[:_MAX_REPORT_BYTES], hints.encoding)
            tables = peak_tables(text)
        except InputError:
            if is_usual:
                notes.append(
                    coded("vendor_report_unreadable", "The vendor's report cannot be read, and is left out.")
                )
                return {}
            continue
        if tables or is_usual:
            reports[name] = tables
    if not reports:
        if others := [name for name in named if "report" in name.lower()]:
            notes.append(
                coded(
                    "vendor_report_not_read",
                    "The vendor's peaks in {files} are not read. To compare with them, let ChemStation save "
                    "its report as text.",
                    files=others[:_MAX_TEXT_FILES],
                )
            )
        return {}
    used, *unused = reports
    if unused:
        notes.append(
            coded(
                "several_vendor_reports",
                "The vendor's peaks are taken from {file}, and not from {others}.",
                file=used,
                others=unused,
            )
        )
    return {_signal_id(signal): own for signal, own in reversed(reports[used]) if own}


def _signal_id(description: str) -> str:
    """Return an id that is the same for "DAD1 A, Sig=254,4", "DAD A, Sig=254,4" and "DAD1A"."""
    return re.sub(r"(?<=[a-z])1(?=[a-z]$)", "", key(description.partition(",")[0]))
