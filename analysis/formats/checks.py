"""Every trace must pass these checks, and all readers share this tidying."""

from collections import Counter
from dataclasses import replace

import numpy as np

from analysis.core.trace import Array, Hints, Recording, Trace
from analysis.core.units import spell_unit
from analysis.errors import InputError
from analysis.formats import limits
from wording import Message, coded, coded_plural

_LARGEST = 1e30  # beyond any detector, and short of netCDF's mark for a value never written


def check_count(found: int, stated: int | None, channel: str = "") -> None:
    if stated is None or found == stated:
        return
    if found < stated:
        fault = coded_plural(
            "fewer_points_than_stated",
            "The header states {count:,} point, but the file has {found:,}. It is truncated or was edited.",
            "The header states {count:,} points, but the file has {found:,}. It is truncated or was edited.",
            stated,
            found=found,
        )
    else:
        fault = coded_plural(
            "more_points_than_stated",
            "The header states {count:,} point, but the file has {found:,}. It is damaged or was edited.",
            "The header states {count:,} points, but the file has {found:,}. It is damaged or was edited.",
            stated,
            found=found,
        )
    raise InputError(_in_channel(channel, fault) if channel else fault)


def printed_times(times: Array, notes: list[Message]) -> Array:
    """The times stay as printed, unless so few decimals were printed that evenly spaced points share one."""
    steps = np.diff(times)
    if len(steps) < 10 or not np.isfinite(steps).all() or steps.min() != 0 or steps.max() == 0:
        return times
    last_digit = 10.0 ** np.round(np.log10(steps.max()))
    only_rounding = last_digit < 1 and np.allclose(steps[steps > 0], last_digit, rtol=1e-3, atol=0)
    if not only_rounding or np.count_nonzero(steps == 0) < max(3, len(steps) / 50):
        return times
    index = np.arange(len(times))
    slope, start = np.polyfit(index, times, 1)
    even: Array = start + slope * index
    if np.abs(even - times).max() > 0.6 * last_digit:
        return times
    notes.append(
        coded(
            "even_spacing_assumed",
            "The times have so few decimals that some are equal. Even spacing is assumed.",
        )
    )
    return even


def note_gaps(trace: Trace, notes: list[Message]) -> None:
    """Note any gaps in time. In a format with no point count, only the times show that rows were lost."""
    steps = np.diff(trace.time_min)
    if len(steps) < 10 or not steps.min() > 0:
        return
    usual = np.median(steps[:: 1 + len(steps) // 1000])
    gaps = np.flatnonzero(steps > 2.5 * usual)
    if 0 < len(gaps) <= max(1, len(steps) // 100):
        start, end = trace.time_min[gaps[0]], trace.time_min[gaps[0] + 1]
        notes.append(
            coded_plural(
                "points_missing",
                "Points are missing in {count} place, between {start:.3f} and {end:.3f} min.",
                "Points are missing in {count} places. The first is between {start:.3f} and {end:.3f} min.",
                len(gaps),
                start=start,
                end=end,
            )
        )


def check_recording(recording: Recording, hints: Hints) -> Recording:
    """Return the recording with checked traces, distinct channel names and one spelling for each unit."""
    if not recording.traces:
        raise InputError(
            coded("no_chromatogram", "It holds no chromatogram. Export it again with the raw data included.")
        )
    limits.check_channels(len(recording.traces))
    limits.check_points(sum(len(trace.signal) for trace in recording.traces))
    notes = list(recording.notes)
    traces = []
    for trace, channel in zip(recording.traces, _distinct(recording.traces), strict=True):
        if fault := _trace_fault(trace):
            raise InputError(_in_channel(channel, fault) if len(recording.traces) > 1 else fault)
        unit, stated = spell_unit(_label(trace.unit)), spell_unit(hints.signal_unit or "")
        if unit and stated and unit != stated:
            notes.append(
                coded(
                    "stated_signal_unit_not_used",
                    "The file gives its signal in {unit}, so the signal unit that was entered is not used.",
                    unit=unit,
                )
            )
        traces.append(
            replace(
                trace,
                time_min=np.ascontiguousarray(trace.time_min),
                signal=np.ascontiguousarray(trace.signal),
                channel=channel,
                unit=unit or stated,
            )
        )
    return replace(
        recording,
        traces=tuple(traces),
        sample_name=_label(recording.sample_name),
        operator=_label(recording.operator),
        instrument=_label(recording.instrument),
        notes=tuple(dict.fromkeys(notes)),
    )


def _in_channel(channel: str, cause: Message) -> Message:
    return coded("in_channel", "In channel {channel}: {cause}", channel=channel, cause=cause)


def _trace_fault(trace: Trace) -> Message | None:
    times, signal = trace.time_min, trace.signal
    if len(times) != len(signal):
        return coded(
            "times_and_values_differ",
            "The number of times, {times:,}, is not the number of signal values, {values:,}.",
            times=len(times),
            values=len(signal),
        )
    if len(times) == 0:
        return coded("no_points", "There are no points.")
    if len(times) == 1:
        return coded("only_one_point", "There is only one point.")
    if point := _first_unusable_point(times):
        return coded(
            "time_unusable", "The time at point {point} is missing or not a usable number.", point=point
        )
    if point := _first_unusable_point(signal):
        return coded(
            "signal_unusable", "The signal at point {point} is missing or not a usable number.", point=point
        )
    rising = times[1:] > times[:-1]
    if rising.all():
        return None
    i = int(np.argmin(rising))
    if times[i + 1] == times[i]:
        return coded(
            "time_repeats", "The time {time:g} min is repeated at point {point}.", point=i + 2, time=times[i]
        )
    return coded(
        "time_runs_backwards",
        "Time runs backwards at point {point}: {time:g} min follows {earlier:g} min.",
        point=i + 2,
        time=times[i + 1],
        earlier=times[i],
    )


def _first_unusable_point(values: Array) -> int | None:
    """Return the number, counted from 1, of the first value that is missing or too large."""
    if -_LARGEST < values.min() <= values.max() < _LARGEST:
        return None
    return int(np.argmin(np.abs(values) < _LARGEST)) + 1


def _distinct(traces: tuple[Trace, ...]) -> list[str]:
    names = []
    taken: Counter[str] = Counter()
    for trace in traces:
        name = base = _label(trace.channel) or "Signal"
        while taken[name.casefold()]:
            taken[base.casefold()] += 1
            name = f"{base} ({taken[base.casefold()]})"
        taken[name.casefold()] += 1
        names.append(name)
    return names


def _label(text: str) -> str:
    """A label is made single-spaced, printable and short enough for a database column."""
    return " ".join("".join(c if c.isprintable() else " " for c in text[:1000]).split())[:200]
