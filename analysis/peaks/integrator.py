"""From a trace to its peaks. docs/integration.md walks through the steps."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from analysis.core.trace import Array, Trace
from analysis.errors import InputError
from analysis.method.integration import Integration, ManualEdit
from analysis.peaks import v1, v2
from analysis.peaks.baseline_points import costly_points
from analysis.peaks.blank import subtract
from analysis.peaks.manual import ACTION_NAMES, Editor
from analysis.peaks.measures import measure
from analysis.peaks.span import Span
from analysis.peaks.spikes import remove_spikes
from analysis.peaks.sums import summed
from analysis.peaks.timetable import Timetable
from analysis.results.peak import Integrated, Peak
from wording import Message, coded, coded_plural, gettext

_FEWEST_POINTS = 8
_DEFAULTS = Integration()
_ALGORITHMS = {"v1": v1.outline_peaks, "v2": v2.outline_peaks}


def integrate(
    trace: Trace,
    settings: Integration = _DEFAULTS,
    manual: Sequence[ManualEdit] = (),
    blank: Trace | None = None,
) -> Integrated:
    """The trace's peaks. With a `blank`, that is subtracted first and baselines are in the difference."""
    _check(trace, gettext("The trace"))
    time = np.asarray(trace.time_min, dtype=float)
    signal = recorded = np.asarray(trace.signal, dtype=float)
    if blank is not None:
        _check(blank, gettext("The blank"))
        signal = subtract(trace, blank).signal

    def integrated(points: Sequence[float], edits: Sequence[ManualEdit] = ()) -> Integrated:
        events = [e for e in settings.events if e.event != "baseline_point" or e.start_min in points]
        chosen = settings.model_copy(update={"events": tuple(events)})
        return _single_peaks(time, signal, None if blank is None else recorded, chosen, edits)

    points = Timetable(settings).times_of("baseline_point")
    left_out = costly_points(points, lambda tried: integrated(tried).peaks, time, signal)
    single = integrated([point for point in points if point not in left_out], manual)
    return summed(replace(single, unapplied_points_min=left_out), settings.sum_windows)


def _single_peaks(
    time: Array, signal: Array, recorded: Array | None, settings: Integration, manual: Sequence[ManualEdit]
) -> Integrated:
    """The peaks before any are summed. `recorded` is the signal with its blank, if one was subtracted."""
    timetable = Timetable(settings)
    outlines = _ALGORITHMS[settings.algorithm](time, signal, timetable)
    signal, noise = outlines.signal, outlines.noise
    subtracted = None if recorded is None else remove_spikes(time, recorded, noise)[0] - signal

    @cache
    def measured(span: Span) -> Peak | None:
        return measure(time, signal, span, noise, subtracted, outlines.lowest_clipped)

    counted, inhibited, too_small = {}, [], []
    for span, local_noise in zip(outlines.spans, outlines.local_noise, strict=True):
        if (peak := measured(span)) is None:
            continue
        rules = timetable.at(peak.rt_min)
        clear = peak.height >= rules.threshold * local_noise
        if not clear or (peak.negative and not rules.negative_peaks):
            continue
        if peak.height < rules.min_height or peak.area < rules.min_area:
            if not rules.inhibit:
                too_small.append(peak)
        elif rules.inhibit:
            inhibited.append(peak)
        else:
            counted[span] = peak
    peaks, automatic = _in_order(counted.values()), None
    if manual:
        editor = Editor(outlines.grid, list(counted), noise, timetable, keep_curves=outlines.keep_curves)
        peaks, automatic = _edit(editor, manual, measured), peaks
        drawn = [peak for peak in peaks if "M" in peak.code]
        inhibited, too_small = _outside(drawn, inhibited), _outside(drawn, too_small)
    spikes_min = tuple(time[outlines.spikes].tolist())
    return Integrated(peaks, noise, _in_order(inhibited), automatic, spikes_min, _in_order(too_small))


def _outside(drawn: Sequence[Peak], peaks: Iterable[Peak]) -> list[Peak]:
    return [peak for peak in peaks if not any(d.start_min <= peak.rt_min <= d.end_min for d in drawn)]


def _check(trace: Trace, name: Message) -> None:
    time, signal = trace.time_min, trace.signal
    if len(time) != len(signal):
        raise InputError(
            coded(
                "trace_lengths_differ",
                "{trace} has different numbers of times and values: {times} and {values}.",
                trace=name,
                times=len(time),
                values=len(signal),
            )
        )
    if len(time) < _FEWEST_POINTS:
        raise InputError(
            coded_plural(
                "trace_too_few_points",
                "{trace} has {count} point. Integration needs at least {fewest}.",
                "{trace} has {count} points. Integration needs at least {fewest}.",
                len(time),
                trace=name,
                fewest=_FEWEST_POINTS,
            )
        )
    if not (np.isfinite(time).all() and np.isfinite(signal).all()):
        raise InputError(coded("trace_not_finite", "{trace} has missing or infinite values.", trace=name))
    if (time[1:] <= time[:-1]).any():
        raise InputError(
            coded(
                "trace_times_not_rising",
                "{trace} has times that do not rise from each point to the next.",
                trace=name,
            )
        )


def _edit(
    editor: Editor, edits: Sequence[ManualEdit], measured: Callable[[Span], Peak | None]
) -> tuple[Peak, ...]:
    for number, edit in enumerate(edits, 1):
        try:
            editor.apply(edit)
            for span in editor.spans:
                if measured(span) is None:
                    raise InputError(
                        coded(
                            "edit_leaves_no_area",
                            "It leaves no area above the baseline from {start:.3f} to {end:.3f} min.",
                            start=span.start,
                            end=span.end,
                        )
                    )
        except InputError as error:
            raise InputError(
                coded(
                    "manual_edit_impossible",
                    "Manual edit {number} ({action}) cannot be made. {cause}",
                    number=number,
                    action=ACTION_NAMES[edit.action],
                    cause=error,
                )
            ) from None
    return _in_order(peak for span in editor.spans if (peak := measured(span)))


def _in_order(peaks: Iterable[Peak]) -> tuple[Peak, ...]:
    return tuple(sorted(peaks, key=lambda peak: peak.rt_min))
