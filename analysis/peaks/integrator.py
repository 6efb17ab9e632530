"""From a trace to its peaks. docs/integration.md walks through the steps."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np

from analysis.errors import InputError
from analysis.peaks.baseline import draw
from analysis.peaks.blank import subtract
from analysis.peaks.clusters import find_clusters
from analysis.peaks.detection import Apex, find_apexes
from analysis.peaks.dips import sunken_ends, with_dips
from analysis.peaks.division import divide
from analysis.peaks.feet import settle
from analysis.peaks.grid import Grid
from analysis.peaks.manual import Editor
from analysis.peaks.measures import measure
from analysis.peaks.peak import Integrated, Peak
from analysis.peaks.quiet import Noise, estimate_noise
from analysis.peaks.settings import Integration, ManualEdit
from analysis.peaks.span import Span
from analysis.peaks.spikes import remove_spikes
from analysis.peaks.stretch import Stretch
from analysis.peaks.tents import without_tents
from analysis.peaks.timetable import Timetable
from analysis.peaks.wander import without_wander
from analysis.trace import Trace

_FEWEST_POINTS = 8
_DEFAULTS = Integration()


def integrate(
    trace: Trace,
    settings: Integration = _DEFAULTS,
    manual: Sequence[ManualEdit] = (),
    blank: Trace | None = None,
) -> Integrated:
    """The trace's peaks. With a `blank`, that is subtracted first and baselines are in the difference."""
    _check(trace, "trace")
    time, timetable = np.asarray(trace.time_min, dtype=float), Timetable(settings)
    signal = recorded = np.asarray(trace.signal, dtype=float)
    if blank is not None:
        _check(blank, "blank")
        signal = subtract(trace, blank).signal
    noise = estimate_noise(signal)
    signal, spikes = remove_spikes(time, signal, noise.short_term)
    subtracted = None if blank is None else remove_spikes(time, recorded, noise.short_term)[0] - signal
    grid = Grid(time, signal)

    @cache
    def measured(span: Span) -> Peak | None:
        return measure(time, signal, span, noise.short_term, subtracted)

    counted, inhibited, too_small = {}, [], []
    for span in _spans(grid, noise, timetable):
        if (peak := measured(span)) is None:
            continue
        rules = timetable.at(peak.rt_min)
        clear = peak.height >= rules.threshold * noise.for_width(span.width_points)
        if not clear or (peak.negative and not rules.negative_peaks):
            continue
        if peak.height < rules.min_height or peak.area < rules.min_area:
            too_small += [peak] * (not rules.inhibit)
        elif rules.inhibit:
            inhibited.append(peak)
        else:
            counted[span] = peak
    peaks, automatic = _in_order(counted.values()), None
    if manual:
        editor = Editor(grid, list(counted), noise.short_term, timetable)
        peaks, automatic = _edit(editor, manual, measured), peaks
        drawn = [peak for peak in peaks if "M" in peak.code]
        inhibited, too_small = _outside(drawn, inhibited), _outside(drawn, too_small)
    spikes_min = tuple(time[spikes].tolist())
    return Integrated(
        peaks, noise.short_term, _in_order(inhibited), automatic, spikes_min, _in_order(too_small)
    )


def _outside(drawn: Sequence[Peak], peaks: Iterable[Peak]) -> list[Peak]:
    return [peak for peak in peaks if not any(d.start_min <= peak.rt_min <= d.end_min for d in drawn)]


def _check(trace: Trace, name: str) -> None:
    time, signal = trace.time_min, trace.signal
    if len(time) != len(signal):
        raise InputError(f"The {name} has {len(time)} times but {len(signal)} values.")
    if len(time) < _FEWEST_POINTS:
        raise InputError(f"The {name} has {len(time)} points; integration needs at least {_FEWEST_POINTS}.")
    if not (np.isfinite(time).all() and np.isfinite(signal).all()):
        raise InputError(f"The {name} has missing or infinite values.")
    if (time[1:] <= time[:-1]).any():
        raise InputError(f"The {name}'s times do not rise from each point to the next.")


def _spans(grid: Grid, noise: Noise, timetable: Timetable) -> list[Span]:
    spread = noise.short_term

    def baselines(apexes: list[Apex]) -> list[Stretch]:
        return [
            part for cluster in find_clusters(grid, apexes) for part in draw(grid, cluster, spread, timetable)
        ]

    apexes = without_wander(grid, find_apexes(grid, noise, timetable), spread, timetable)
    stretches = baselines(apexes)
    # A dip beside a peak shapes its baseline whether or not negative peaks are to be reported.
    if (sunken := sunken_ends(stretches, spread)) or timetable.any_negative_peaks:
        stretches = baselines(with_dips(grid, apexes, noise, timetable, sunken))
    stretches = settle(without_tents(stretches, spread, timetable), spread)
    return [span for stretch in stretches for span in divide(stretch, noise, timetable)]


def _edit(
    editor: Editor, edits: Sequence[ManualEdit], measured: Callable[[Span], Peak | None]
) -> tuple[Peak, ...]:
    for number, edit in enumerate(edits, 1):
        try:
            editor.apply(edit)
            for span in editor.spans:
                if measured(span) is None:
                    raise InputError(
                        f"it leaves no area above the baseline from {span.start:.3f} to {span.end:.3f} min"
                    )
        except InputError as error:
            raise InputError(f"Manual edit {number} ({edit.action}) cannot be made: {error}.") from None
    return _in_order(peak for span in editor.spans if (peak := measured(span)))


def _in_order(peaks: Iterable[Peak]) -> tuple[Peak, ...]:
    return tuple(sorted(peaks, key=lambda peak: peak.rt_min))
