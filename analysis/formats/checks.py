"""Every trace must pass these checks, and all readers share this tidying."""

from collections import Counter
from dataclasses import replace

import numpy as np

from analysis.core.trace import Array, Hints, Recording, Trace
from analysis.core.units import spell_unit
from analysis.errors import InputError
from analysis.formats import limits

_LARGEST = 1e30  # beyond any detector, and short of netCDF's mark for a value never written


def check_count(found: int, stated: int | None, channel: str = "") -> None:
    if stated is not None and found != stated:
        raise InputError(
            f"The header states {stated:,} points{f' for {channel}' if channel else ''}, but there are "
            f"{found:,}. The file is {'truncated' if found < stated else 'damaged'} or was edited."
        )


def printed_times(times: Array, notes: list[str]) -> Array:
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
    notes.append("The times are printed with too few decimals to differ; even spacing is assumed.")
    return even


def note_gaps(trace: Trace, notes: list[str]) -> None:
    """Gaps in time are noted for formats with no point count, where only the clock shows that rows
    were lost.
    """
    steps = np.diff(trace.time_min)
    if len(steps) < 10 or not steps.min() > 0:
        return
    usual = np.median(steps[:: 1 + len(steps) // 1000])
    gaps = np.flatnonzero(steps > 2.5 * usual)
    if 0 < len(gaps) <= max(1, len(steps) // 100):
        start, end = trace.time_min[gaps[0]], trace.time_min[gaps[0] + 1]
        more = f", and in {len(gaps) - 1} more places" if len(gaps) > 1 else ""
        notes.append(f"Points are missing between {start:.3f} and {end:.3f} min{more}.")


def check_recording(recording: Recording, hints: Hints) -> Recording:
    """The recording with checked traces, distinct channel names and one spelling for each unit."""
    if not recording.traces:
        raise InputError("It holds no chromatogram. Export it again with the raw data included.")
    limits.check_channels(len(recording.traces))
    limits.check_points(sum(len(trace.signal) for trace in recording.traces))
    notes = list(recording.notes)
    traces = []
    for trace, channel in zip(recording.traces, _distinct(recording.traces), strict=True):
        _check(trace, f" in channel {channel}" if len(recording.traces) > 1 else "")
        unit, stated = spell_unit(_label(trace.unit)), spell_unit(hints.signal_unit or "")
        if unit and stated and unit != stated:
            notes.append(f"The file gives its signal in {unit}, so the stated signal unit is not used.")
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


def _check(trace: Trace, where: str) -> None:
    times, signal = trace.time_min, trace.signal
    if len(times) != len(signal):
        raise InputError(f"There are {len(times):,} times but {len(signal):,} signal values{where}.")
    if len(times) < 2:
        raise InputError(f"There {'is only one point' if len(times) else 'are no points'}{where}.")
    for name, values in (("time", times), ("signal", signal)):
        if not -_LARGEST < values.min() <= values.max() < _LARGEST:
            point = int(np.argmin(np.abs(values) < _LARGEST)) + 1
            raise InputError(f"The {name} at point {point}{where} is missing or not a usable number.")
    rising = times[1:] > times[:-1]
    if not rising.all():
        i = int(np.argmin(rising))
        fault = "repeats" if times[i + 1] == times[i] else "runs backwards"
        raise InputError(
            f"Time {fault} at point {i + 2}{where}: {times[i + 1]:g} min follows {times[i]:g} min."
        )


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
