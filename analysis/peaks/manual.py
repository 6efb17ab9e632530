"""This module applies an analyst's edits to the automatic integration."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.errors import InputError
from analysis.method.integration import ManualEdit
from analysis.peaks.grid import Grid
from analysis.peaks.span import Baseline, Span, along
from analysis.peaks.timetable import Timetable
from wording import coded, gettext

ACTION_NAMES = {
    "move": gettext("move"),
    "split": gettext("split"),
    "add": gettext("add"),
    "drop": gettext("drop"),
}
_ROUNDING_MIN = 0.0005  # a limit typed to three decimals may overshoot its neighbour's by this much
_BENT_POINTS = 33  # across a rider, at which its skim follows the signal where it is made longer


class Editor:
    """The spans of one trace, as edits change them. No edit lets any area count twice.

    With `keep_curves`, a curved skim stays curved when its limits move. Without, it becomes a straight line.
    """

    def __init__(
        self, grid: Grid, spans: Sequence[Span], noise: float, timetable: Timetable, *, keep_curves: bool
    ) -> None:
        self.spans, self._keep_curves = list(spans), keep_curves
        self._grid, self._noise, self._timetable = grid, noise, timetable

    def apply(self, edit: ManualEdit) -> None:
        limits = edit.start_min or 0.0, edit.end_min or 0.0
        if edit.action == "add":
            self._add(*limits)
            return
        at = edit.at_min or 0.0
        span = self._covering(at)
        self.spans.remove(span)
        if edit.action == "move":
            self._move(span, *limits)
        elif edit.action == "split":
            self._split(span, at)

    def _covering(self, at: float) -> Span:
        """The narrowest, so that a rider is picked before the peak it rides on."""
        covering = [span for span in self.spans if span.start <= at <= span.end]
        if not covering:
            raise InputError(coded("edit_finds_no_peak", "There is no peak at {time:.3f} min.", time=at))
        return min(covering, key=lambda span: span.end - span.start)

    def _add(self, start: float, end: float) -> None:
        start, end = self._free(start, end, self.spans)
        baseline = (start, self._level(start, end - start)), (end, self._level(end, end - start))
        inside = slice(*self._grid.time.searchsorted((start, end)))
        sunk = (self._grid.signal[inside] - along(baseline, self._grid.time[inside])).sum() < 0
        negative = sunk and self._timetable.at((start + end) / 2).negative_peaks
        self.spans.append(Span(baseline, "MM", -1 if negative else 1, flags=("manual",)))

    def _move(self, span: Span, start: float, end: float) -> None:
        """A drop line stays one, on the common baseline. Any other end that moves is drawn to the signal."""
        if curve := self._curve_under(span):  # on a steep flank, even a rounded limit would tilt it
            start = span.start if abs(start - span.start) <= self._slack else start
            end = span.end if abs(end - span.end) <= self._slack else end
        span = self._carry(self._carry(span, 0, start, curve), 1, end, curve)
        others = [o for o in self.spans if span.baseline not in o.skims and o.baseline not in span.skims]
        limits = self._free(start, end, others)
        points, code, stayed = [], "", []
        for side, (time, old) in enumerate(zip(limits, (span.start, span.end), strict=True)):
            stayed.append(abs(time - old) <= self._slack)
            if stayed[side] or span.drops[side]:
                points.append((time, _on(curve, time) if curve else _extended(span.baseline, time)))
            else:
                points.append((time, self._level(time, limits[1] - limits[0])))
            code += span.code[side] if stayed[side] else "M"
        baseline = self._bent(curve, *points) if curve else tuple(points)
        self._reskim(span, [_edited(span, baseline, code=code)], changed=True)

    def _curve_under(self, span: Span) -> Baseline:
        """A rider's curved skim, with those of the riders that share its drop lines; empty if straight."""
        if not self._keep_curves or len(span.baseline) == 2:
            return ()
        before = [o for o in self.spans if span.drops[0] and o.drops[1] and o.end == span.start]
        after = [o for o in self.spans if span.drops[1] and o.drops[0] and o.start == span.end]
        return tuple(sorted({point for each in (*before, span, *after) for point in each.baseline}))

    def _bent(self, curve: Baseline, start: tuple[float, float], end: tuple[float, float]) -> Baseline:
        """The curve between two new ends, tilted to meet them. Past its own ends it follows the signal."""
        first, last = curve[0][0], curve[-1][0]
        beyond = [t for t in np.linspace(start[0], end[0], _BENT_POINTS).tolist() if not first <= t <= last]
        flank = tuple(sorted([*curve, *((time, self._level(time, last - first)) for time in beyond)]))
        times = np.array([start[0], *(time for time, _ in flank if start[0] < time < end[0]), end[0]])
        levels = along(flank, times)
        levels += np.interp(times, times[[0, -1]], (start[1] - levels[0], end[1] - levels[-1]))
        return tuple(zip(times.tolist(), levels.tolist(), strict=True))

    def _carry(self, span: Span, side: int, time: float, curve: Baseline) -> Span:
        """Move the limit of the neighbour that shares this drop line, and return the span.

        Either may come to lie under the other's riders, so each takes those of both.
        """
        old = (span.start, span.end)[side]
        if not span.drops[side] or abs(time - old) <= self._slack:
            return span
        for other in self.spans:
            if other.drops[1 - side] and (other.end, other.start)[side] == old:
                start, end = (time, other.end) if side else (other.start, time)
                if self._too_short(start, end):
                    raise InputError(
                        coded(
                            "edit_removes_neighbour",
                            "It leaves nothing of the peak from {start:.3f} to {end:.3f} min. "
                            "Drop that peak first.",
                            start=other.start,
                            end=other.end,
                        )
                    )
                cut = time, _on(curve, time) if curve else _extended(other.baseline, time)
                points = curve or other.baseline
                kept = tuple(p for p in points if start <= p[0] <= end and (p[0] - time) * (side - 0.5) > 0)
                code = "M" + other.code[1] if side else other.code[0] + "M"
                skims = tuple(dict.fromkeys(span.skims + other.skims))
                moved = _edited(replace(other, skims=skims), (cut, *kept) if side else (*kept, cut), code)
                self.spans.remove(other)
                self._reskim(other, [moved], changed=True)
                return replace(span, skims=skims)
        return span

    def _split(self, span: Span, at: float) -> None:
        if not span.start + self._grid.step_min <= at <= span.end - self._grid.step_min:
            raise InputError(
                coded("split_at_peak_edge", "{time:.3f} min is at the very edge of its peak.", time=at)
            )
        cut = at, _on(span.baseline, at)
        before = (*(point for point in span.baseline if point[0] < at), cut)
        after = (cut, *(point for point in span.baseline if point[0] > at))
        whole = replace(span, flags=tuple(flag for flag in span.flags if flag != "shoulder"))
        halves = [
            _edited(whole, before, code=span.code[0] + "M", drops=(span.drops[0], True)),
            _edited(whole, after, code="M" + span.code[1], drops=(True, span.drops[1])),
        ]
        self._reskim(span, halves, changed=False)

    def _reskim(self, old: Span, new: list[Span], changed: bool) -> None:
        """Put the new spans in place of the old, also under the peak that it rides on."""
        for index, parent in enumerate(self.spans):
            if old.baseline in parent.skims:
                skims = (*(s for s in parent.skims if s != old.baseline), *(span.baseline for span in new))
                parent = replace(parent, skims=skims)
                self.spans[index] = _edited(parent, parent.baseline) if changed else parent
        self.spans += new

    @property
    def _slack(self) -> float:
        return min(_ROUNDING_MIN, 5 * self._grid.step_min) * (1 + 1e-6)

    def _too_short(self, start: float, end: float) -> bool:
        first, last = self._grid.time.searchsorted((start, end))
        return bool(last - first < 3)

    def _free(self, start: float, end: float, others: list[Span]) -> tuple[float, float]:
        """The limits, less any rounding past the trace's ends or a neighbour's limit."""
        first, last = float(self._grid.time[0]), float(self._grid.time[-1])
        if start < first - self._slack or end > last + self._slack:
            raise InputError(
                coded(
                    "edit_outside_trace",
                    "{start:.3f} to {end:.3f} min is outside the trace, {first:.3f} to {last:.3f} min.",
                    start=start,
                    end=end,
                    first=first,
                    last=last,
                )
            )
        start, end = max(start, first), min(end, last)
        for other in others:
            if start < other.end <= start + self._slack:
                start = other.end
            elif end - self._slack <= other.start < end:
                end = other.start
            elif start < other.end and other.start < end:
                raise InputError(
                    coded(
                        "edit_overlaps_peak",
                        "It overlaps the peak from {start:.3f} to {end:.3f} min, so area would "
                        "count twice. Move or drop that peak first.",
                        start=other.start,
                        end=other.end,
                    )
                )
        if self._too_short(start, end):
            raise InputError(
                coded(
                    "edit_too_few_points",
                    "{start:.3f} to {end:.3f} min holds fewer than three points.",
                    start=start,
                    end=end,
                )
            )
        return start, end

    def _level(self, time: float, length_min: float) -> float:
        """The signal at a limit, averaged a little so that one noisy point does not set the baseline."""
        grid = self._grid
        after = min(max(int(grid.time.searchsorted(time)), 1), grid.last)
        levels = [
            grid.level(point, int(length_min / grid.step_min / 20), self._noise)
            for point in (after - 1, after)
        ]
        return float(np.interp(time, grid.time[after - 1 : after + 1], levels))


def _on(baseline: Baseline, time: float) -> float:
    """The baseline's level at one time."""
    return float(along(baseline, np.array([time]))[0])


def _extended(baseline: Baseline, time: float) -> float:
    """The level of the line through a baseline's ends."""
    (t0, y0), (t1, y1) = baseline[0], baseline[-1]
    return y0 + (y1 - y0) * (time - t0) / (t1 - t0)


def _edited(span: Span, baseline: Baseline, code: str = "", drops: tuple[bool, bool] | None = None) -> Span:
    flags = span.flags if "manual" in span.flags else (*span.flags, "manual")
    return replace(span, baseline=baseline, code=code or span.code, drops=drops or span.drops, flags=flags)
