"""These functions draw a run's chromatograms."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from analysis.core.trace import Trace
from analysis.errors import InputError
from analysis.injection.channels import working_trace
from analysis.peaks.thinning import decimate
from analysis.results.gpc import GpcInjection
from analysis.results.output import InjectionResult, Unaccounted
from analysis.results.peak import Peak
from chromlims.errors import Refused
from chromlims.sequences import runs
from chromlims.sequences.models import Run
from reports.blocks import SERIES_COLOURS, Chart, Colour, Label, Series, SeriesStyle
from wording import Message, gettext

_CHART_POINTS = 3000  # a screen's width, twice over
_MAX_LABELS = 40  # unnamed peaks beyond the tallest of these get no label
_UNACCOUNTED = gettext("Not accounted for")
_Window = tuple[float, float]


@lru_cache(maxsize=8)  # zooming asks for the same trace again and again
def _cached_trace(inputs_json: str, position: int) -> Trace:
    inputs = Run(inputs_json=inputs_json).inputs
    return working_trace(inputs.method, inputs.injections, position, inputs.reader(runs.load_raw_file))


def load_trace(run: Run, position: int) -> Trace:
    try:
        return _cached_trace(run.inputs_json, position)
    except InputError as error:
        raise Refused(error.message) from error


def _trace_series(name: str, trace: Trace, window: _Window | None, points: int, colour: Colour) -> Series:
    """Return the thinned trace.

    Most points are inside the window, and the rest let the user zoom out without waiting.
    """
    time, signal = trace.time_min, trace.signal
    first, last = np.searchsorted(time, window) if window else (0, len(time))
    first, last = max(first - 1, 0), min(last + 1, len(time))
    spans = ((0, first, points // 4), (first, last, points), (last, len(time), points // 4))
    pieces = [decimate(time[a:b], signal[a:b], n) for a, b, n in spans if b > a]
    x, y = (np.concatenate(axis).tolist() for axis in zip(*pieces, strict=True))
    return Series(name, x, y, colour=colour)


def _baseline_series(
    name: str, peaks: Iterable[Peak], trace: Trace, style: SeriesStyle, colour: Colour
) -> list[Series]:
    """Return each peak's baseline, with a drop line up to the signal at either end."""
    x: list[float] = []
    y: list[float | None] = []
    for peak in peaks:
        ends = np.interp([peak.start_min, peak.end_min], trace.time_min, trace.signal).tolist()
        x += [peak.start_min, *(t for t, _ in peak.baseline), peak.end_min, peak.end_min]
        y += [ends[0], *(level for _, level in peak.baseline), ends[1], None]
    return [Series(name, x, y, style, colour)] if x else []


def _gpc_series(gpc: GpcInjection, trace: Trace) -> list[Series]:
    times, levels = zip(*gpc.baseline, strict=True)
    series = [Series(gettext("Baseline"), times, levels, "line", "red")]
    if gpc.limits_min:
        start, end = gpc.limits_min
        inside = trace.signal[(start <= trace.time_min) & (trace.time_min <= end)]
        low, high = min(levels), float(inside.max(initial=max(levels)))
        series.append(
            Series(
                gettext("Limits"),
                [start, start, end, end, end],
                [low, high, None, low, high],
                "dashed",
                "green",
            )
        )
    return series


def _cut_trace(trace: Trace, start: float, end: float) -> Trace:
    first, last = trace.time_min.searchsorted((start, end))
    part = slice(max(first - 1, 0), last + 1)
    return replace(trace, time_min=trace.time_min[part], signal=trace.signal[part])


def _place_marker(place: Unaccounted, trace: Trace, legend: bool = True) -> Series:
    """Return a cross on the trace, which is visible at any zoom."""
    level = float(np.interp(place.rt_min, trace.time_min, trace.signal))
    return Series(_UNACCOUNTED, [place.rt_min], [level], "crosses", "amber", legend)


def _place_label(place: Unaccounted, trace: Trace) -> Label:
    return Label(
        place.rt_min, float(np.interp(place.rt_min, trace.time_min, trace.signal)), f"? {place.rt_min:.3f}"
    )


def close_up_ranges(place: Unaccounted, trace: Trace) -> tuple[_Window, _Window]:
    """Return the time and signal ranges that show the place well. A large neighbour runs off the top."""
    length = place.end_min - place.start_min
    times = max(place.start_min - length, trace.time_min[0]), min(place.end_min + length, trace.time_min[-1])
    around, middle = (
        _cut_trace(trace, *times),
        _cut_trace(trace, place.rt_min - length / 8, place.rt_min + length / 8),
    )
    low = float(around.signal.min())
    high = min(float(around.signal.max()), low + 3 * (float(middle.signal.max()) - low))
    return (float(times[0]), float(times[1])), (low, high)


def close_up(run: Run, place: Unaccounted) -> Chart:
    """Draw the trace around a place that is not accounted for, with the baselines that pass through it."""
    trace = load_trace(run, place.position)
    times, (low, high) = close_up_ranges(place, trace)
    part = _cut_trace(trace, *times)
    x, y = decimate(part.time_min, part.signal, _CHART_POINTS // 5)
    series = [
        Series(
            gettext("Signal"),
            x.tolist(),
            [level if level <= high else None for level in y.tolist()],
            "line",
            "ink",
        )
    ]
    for named in run.output.injections[place.position - 1].peaks:
        corners = np.array(named.peak.baseline)
        levels = np.interp(x, corners[:, 0], corners[:, 1], left=np.nan, right=np.nan)
        drawn = [level if 2 * low - high <= level <= high else None for level in levels.tolist()]
        if any(level is not None for level in drawn):
            series.append(
                Series(gettext("Baseline"), x.tolist(), drawn, "line", "red", legend=len(series) == 1)
            )
    title = gettext("Injection {position}, around {time:.3f} min", position=place.position, time=place.rt_min)
    return Chart(
        title, gettext("Time (min)"), _signal_title(trace), [*series, _place_marker(place, trace)], half=True
    )


def _signal_title(trace: Trace) -> str:
    return f"{trace.channel} ({trace.unit})" if trace.unit else trace.channel


def injection_name(injection: InjectionResult) -> str:
    return f"{injection.position}. {injection.sample or injection.file}"


def chromatogram_title(injection: InjectionResult) -> Message:
    position, file = injection.position, injection.file
    if injection.blank:
        return gettext(
            "Injection {position}: {file}, minus blank {blank_position}",
            position=position,
            file=file,
            blank_position=injection.blank,
        )
    return gettext("Injection {position}: {file}", position=position, file=file)


def chromatogram(
    run: Run,
    position: int,
    window: _Window | None = None,
    overlay: Sequence[int] = (),
    points: int = _CHART_POINTS,
) -> Chart:
    injections = run.output.injections
    injection, trace = injections[position - 1], load_trace(run, position)
    peaks = [named.peak for named in injection.peaks]
    others = [injections[p - 1] for p in overlay if p != position and not injections[p - 1].error]
    series = [
        _trace_series(
            injection_name(other),
            load_trace(run, other.position),
            window,
            points,
            SERIES_COLOURS[i % len(SERIES_COLOURS)],
        )
        for i, other in enumerate(others)
    ]
    series += [
        _trace_series(injection_name(injection), trace, window, points, "ink"),
        *_baseline_series(
            gettext("Baseline") if injection.automatic is None else gettext("Manual baseline"),
            peaks,
            trace,
            "line",
            "red",
        ),
        *_baseline_series(gettext("Automatic baseline"), injection.automatic or (), trace, "dashed", "green"),
        *_baseline_series(gettext("Inhibited"), injection.inhibited, trace, "dashed", "amber"),
    ]
    if injection.gpc and injection.gpc.baseline:  # its slices, not its peaks, make the result
        series[len(others) + 1 :] = _gpc_series(injection.gpc, trace)
    start, end = window or (-np.inf, np.inf)
    shown = sorted(
        (n for n in injection.peaks if start <= n.peak.rt_min <= end), key=lambda n: -n.peak.height
    )
    labels = [
        Label(
            named.peak.rt_min,
            float(np.interp(named.peak.rt_min, trace.time_min, trace.signal)),
            f"{named.component or ''} {named.peak.rt_min:.3f}".strip(),
        )
        for rank, named in enumerate(shown)
        if named.component or rank < _MAX_LABELS
    ]
    places = [place for place in run.output.unaccounted if place.position == position]
    series += [_place_marker(place, trace, legend=place is places[0]) for place in places]
    labels += [_place_label(place, trace) for place in places if start <= place.rt_min <= end]
    return Chart(
        chromatogram_title(injection),
        gettext("Time (min)"),
        _signal_title(trace),
        series,
        labels,
    )
