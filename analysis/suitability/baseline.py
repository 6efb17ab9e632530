"""These measures judge noise, drift, and what a blank holds."""

from dataclasses import replace
from statistics import fmean

from analysis.core.labels import in_sentence
from analysis.core.limits import compare
from analysis.errors import Incomputable, MissingInjections
from analysis.injection.identification import Identified, candidates, why_unseen
from analysis.injection.measurement import Baseline, Measured
from analysis.injection.small_peaks import with_small_peaks
from analysis.injection.validity import usable
from analysis.peaks.sums import sum_window_at
from analysis.quantitation.responses import injected
from analysis.results.calculation import mean_step, step
from analysis.results.output import Calculation, Unaccounted
from analysis.suitability.registry import SELECTION, Evidence, Finding, each, measure, peak_measure
from analysis.unaccounted.accounting import Accounts
from analysis.unaccounted.wording import in_words
from wording import Message, coded, gettext, joined

_WINDOW = ("start_min", "end_min")


@peak_measure("signal_to_noise", gettext("Signal-to-noise ratio"), takes=_WINDOW)
def _signal_to_noise(evidence: Evidence, injection: Measured) -> list[Calculation]:
    peak = injection.peak(evidence.component)
    if not peak.width_half:
        raise Incomputable(
            coded(
                "half_width_not_measured",
                "The width of {component} at half height cannot be measured.",
                component=evidence.component,
            )
        )
    baseline, widths = _baseline(evidence, injection), evidence.method.noise_widths
    if (
        evidence.criterion.start_min is not None
        and baseline.end_min - baseline.start_min < widths * peak.width_half
    ):
        raise Incomputable(
            coded(
                "noise_window_too_short",
                "The noise window must span {widths:g} peak widths, {minutes:.2f} min.",
                widths=widths,
                minutes=widths * peak.width_half,
            )
        )
    # A constant or a perfect ramp leaves only the rounding of the fitted line.
    if baseline.noise <= 1e-12 * peak.height:
        raise Incomputable(
            coded("baseline_without_noise", "The baseline shows no noise at all, so the ratio has no value.")
        )
    return [
        step(
            gettext(
                "Signal-to-noise ratio (noise of injection {noise_position}, {window})",
                noise_position=baseline.position,
                window=_window(baseline),
            ),
            "2 × H / h",
            2 * peak.height / baseline.noise,
            H=(peak.height, injection.unit),
            h=(baseline.noise, injection.unit),
        )
    ]


@measure("baseline_noise", gettext("Baseline noise"), needs=("max", *_WINDOW), takes=SELECTION)
def _baseline_noise(evidence: Evidence) -> Finding:
    def noise(injection: Measured) -> list[Calculation]:
        baseline, unit = _baseline(evidence, injection), injection.unit
        name = gettext("Peak-to-peak noise, drift removed, {window}", window=_window(baseline))
        return [step(name, "h", baseline.noise, unit, h=(baseline.noise, unit))]

    return each(evidence.selected_injections("blank", "suitability", "standard"), noise)


@measure("baseline_drift", gettext("Baseline drift"), needs=("max", *_WINDOW), takes=SELECTION)
def _baseline_drift(evidence: Evidence) -> Finding:
    def drift(injection: Measured) -> list[Calculation]:
        baseline, unit = _baseline(evidence, injection), f"{injection.unit}/h"
        name = gettext("Drift, {window}", window=_window(baseline))
        return [step(name, "|slope|", abs(baseline.drift), unit, slope=(baseline.drift, unit))]

    return each(evidence.selected_injections("blank", "suitability", "standard"), drift)


@measure(
    "carry_over", gettext("Blank carry-over"), needs=("component", "max"), takes=("solution", "injections")
)
def _carry_over(evidence: Evidence) -> Finding:
    """Each blank is held against the lowest standard, at the time where the standards show the component."""
    method, name, of = evidence.method, evidence.component, evidence.method.quantitation.response
    component = method.component(name)
    assert component
    references = _lowest_standards(evidence)
    peaks = {injection.position: evidence.peak(injection) for injection in references}
    unit = references[0].unit_of(of)
    reference = mean_step(
        gettext("Mean {response} of the reference", response=in_sentence(of)),
        {f"R{p}": getattr(k, of) for p, k in peaks.items()},
        unit,
    )
    # Not the blank's own identification: a blank has no reference peak to find a relative retention by.
    at_min = fmean(peak.rt_min for peak in peaks.values())

    sums = method.integration.sum_windows
    unaccounted: list[Unaccounted] = []

    def share(blank: Measured) -> list[Calculation]:
        found = candidates(component, with_small_peaks(blank).integrated.peaks, at_min, sums=sums)
        found += filter(None, [blank.identified.found.get(name)])
        if not found and (why := why_unseen(method, component, blank.integrated, at_min, blank.recorded)):
            raise Incomputable(
                coded(
                    "component_not_sought",
                    "{component} cannot be looked for. {cause}",
                    component=name,
                    cause=why,
                )
            )
        response = max((getattr(usable(peak), of) for peak in found), default=0.0)
        value = 100 * response / reference.value
        most, places = _second_look_at_blank(evidence, blank, at_min)
        if places and _passes(evidence, value) and not _passes(evidence, 100 * most / reference.value):
            unaccounted.extend(places)
            raise Incomputable(joined(" ", [in_words(place, blank.unit) for place in places]))
        return [
            step(
                gettext("Carry-over"),
                "100 × Rb / R",
                value,
                "%",
                Rb=(response, unit),
                R=(reference.value, unit),
            )
        ]

    finding = each(evidence.selected_injections("blank"), share, [reference])
    return replace(finding, unaccounted=unaccounted)


def _second_look_at_blank(
    evidence: Evidence, blank: Measured, at_min: float
) -> tuple[float, list[Unaccounted]]:
    """Return the component's response that the blank could hold, and the places that its peak table lacks."""
    method, name = evidence.method, evidence.component
    component = method.component(name)
    assert component
    blank = with_small_peaks(blank)
    window = at_min - component.window_min, at_min + component.window_min
    sought = replace(blank, identified=Identified(windows={name: window}))
    again = Accounts(method, evidence.injections).with_missed_signal(sought)
    sums = method.integration.sum_windows
    spans = window, sum_window_at(at_min, sums) or window
    places = [p for p in again.places if p.kind != "covered" and any(a <= p.rt_min <= b for a, b in spans)]
    found = candidates(component, again.injection.integrated.peaks, at_min, sums=sums)
    if any(place.kind == "disturbed" for place in places):
        found += filter(None, [again.injection.identified.found.get(name)])
    return max((getattr(peak, method.quantitation.response) for peak in found), default=0.0), places


def _passes(evidence: Evidence, value: float) -> bool:
    criterion = evidence.criterion
    return compare(value, None, criterion.max, evidence.method.rounding, unrounded=criterion.unrounded).passed


def _lowest_standards(evidence: Evidence) -> list[Measured]:
    """Return the injections of the lowest standard.

    A strength in per cent does not compare with a concentration. Of the lowest standard of each kind,
    the one with the weaker peak is taken.
    """
    name, of = evidence.component, evidence.method.quantitation.response
    kinds: dict[bool, dict[float, list[Measured]]] = {}
    for standard in (i for i in evidence.injections if i.row.type == "standard" and i.row.amounts.get(name)):
        level = injected(evidence.method, standard, name).value
        kinds.setdefault(bool(standard.row.percent_of_test), {}).setdefault(level, []).append(standard)
    references = min(
        (levels[min(levels)] for levels in kinds.values()),
        key=lambda standards: fmean(getattr(evidence.peak(standard), of) for standard in standards),
        default=[i for i in evidence.injections if i.row.type == "suitability"],
    )
    if not references:
        raise MissingInjections(
            coded(
                "no_standard_for_carry_over",
                "The sequence has no standard of {component} to compare the blank with.",
                component=name,
            )
        )
    return references


def _baseline(evidence: Evidence, injection: Measured) -> Baseline:
    baseline = injection.baselines[evidence.criterion]
    if isinstance(baseline, Message):
        raise Incomputable(baseline)
    return baseline


def _window(baseline: Baseline) -> Message:
    return gettext("{start:.2f} to {end:.2f} min", start=baseline.start_min, end=baseline.end_min)
