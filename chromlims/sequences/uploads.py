"""This module turns uploaded files into table rows, prefilled with what the files say."""

import hashlib
import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any, Protocol

import numpy as np
from django.utils import timezone

from analysis.checks.method import Method
from analysis.core.trace import Hints
from analysis.core.units import same_unit
from analysis.errors import InputError
from analysis.formats import read
from analysis.formats.sources import gather
from analysis.injection.channels import choose_channel
from analysis.stored.loading import load_stored
from chromlims.audit import files
from chromlims.audit.trail import storable_text
from chromlims.errors import Refused
from chromlims.samples.models import Sample
from chromlims.sequences.models import Injection
from wording import Message, coded, coded_plural, gettext, joined

_TYPE_PATTERNS = {
    "blank": r"blank|blk|diluent|solvent",
    "suitability": r"sst|suit(ability)?|resolution",
    "marker": r"marker",
    "glucose": r"glucose",
    "performance": r"performance|perf",
    "broadening": r"broadening",
    "ladder": r"ladder|alkanes?",
    "control": r"control|ctrl|qc|check",
    "standard": r"std|standard|cal(ib(ration)?)?|ref(erence)?",
}


@dataclass
class ReceivedFiles:
    injections: list[Injection]
    faults: list[str]  # of files that could not even be kept


def receive(uploads: Iterable[tuple[str, bytes]], method: Method) -> ReceivedFiles:
    """Store and read each file. One that cannot be read still becomes a row, which says why."""
    received = ReceivedFiles([], [])
    with ThreadPoolExecutor(4) as pool:  # the disk's or the bucket's waits overlap the reading
        storing = [(s, None if s.error else pool.submit(files.put, s.data)) for s in gather(uploads)]
        for source, stored in storing:
            name = storable_text(source.name)[-500:]
            if stored is None:
                received.faults.append(file_fault(name, source.error or ""))
                continue
            file_fields = read_file_fields(source.data, name, Hints(), method)
            try:
                received.injections.append(Injection(file=stored.result(), file_name=name, **file_fields))
            except Refused as refusal:
                received.faults.append(file_fault(name, refusal.message))
    received.injections.sort(key=lambda i: i.acquired_at.timestamp() if i.acquired_at else math.inf)
    return received


def file_fault(file: str, cause: str) -> Message:
    return coded("about_uploaded_file", "{file}: {cause}", file=file, cause=cause)


def read_file_fields(data: bytes, name: str, hints: Hints, method: Method) -> dict[str, Any]:
    """Return the values of the injection's fields that come from its file."""
    texts = dict.fromkeys(
        ("reader", "stated_name", "operator", "stated_instrument", "channels", "read_notes", "trace_digest"),
        "",
    )
    try:
        recording = read(data, name, hints)
    except InputError as error:
        return texts | {"read_error": storable_text(error.message), "acquired_at": None, "run_min": None}
    when = recording.acquired_at
    if when and not 1970 < when.year < 9000:
        when = None
    texts = {
        "reader": recording.reader,
        "read_error": "",
        "stated_name": recording.sample_name,
        "operator": recording.operator,
        "stated_instrument": recording.instrument,
        "channels": "; ".join(f"{t.channel} ({t.unit})" if t.unit else t.channel for t in recording.traces),
        "read_notes": joined(" ", recording.notes) or "",
    }
    try:
        trace = choose_channel(method, recording)
    except InputError:
        trace = recording.traces[0]
    # Scaled and rounded, so that the same run exported in another unit or format is still the same.
    shape = np.round(trace.signal / (np.abs(trace.signal).max() or 1) * 1e6).astype("<i4")
    texts["trace_digest"] = hashlib.sha256(shape.tobytes()).hexdigest()
    aware = timezone.make_aware(when) if when and timezone.is_naive(when) else when
    return {field: storable_text(text) for field, text in texts.items()} | {
        "acquired_at": aware,
        "run_min": float(trace.time_min[-1]),
    }


def channel_faults(method: Method, rows: Iterable[Injection]) -> list[str]:
    """Report files that lack the method's channel or unit. Only one file of each channel list is read."""
    by_channels = defaultdict(list)
    for row in rows:
        if not (row.excluded or row.read_error):
            by_channels[row.channels].append(row)
    faults: dict[str, list[Injection]] = defaultdict(list)
    units = []
    for same in by_channels.values():
        try:
            recording = read(files.read(same[0].file), same[0].file_name, load_stored(Hints, same[0].hints))
            units.append(choose_channel(method, recording).unit)
        except InputError as error:
            faults[error.message] += same
        except Refused as error:  # of the stored file, so it says nothing of the others
            faults[error.message].append(same[0])
    messages: list[str] = [_shared_fault(rows_alike, cause) for cause, rows_alike in faults.items()]
    if not all(same_unit(unit, units[0]) for unit in units):
        messages.append(
            coded(
                "files_differ_in_unit",
                "The files' signals are in different units ({units}), so they cannot be compared.",
                units=[unit or gettext("no stated unit") for unit in dict.fromkeys(units)],
            )
        )
    return messages


def _shared_fault(rows: list[Injection], cause: str) -> Message:
    first, *others = rows
    if not others:
        return file_fault(first.file_name, cause)
    return coded_plural(
        "about_uploaded_files",
        "{file} and {count} more file: {cause}",
        "{file} and {count} more files: {cause}",
        len(others),
        file=first,
        cause=cause,
    )


class NamedFile(Protocol):
    @property
    def stated_name(self) -> str: ...
    @property
    def file_name(self) -> str: ...


def _searchable_names(injection: NamedFile) -> str:
    return f"{injection.stated_name} {PurePosixPath(injection.file_name).stem}".casefold()


def is_named_after(injection: NamedFile, sample: Sample) -> bool:
    """Return whether the file's names hold the sample's number or lot as a whole word.

    L123 does not match the lot L12. A lot of one or two characters is ignored, since it would match too much.
    """
    return _mentions_sample(_searchable_names(injection), sample)


def _mentions_sample(names: str, sample: Sample) -> bool:
    words = (word.casefold() for word in (sample.number, sample.lot) if len(word) > 2)
    return any(w in names and re.search(rf"(?<![^\W_]){re.escape(w)}(?![^\W_])", names) for w in words)


def prefill(injection: Injection, samples: Iterable[Sample], types: Collection[str]) -> None:
    """Guess the type, sample and preparation for the analyst to check. An ambiguous name picks nothing."""
    text = _searchable_names(injection)
    named = [sample for sample in samples if _mentions_sample(text, sample)]
    kinds = (
        kind
        for kind, pattern in _TYPE_PATTERNS.items()
        if re.search(rf"(?<![a-z])({pattern})(?![a-z])", text)
    )
    kind = next((kind for kind in kinds if kind in types), None)
    injection.type = kind if kind and not named else "sample"
    if len(named) == 1 and not kind:
        injection.sample = named[0]
    if injection.type == "sample" and (
        match := re.search(r"(?<![a-z])prep(?:aration)?[ _-]?(\d{1,3})", text)
    ):
        injection.preparation = match[1]
