"""Screening decides which of an injection's peaks belong to the sample, and what could be hiding one."""

from collections.abc import Callable, Iterator, Sequence
from statistics import median

from analysis.core.labels import in_sentence
from analysis.injection.measurement import SHORT_TRACE, Measured
from analysis.method.schema import MethodSettings
from analysis.results.peak import Peak
from analysis.sequence.brackets import serving
from wording import Message, coded

_LIKE_THE_BLANK = 1.25  # a peak up to this many times the blank's is the blank's
_NO_BLANK = 0.05  # a "blank" with this share of the sample's main peak holds sample, and excuses nothing
_DETECTABLE = 9  # noise deviations: 2H/h = 3, with h about six of them
_SAME_TIME = 0.005  # of the retention time, for peaks too narrow or fused to go by their width


def tolerance_min(peak: Peak) -> float:
    """Another injection's peak may lie this far from the peak and be the same substance."""
    return max((peak.width_half or 0) / 2, _SAME_TIME * peak.rt_min)


class Screen:
    """A screen holds one sample injection against its blank and the other injections."""

    def __init__(self, method: MethodSettings, injection: Measured, injections: Sequence[Measured]) -> None:
        self._method, self._injection, self._of = method, injection, method.quantitation.response
        self._others = {i.position: i for i in injections if not i.error and not i.row.excluded}
        self.notes: list[Message] = []
        self._blank = self._blank_peaks()
        named = injection.identified.found.values()
        self.unknowns: list[Peak] = []
        self._of_blank: list[Peak] = []
        for peak in injection.integrated.peaks:
            if not peak.negative and peak not in named:
                (self._of_blank if self._is_blanks(peak) else self.unknowns).append(peak)

    def left_out(self, percent: Callable[[Peak], float], threshold: float) -> Iterator[Message]:
        """Yield a note for the reviewer on each peak that is above the threshold but is in no result."""
        integrated, found = self._injection.integrated, self._injection.identified.found
        single = integrated.unsummed or integrated
        # A dropped rider still lies between its peak's limits, but none of its area is in that peak.
        removed = [
            peak
            for peak in single.automatic or ()
            if not any(
                p.start_min <= peak.rt_min <= p.end_min
                and ("manual" in p.flags or abs(p.rt_min - peak.rt_min) <= tolerance_min(peak))
                for p in single.peaks
            )
        ]
        for cause, peaks in (
            (coded("left_out_as_blank", "It is also in the blank."), self._of_blank),
            (
                coded("left_out_as_inhibited", "Integration is inhibited there."),
                [p for p in integrated.inhibited if not self._is_blanks(p)],
            ),
            (coded("left_out_by_hand", "It was removed by hand."), removed),
            (
                coded("left_out_as_unretained", "It is the unretained component."),
                [p for name, p in found.items() if name == self._method.retention.unretained],
            ),
            (
                coded("left_out_as_solvent", "It is a solvent peak."),
                [found[c.name] for c in self._method.components if c.solvent and c.name in found],
            ),
        ):
            for peak in peaks:
                if not peak.negative and percent(peak) > threshold:
                    yield coded(
                        "peak_left_out",
                        "A peak of {percent:.3g} % at {time:.3f} min is left out. {cause}",
                        percent=percent(peak),
                        time=peak.rt_min,
                        cause=cause,
                    )

    def in_blank(self, peak: Peak) -> Iterator[Message]:
        if twin := self._peak_in_blank(peak):
            share = 100 * getattr(twin, self._of) / getattr(peak, self._of)
            yield coded(
                "peak_also_in_blank",
                "The blank has {percent:.0f} % of the peak at {time:.3f} min. The peak counts in full.",
                percent=share,
                time=peak.rt_min,
            )

    def doubts(self, model: Peak, percent: float, threshold: float) -> Iterator[Message]:
        """The doubts say why a peak could be missing.

        `model` is a peak of `percent`, shaped like small ones.
        """
        end = self._injection.recorded[1]
        usual = median(
            i.recorded[1] for i in self._others.values() if i.row.type in ("sample", "blank", "standard")
        )
        if end < SHORT_TRACE * usual:
            yield coded(
                "late_peaks_may_be_missing",
                "It ends at {end:.2f} min, and most at {usual:.2f} min: late peaks may be missing.",
                end=end,
                usual=usual,
            )
        if not threshold:
            return
        integration = self._method.integration
        for size in ("area", "height"):
            timed = (e.value or 0 for e in integration.events if e.event == f"min_{size}")
            least = max([getattr(integration, f"min_{size}"), *timed]) * percent / getattr(model, size)
            if least > threshold:
                yield coded(
                    "minimum_above_threshold",
                    "The minimum {size} drops peaks of up to {percent:.2g} %, above the threshold.",
                    size=in_sentence(size),
                    percent=least,
                )
        if threshold / percent * model.height < _DETECTABLE * self._injection.integrated.noise:
            self.notes.append(
                coded(
                    "threshold_near_noise",
                    "A peak at the reporting threshold would hardly rise above the noise.",
                )
            )

    def _blank_peaks(self) -> Sequence[Peak]:
        injection, main = self._injection, self._method.main or ""
        position = serving([p for p, i in self._others.items() if i.row.type == "blank"], injection.position)
        if position is None or injection.blank:  # once subtracted, what is left is the sample's
            return ()
        peaks = (*self._others[position].integrated.peaks, *self._others[position].integrated.inhibited)
        solvents = {c.name for c in self._method.components if c.solvent}
        named = [peak for name, peak in injection.identified.found.items() if name not in solvents]
        principal = injection.identified.found.get(main) or max(named, key=lambda p: p.area, default=None)
        if principal and any(
            principal.start_min <= p.rt_min <= principal.end_min and p.area > _NO_BLANK * principal.area
            for p in peaks
        ):
            self.notes.append(
                coded(
                    "blank_holds_main_peak",
                    "The blank, injection {position}, contains the main peak, so no peak is left out "
                    "because of that blank.",
                    position=position,
                )
            )
            return ()
        return peaks

    def _peak_in_blank(self, peak: Peak) -> Peak | None:
        """Return the blank's peak at this time, unless another peak of the sample lies nearer to it."""
        own = (*self._injection.integrated.peaks, *self._injection.integrated.inhibited)
        for twin in self._blank:
            distance = abs(twin.rt_min - peak.rt_min)
            nearest = all(abs(twin.rt_min - other.rt_min) >= distance for other in own)
            if not twin.negative and distance <= tolerance_min(peak) and nearest:
                return twin
        return None

    def _is_blanks(self, peak: Peak) -> bool:
        twin = self._peak_in_blank(peak)
        return twin is not None and getattr(peak, self._of) <= _LIKE_THE_BLANK * getattr(twin, self._of)
