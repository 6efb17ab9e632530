"""The peak-to-valley ratio is the smaller peak's height over that of the valley beside it."""

from dataclasses import replace

from analysis.errors import Incomputable
from analysis.injection.measurement import Measured
from analysis.injection.validity import usable
from analysis.method.integration import FIRST_ALGORITHM
from analysis.results.calculation import step
from analysis.results.output import Calculation
from analysis.results.peak import Peak
from analysis.suitability.registry import LIMITS, SELECTION, Evidence, Finding, each, measure
from analysis.suitability.shape import other_peak
from analysis.suitability.valley import are_adjacent, valley_between
from wording import coded, gettext

_NAME = gettext("Peak-to-valley ratio")


@measure("peak_to_valley", _NAME, needs=("component",), takes=(*LIMITS, *SELECTION, "other"))
def _peak_to_valley(evidence: Evidence) -> Finding:
    if evidence.method.integration.algorithm == FIRST_ALGORITHM:
        return each(evidence.selected_injections(), lambda injection: _from_drop_line(evidence, injection))
    in_noise = set()

    def from_trace(injection: Measured) -> list[Calculation]:
        peak, other = _pair(evidence, injection)
        assert injection.trace
        found = injection.integrated
        every_peak = (*found.peaks, *found.inhibited, *found.too_small)
        valley = valley_between(injection.trace, peak, other, every_peak, found.noise)
        height, unit = valley.peak_height, injection.unit
        if height <= valley.noise:
            raise Incomputable(
                coded("smaller_peak_in_noise", "The smaller peak does not rise above the noise.")
            )
        if valley.valley_height > valley.noise:
            low = valley.valley_height
            name = coded(
                "ratio_above_lowest_baseline",
                "Peak-to-valley ratio, at least: above the lowest baseline that the trace allows",
            )
            return [
                step(
                    name if valley.in_doubt else _NAME,
                    "Hp / Hv",
                    height / low,
                    Hp=(height, unit),
                    Hv=(low, unit),
                )
            ]
        in_noise.add(injection.position)
        name = gettext("Peak-to-valley ratio, at least: the valley is within the noise hn")
        return [step(name, "Hp / hn", height / valley.noise, Hp=(height, unit), hn=(valley.noise, unit))]

    finding = each(evidence.selected_injections(), from_trace)
    measured = [o.value for o in finding.observations if o.value is not None and o.position not in in_noise]
    if measured and evidence.criterion.max is None:
        return replace(finding, values=measured)
    return (
        replace(finding, unbounded=coded("valley_within_noise", "valley within the noise"))
        if in_noise
        else finding
    )


def _pair(evidence: Evidence, injection: Measured) -> tuple[Peak, Peak]:
    """Return the component's peak and the one before it, or the one after it if only that one touches it."""
    peaks, peak = injection.integrated.peaks, injection.peak(evidence.component)
    index = peaks.index(peak)
    before, after = peaks[max(index - 1, 0) : index], peaks[index + 1 : index + 2]
    follows = after and (not before or (are_adjacent(peak, after[0]) and not are_adjacent(peak, before[0])))
    other = usable(after[0]) if follows and not evidence.criterion.other else other_peak(evidence, injection)
    _require_neighbours(evidence, injection, peak, other)
    if peak.negative != other.negative:
        raise Incomputable(
            coded("no_valley_with_negative_peak", "A peak and a negative peak have no valley between them.")
        )
    return peak, other


def _require_neighbours(evidence: Evidence, injection: Measured, peak: Peak, other: Peak) -> None:
    peaks = injection.integrated.peaks
    if abs(peaks.index(other) - peaks.index(peak)) != 1:
        raise Incomputable(
            coded(
                "peaks_not_neighbours",
                "Another peak lies between {component} and {other}.",
                component=evidence.component,
                other=evidence.criterion.other,
            )
        )


def _from_drop_line(evidence: Evidence, injection: Measured) -> list[Calculation]:
    """The first algorithm takes the ratio from the peak table. Its methods must keep their numbers."""
    peaks, peak = injection.integrated.peaks, injection.peak(evidence.component)
    index = peaks.index(peak)
    if not evidence.criterion.other and not peak.valley_before and peak.valley_after and peaks[index + 1 :]:
        other = peaks[index + 1]
    else:
        other = other_peak(evidence, injection)
    _require_neighbours(evidence, injection, peak, other)
    smaller = min(peak, other, key=lambda p: p.height)
    valley = (
        smaller.valley_after if smaller.rt_min < max(peak.rt_min, other.rt_min) else smaller.valley_before
    )
    if valley is None or valley <= 0:
        raise Incomputable(
            coded(
                "no_shared_valley",
                "The peaks share no valley above their baseline; judge them by resolution.",
            )
        )
    unit = injection.unit
    return [step(_NAME, "Hp / Hv", smaller.height / valley, Hp=(smaller.height, unit), Hv=(valley, unit))]
