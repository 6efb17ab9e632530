"""This module finds the polymer's baseline and limits in a trace, and the signs that they do not suit it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.core.labels import LABELS
from analysis.core.trace import Array, Trace
from analysis.errors import Incomputable
from analysis.gpc.noise import baseline_slices
from analysis.gpc.slices import Line, Slices, cut, on_line
from analysis.injection.measurement import NOT_INTEGRATED, Measured
from analysis.injection.validity import usable
from analysis.method.gpc import Gpc
from analysis.method.quantities import Quantity
from analysis.results.gpc import Span
from analysis.results.peak import Peak
from wording import Message, coded, gettext, joined

_ANYWHERE = (-math.inf, math.inf)
_MARGIN = 0.04  # of the peaks' width, added at each end: a faint front weighs much in Mw
_ANCHOR = 0.12  # of their width: the stretch beyond the margin that the baseline stands on
_SPECK = 0.001  # of the largest peak's area: too small to move the limits
_UPSET = 0.05  # of the run: nothing elutes so early, and the injection disturbs the signal
_LIFTED = 0.5  # per cent of the height: a baseline so far above the signal ahead of it moves Mw by about 1 %
_RIVAL = 0.2  # of the largest peak's area: either could be the standard
_SWELL = 0.05  # of the polymer's height: a lower peak, if broad, may be the baseline's wander
_NOISY = 2  # per cent of an average, as a standard deviation
_NOTED, _DOUBTED = 2, 10  # per cent of the height at a limit, or of the area below the baseline


class _Remark(NamedTuple):
    message: Message
    is_doubt: bool  # a doubt keeps a result from conforming; any other remark is only a warning


@dataclass(frozen=True)
class Elution:
    slices: Slices
    baseline: Line
    limits_min: Span
    flow_factor: float | None
    noise: float  # of one slice's height
    notes: tuple[Message, ...] = ()
    doubts: tuple[Message, ...] = ()
    shifts: tuple[Array, ...] = ()  # of the slices, by one standard deviation of each baseline point
    replays: Array | None = None  # rows of slices, of the bare baseline ahead of the polymer

    def deviation(self, effect: Array) -> float:
        """Return the standard deviation of Σ effect × height, from white noise or, if larger, the replays."""
        white = math.hypot(self.noise * np.linalg.norm(effect), *(effect @ shift for shift in self.shifts))
        replays = 0 if self.replays is None else math.sqrt(np.mean((self.replays @ effect) ** 2))
        return max(white, replays)

    def baseline_doubts(self, quantity: Quantity, effect: Array) -> Iterator[Message]:
        """Yield a doubt if the baseline is too noisy for a quantity, given each slice's effect on it."""
        if (percent := 100 * self.deviation(effect)) > _NOISY:
            yield coded(
                "average_too_noisy",
                "Noise makes {quantity} uncertain by {percent:.1f} %: "
                "narrow the limits, or steady the baseline.",
                quantity=LABELS[quantity],
                percent=percent,
            )


def _require_whole(peak: Peak) -> None:
    try:
        usable(peak)
    except Incomputable as why:
        if why.message.code != "peak_truncated":
            raise
        advice = coded(
            "state_baseline_if_whole",
            "If the trace holds all of the polymer, state the baseline and limits in the method.",
        )
        raise Incomputable(joined(" ", [why.message, advice])) from None


class Chromatogram:
    """This is an injection on the axis of volume. Without its trace or flow marker it is Incomputable."""

    def __init__(self, gpc: Gpc, injection: Measured) -> None:
        if injection.trace is None:
            raise Incomputable(NOT_INTEGRATED)
        self._gpc, self._integrated = gpc, injection.integrated
        self.trace: Trace = injection.trace
        marker = self._flow_marker()
        self.flow_factor = None
        if marker and gpc.flow_marker:
            self.flow_factor = gpc.flow_marker.volume_ml / (marker.rt_min * gpc.flow_ml_min)
        self.ml_per_min = gpc.flow_ml_min * (self.flow_factor or 1)
        self._settled = _UPSET * float(self.trace.time_min[-1])
        self.peaks = [
            p
            for p in self._integrated.peaks
            if not p.negative and p is not marker and p.rt_min > self._settled
        ]

    def volume(self, peak: Peak) -> float:
        return peak.rt_min * self.ml_per_min

    def between(self, window: Sequence[float]) -> list[Peak]:
        return [peak for peak in self.peaks if window[0] <= self.volume(peak) <= window[1]]

    def only_peak(self, window: Sequence[float] = _ANYWHERE) -> Peak:
        """Return the peak of a single species. No other peak may be large enough to be mistaken for it."""
        peaks = sorted(self.between(window), key=lambda peak: -peak.area)
        if not peaks:
            raise Incomputable(coded("gpc_peak_not_found", "Its peak was not found."))
        if len(peaks) > 1 and peaks[1].area > _RIVAL * peaks[0].area:
            raise Incomputable(
                coded(
                    "gpc_peak_ambiguous",
                    "Its peak could be at {volume:.2f} or at {other_volume:.2f} mL: "
                    "inhibit integration where the wrong one elutes.",
                    volume=self.volume(peaks[0]),
                    other_volume=self.volume(peaks[1]),
                )
            )
        return usable(peaks[0])

    def hidden_volume(self, last_ml: float) -> float | None:
        """Return where the largest peak up to `last_ml` is, if it dwarfs all within the stated limits."""
        largest = max(self.between((-math.inf, last_ml)), key=lambda peak: peak.area, default=None)
        inside = self.between(self._gpc.limits_ml or _ANYWHERE)
        if largest and all(peak.area < _RIVAL * largest.area for peak in inside):
            return self.volume(largest)
        return None

    def single(self, peak: Peak) -> Elution:
        """One peak is cut between its own limits, whatever the method states for polymers."""
        baseline, limits = self._around([peak])
        slices = cut(self._gpc, self.trace, baseline, limits, self.flow_factor)
        return Elution(slices, baseline, limits, self.flow_factor, self._integrated.noise)

    def polymer(self, window: Span, small_ml: float = math.inf) -> Elution:
        """Automatic limits take in every peak in the window. From `small_ml` on, salts and solvents elute."""
        gpc = self._gpc
        peaks = self._counted(window)
        baseline, limits = self._around(peaks)
        own_limits = limits
        if gpc.baseline_ml:
            times = np.array(self._minutes(gpc.baseline_ml, gpc.flow_ml_min, gettext("the baseline")))
            levels = np.interp(times, self.trace.time_min, self.trace.signal)
            baseline = tuple(zip(times.tolist(), levels.tolist(), strict=True))
        if gpc.limits_ml:
            limits = self._minutes(gpc.limits_ml, self.ml_per_min, gettext("the limits"))
        slices = cut(gpc, self.trace, baseline, limits, self.flow_factor)
        remarks = [
            *self._misfits(peaks, baseline, limits),
            *self._left_out(slices, limits, (window[0] / 2, small_ml)),
        ]
        points = np.diff(np.searchsorted(self.trace.time_min, limits))[0]
        return Elution(
            slices,
            baseline,
            limits,
            self.flow_factor,
            self._integrated.noise * math.sqrt(len(slices.height) / points),
            tuple(remark.message for remark in remarks if not remark.is_doubt),
            tuple(remark.message for remark in remarks if remark.is_doubt),
            tuple(self._shifts(slices, baseline, own_limits)),
            self._replays(peaks, slices, baseline, own_limits),
        )

    def _replays(self, peaks: Sequence[Peak], slices: Slices, baseline: Line, limits: Span) -> Array | None:
        time, signal = self.trace.time_min, self.trace.signal
        edges, top = slices.edges / self.ml_per_min, slices.height.max()
        width = limits[1] - limits[0]
        end = min(peak.start_min for peak in peaks if peak.height >= _SWELL * max(p.height for p in peaks))
        ahead = (time > max(end - 1.5 * max(width, edges[-1] - edges[0]), self._settled)) & (time < end)
        bare = ahead.copy()
        solutes = [
            peak
            for peak in self._integrated.peaks
            if abs(peak.height) > _SWELL * top or peak.end_min - peak.start_min < width / 4
        ]
        for peak in (*solutes, *self._integrated.inhibited):
            bare &= (time < peak.start_min) | (time > peak.end_min)
        if not bare.any():
            return None
        time_ahead = time[(time >= time[bare][0]) & (time <= time[bare][-1])]
        reaches = [
            (at, 0 if self._gpc.baseline_ml else abs(at - limit))
            for (at, _), limit in zip(baseline, limits, strict=True)
        ]
        anchors = [(at - reach, at + reach) for at, reach in reaches]
        return baseline_slices(time_ahead, np.interp(time_ahead, time[bare], signal[bare]), edges, anchors)

    def _shifts(self, slices: Slices, baseline: Line, limits: Span) -> Iterator[Array]:
        """An automatic point is the mean of a stretch from the limit on; a stated one is one reading."""
        step = float(np.median(np.diff(self.trace.time_min)))
        for (at, _), (other, _), limit in zip(baseline, baseline[::-1], limits, strict=True):
            points = 1 if self._gpc.baseline_ml else max(2 * abs(at - limit) / step, 1)
            line = (at, self._integrated.noise / math.sqrt(points)), (other, 0)
            yield on_line(line, slices.volume / self.ml_per_min)

    def _counted(self, window: Span) -> list[Peak]:
        gpc = self._gpc
        peaks = self.between(gpc.limits_ml or window)
        if gpc.limits_ml and not peaks:  # they may hold a shoulder, without its apex
            start, end = (volume / self.ml_per_min for volume in gpc.limits_ml)
            peaks = [peak for peak in self.peaks if peak.start_min < end and peak.end_min > start]
        if not peaks:
            raise Incomputable(self._why_no_polymer())
        main = max(peaks, key=lambda peak: peak.area)
        # A low swell that begins long before anything can elute is the baseline's wander.
        peaks = [
            peak
            for peak in peaks
            if peak.area >= _SPECK * main.area
            and not (peak.height < 0.01 * main.height and peak.start_min * self.ml_per_min < window[0] / 2)
        ]
        for peak in peaks:
            # Under a stated baseline and limits, where the integrator's own peak ends is of no account.
            if "saturated" in peak.flags or not (gpc.baseline_ml and gpc.limits_ml):
                _require_whole(peak)
        return peaks

    def _why_no_polymer(self) -> Message:
        if self._gpc.limits_ml:
            why = coded("no_peak_between_limits", "No peak elutes between the limits.")
        else:
            why = coded("no_peak_in_calibration", "No peak elutes in the calibrated range.")
        if not self.peaks:
            return why
        volume = self.volume(max(self.peaks, key=lambda peak: peak.area))
        largest = coded("largest_peak_outside", "The largest peak is at {volume:.2f} mL.", volume=volume)
        return joined(" ", [why, largest])

    def _flow_marker(self) -> Peak | None:
        if (marker := self._gpc.flow_marker) is None:
            return None
        near = [
            peak
            for peak in (*self._integrated.peaks, *self._integrated.inhibited)
            if abs(peak.rt_min * self._gpc.flow_ml_min - marker.volume_ml) <= marker.window_ml
        ]
        if not near:
            raise Incomputable(
                coded(
                    "flow_marker_not_found",
                    "The flow marker is not at {volume:g} ± {window:g} mL.",
                    volume=marker.volume_ml,
                    window=marker.window_ml,
                )
            )
        tallest = max(near, key=lambda peak: peak.height)
        for peak in near:
            if (
                peak is not tallest
                and peak.negative == tallest.negative
                and peak.height / tallest.height > 0.5
            ):
                at, other = (each.rt_min * self._gpc.flow_ml_min for each in (tallest, peak))
                raise Incomputable(
                    coded(
                        "flow_marker_ambiguous",
                        "The flow marker could be at {volume:.2f} or at {other_volume:.2f} mL: "
                        "narrow its window.",
                        volume=at,
                        other_volume=other,
                    )
                )
        return tallest

    def _minutes(self, volumes: Sequence[float], ml_per_min: float, setting: Message) -> Span:
        time = self.trace.time_min
        start, end = volumes[0] / ml_per_min, volumes[1] / ml_per_min
        slack = 1.5 * (time[-1] - time[0]) / (len(time) - 1)
        if start < time[0] - slack or end > time[-1] + slack:
            first, last = time[[0, -1]] * ml_per_min
            raise Incomputable(
                coded(
                    "gpc_trace_truncated",
                    "The trace is truncated: it covers {first:.2f} to {last:.2f} mL, "
                    "but the method sets {setting} at {start:g} and {end:g} mL.",
                    first=first,
                    last=last,
                    setting=setting,
                    start=volumes[0],
                    end=volumes[1],
                )
            )
        return max(start, float(time[0])), min(end, float(time[-1]))

    def _around(self, peaks: Sequence[Peak]) -> tuple[Line, Span]:
        """Return the peaks' baseline and limits: the integrator's, widened where no other peak is near."""
        time = self.trace.time_min
        first, last = min(peaks, key=lambda p: p.start_min), max(peaks, key=lambda p: p.end_min)
        start, end = first.start_min, last.end_min
        specks = _SPECK * max(peak.area for peak in peaks)
        others = [p for p in (*self._integrated.peaks, *self._integrated.inhibited) if p.area >= specks]
        before = max((p.end_min for p in others if p.rt_min < start), default=time[0])
        after = min((p.start_min for p in others if p.rt_min > end), default=time[-1])
        front, start = self._endpoint(first.baseline[0], start - before, -(last.end_min - first.start_min))
        back, end = self._endpoint(last.baseline[-1], after - end, last.end_min - first.start_min)
        return (front, back), (start, end)

    def _endpoint(
        self, own: tuple[float, float], room: float, width: float
    ) -> tuple[tuple[float, float], float]:
        """Return the baseline's point and the limit at one end. `width` is negative at the front."""
        width *= min(1, max(room, 0) / ((_MARGIN + _ANCHOR) * abs(width)))
        limit = own[0] + _MARGIN * width
        low, high = sorted((limit, limit + _ANCHOR * width))
        stretch = (self.trace.time_min >= low) & (self.trace.time_min <= high)
        if stretch.sum() < 3:
            return own, own[0]
        return (float(self.trace.time_min[stretch].mean()), float(self.trace.signal[stretch].mean())), limit

    def _misfits(self, peaks: Sequence[Peak], baseline: Line, limits: Span) -> Iterator[_Remark]:
        """Yield the signs that the baseline or the limits do not suit this trace."""
        time, signal = self.trace.time_min, self.trace.signal
        net = signal - on_line(baseline, time)
        inside = net[(time >= limits[0]) & (time <= limits[1])]
        top = inside.max()
        for at in limits:
            level = float(np.interp(at, time, net))
            if (percent := 100 * level / top) > _NOTED and level > 4 * self._integrated.noise:
                message = coded(
                    "limit_cuts_trace",
                    "The limit at {volume:.2f} mL cuts the trace at {percent:.0f} % of its height.",
                    volume=at * self.ml_per_min,
                    percent=percent,
                )
                yield _Remark(message, is_doubt=percent > _DOUBTED)
        start = baseline[0][0]
        ahead = net[(time < start) & (time > max(start - (limits[1] - limits[0]) / 4, self._settled))]
        if not self._gpc.baseline_ml and len(ahead) >= 5:
            lift = -float(np.median(ahead))
            if 100 * lift / top > _LIFTED and lift > 3 * self._integrated.noise:
                message = coded(
                    "gpc_baseline_above_signal",
                    "The automatic baseline is {percent:.1f} % of the height above the signal ahead of "
                    "the peak: state the baseline.",
                    percent=100 * lift / top,
                )
                yield _Remark(message, is_doubt=True)
        for at, level in baseline if self._gpc.baseline_ml else ():
            for peak in (peak for peak in peaks if peak.start_min < at < peak.end_min):
                rise = level - np.interp(at, *np.transpose(peak.baseline))
                if (percent := 100 * rise / (top + rise)) > _DOUBTED:
                    message = coded(
                        "gpc_baseline_on_peak",
                        "The baseline at {volume:.2f} mL stands on a peak, at {percent:.0f} % of the height.",
                        volume=at * self._gpc.flow_ml_min,
                        percent=percent,
                    )
                    yield _Remark(message, is_doubt=True)
        if (percent := -100 * inside[inside < 0].sum() / inside[inside > 0].sum()) > _NOTED:
            message = coded(
                "gpc_area_below_baseline",
                "The area below the baseline is {percent:.0f} % of that above it.",
                percent=percent,
            )
            yield _Remark(message, is_doubt=percent > _DOUBTED)

    def _left_out(self, slices: Slices, limits: Span, plausible: Span) -> Iterator[_Remark]:
        """Peaks outside the limits may be sample, but what follows stated limits is left out on purpose."""
        area = 60 * slices.height.sum() * slices.width / self.ml_per_min
        stated = bool(self._gpc.limits_ml)
        for peak in self.peaks:
            percent, volume = 100 * peak.area / area, self.volume(peak)
            meant = stated and (peak.rt_min > limits[1] or volume < plausible[0])
            if meant or percent < 1 or limits[0] <= peak.rt_min <= limits[1]:
                continue
            large = percent > self._gpc.max_outside_percent
            if large and not stated and plausible[0] < volume < plausible[1]:
                message = coded(
                    "uncounted_peak_may_be_sample",
                    "A peak at {volume:.2f} mL, {percent:.1f} % of the area counted, is outside the limits "
                    "and the calibration. If it is not part of the sample, state the limits.",
                    volume=volume,
                    percent=percent,
                )
                yield _Remark(message, is_doubt=True)
            else:
                message = coded(
                    "peak_outside_gpc_limits",
                    "A peak at {volume:.2f} mL, {percent:.1f} % of the area counted, is outside the limits.",
                    volume=volume,
                    percent=percent,
                )
                yield _Remark(message, is_doubt=False)
