"""An Agilent channel (.ch) has a header at fixed offsets, and then counts in one of three packings."""

import re
import struct
from array import array
from dataclasses import dataclass

import numpy as np

from analysis.core.trace import Array, Hints, Recording, Trace
from analysis.errors import InputError
from analysis.formats import checks, limits, units
from analysis.formats.dates import acquisition_time
from analysis.formats.text import label_decoder
from analysis.formats.unsupported import CHEMSTATION
from wording import Message, coded, gettext

_READER = "Agilent .ch 1"

_SIGNATURE = re.compile(rb"(?:\x01(\d)\0\0|\x02(\d\d)\0|\x03(\d\d\d))")
_FIRST_BLOCK, _POINT_COUNT, _TIME_RANGE, _EXTREMES = 264, 278, 282, 290
_MUSTANG_START = 4096  # what "Mustang ChemStation" states, though that lies within its header
_BLOCK_BYTES = 512
_TRUNCATED = coded(
    "agilent_end_mark_missing", "The Agilent file is truncated: its data stop before their end mark."
)


@dataclass(frozen=True)
class _Layout:
    """A layout holds the offsets in one version's header. Each string begins with its length in one byte."""

    wide: bool  # strings in UTF-16
    size: int
    sample: int
    operator: int
    date: int
    module: int
    step: int  # seconds per point, as a fraction
    unit: int
    signal: int
    scaling: int  # intercept, then slope


_NARROW = _Layout(False, 1024, 24, 148, 178, 208, 530, 580, 596, 636)
_WIDE = _Layout(True, 6144, 858, 1880, 2391, 2492, 4122, 4172, 4213, 4724)
_LAYOUTS = {30: _NARROW, 81: _NARROW, 130: _WIDE, 179: _WIDE, 181: _WIDE}
_SPECTRA = {2: gettext("Agilent mass spectra"), **dict.fromkeys((31, 131), gettext("Agilent UV spectra"))}


def recognises(data: bytes) -> bool:
    return bool(_SIGNATURE.match(data))


def read(data: bytes, hints: Hints) -> Recording:
    version = int(data[1 : 1 + data[0]])
    layout = _LAYOUTS.get(version)
    if layout is None:
        raise InputError(
            coded(
                "agilent_version_unsupported",
                "It holds {kind}, which cannot be read. {advice}",
                kind=_SPECTRA.get(version) or gettext("Agilent data of version {version}", version=version),
                version=version,
                advice=CHEMSTATION,
            )
        )
    start = (int.from_bytes(data[_FIRST_BLOCK : _FIRST_BLOCK + 4]) - 1) * _BLOCK_BYTES
    is_mustang = layout.wide and start == _MUSTANG_START
    if is_mustang:
        start = layout.size
    if len(data) <= max(start, layout.size):
        raise InputError(
            coded("agilent_data_missing", "The Agilent file is truncated: it has no data after its header.")
        )
    intercept, slope = struct.unpack_from(">dd", data, layout.scaling)
    if start < layout.size or not 1e-20 < abs(slope) < 1e20:
        raise InputError(coded("agilent_header_damaged", "The Agilent file's header is damaged."))

    notes: list[Message] = []
    first_ms, last_ms = struct.unpack_from(">ii" if version in (30, 130) else ">ff", data, _TIME_RANGE)
    seconds, points = struct.unpack_from(">HH", data, layout.step)
    expected = 1 + (last_ms - first_ms) / 1000 * points / seconds if seconds and points else None
    counts = _counts(data, start, version, notes)
    if is_mustang and version == 179 and expected is None:
        checks.check_count(len(counts), int.from_bytes(data[_POINT_COUNT : _POINT_COUNT + 4]) or None)
    _check_length(len(counts), expected, version, notes)
    if expected is not None and version not in (30, 130) and abs(expected - len(counts) - 1) < 0.05:
        # The range takes in the interval after the last point, as version 81's always does.
        last_ms = first_ms + (len(counts) - 1) * 1000 * seconds / points
        if version != 81:
            notes.append(
                coded(
                    "trace_one_point_short",
                    "The trace ends one point before the time that the header states.",
                )
            )

    def raw(offset: int) -> bytes:
        return data[offset + 1 : offset + 1 + data[offset] * (2 if layout.wide else 1)]

    labels = () if layout.wide else (layout.sample, layout.operator, layout.date, layout.unit, layout.signal)
    decode_label = label_decoder(map(raw, labels), hints.encoding)

    def text(offset: int) -> str:
        if layout.wide:
            return raw(offset).decode("utf-16-le", "replace").partition("\0")[0].strip()
        return decode_label(raw(offset))

    description = text(layout.signal)
    trace = Trace(
        np.linspace(first_ms, last_ms, len(counts)) / 60_000,
        counts * slope + intercept,
        description.rstrip(", "),  # whole, so that DAD1A at another wavelength is another channel
        text(layout.unit),
        units.wavelength(description),
    )
    acquired_at = acquisition_time(text(layout.date), hints, notes)
    module = text(layout.module)
    return Recording(
        (trace,),
        _READER,
        sample_name=text(layout.sample),
        operator=text(layout.operator),
        instrument="" if module == "GCI" else module,  # a driver's name, whatever the instrument
        acquired_at=acquired_at,
        notes=tuple(notes),
    )


def _counts(data: bytes, start: int, version: int, notes: list[Message]) -> Array:
    size = 8 if version == 179 else 2
    if (len(data) - start) % size:
        raise InputError(
            coded("agilent_stops_inside_point", "The Agilent file is truncated: it stops inside a point.")
        )
    limits.check_points((len(data) - start) // 8)
    if version == 179:
        return np.frombuffer(data, "<f8", offset=start).astype(np.float64)
    packed = np.frombuffer(data, ">i2", offset=start).astype(np.int16)
    whole_values = int(np.count_nonzero(packed == (0x7FFF if version in (81, 181) else -0x8000)))
    limits.check_points(len(packed) - 3 * min(whole_values, len(packed) // 4))
    words = memoryview(packed.tobytes()).cast("h")
    try:
        if version in (81, 181):
            counts, ends_in_zero = _second_differences(words)
            # Version 181 closes with a zero word, which reads as one more point.
            return counts[:-1] if version == 181 and ends_in_zero else counts
        counts = _differences(words)
    except IndexError:
        raise InputError(_TRUNCATED) from None
    highest, lowest = struct.unpack_from(">ii", data, _EXTREMES)
    if len(counts) and lowest < highest and (counts.min(), counts.max()) != (lowest, highest):
        notes.append(
            coded(
                "extremes_differ_from_header",
                "The signal's highest and lowest values differ from the header's: the file may be damaged.",
            )
        )
    return counts


def _differences(words: "memoryview[int]") -> Array:
    """Versions 30 and 130 store records of up to 255 steps, each after 0x10 and its length, then a
    zero word.
    """
    counts = array("d")
    value = i = 0
    while record := words[i]:
        if record >> 8 != 0x10:
            raise InputError(
                coded(
                    "agilent_damaged_after_point",
                    "The Agilent file is damaged after point {point:,}.",
                    point=len(counts),
                )
            )
        i += 1
        for _ in range(record & 0xFF):
            if words[i] == -0x8000:  # too far to step: the whole value follows
                value = words[i + 1] << 16 | words[i + 2] & 0xFFFF
                i += 3
            else:
                value += words[i]
                i += 1
            counts.append(value)
    return np.array(counts)


def _second_differences(words: "memoryview[int]") -> tuple[Array, bool]:
    """Versions 81 and 181 store changes of slope, or 0x7FFF and a whole 48-bit value."""
    counts = array("d")
    value = slope = i = 0
    word = -1
    while i < len(words):
        word = words[i]
        if word == 0x7FFF:
            value = words[i + 1] << 32 | (words[i + 2] & 0xFFFF) << 16 | words[i + 3] & 0xFFFF
            slope = 0
            i += 4
        else:
            slope += word
            value += slope
            i += 1
        counts.append(value)
    return np.array(counts), word == 0


def _check_length(found: int, expected: float | None, version: int, notes: list[Message]) -> None:
    """The header has no count. Unchecked, the rest of a cut file would be stretched over the whole run."""
    has_end_mark = version in (30, 130)
    if expected is None:
        if not has_end_mark:
            notes.append(
                coded(
                    "sampling_rate_not_stated",
                    "The file states no sampling rate, so whether it is complete cannot be checked.",
                )
            )
        return
    if not 0 < expected < limits.MAX_POINTS:
        raise InputError(
            coded(
                "agilent_time_range_impossible",
                "The Agilent file's header is damaged: its time range is impossible.",
            )
        )
    # Some writers count the last interval into the range, and a rate such as 13.74 Hz is stored rounded.
    slack = 1.5 + (0.005 * expected if has_end_mark else 0)
    if abs(found - expected) > slack:
        checks.check_count(found, round(expected))
