"""These measures judge the calibration, and the sequence as a whole."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from analysis.errors import Incomputable, MissingInjections
from analysis.injection.measurement import Measured, not_found
from analysis.quantitation.responses import injected, level, per
from analysis.results.calculation import mean_step, step
from analysis.results.output import Calculation, Observation
from analysis.suitability.registry import LIMITS, Evidence, Finding, each, measure
from wording import Message, coded, gettext, joined

NO_CLOSING_STANDARD = coded("no_closing_standard", "No standard follows the last sample.")


@measure("standard_agreement", gettext("Agreement of standards"), needs=("component", "max"))
def _standard_agreement(evidence: Evidence) -> Finding:
    """Each standard solution's response factor is compared with the first solution's."""
    solutions: dict[object, list[Measured]] = {}
    for standard in _standards(evidence):
        row = standard.row
        solutions.setdefault((row.sample, row.preparation, row.amounts[evidence.component]), []).append(
            standard
        )
    if len(solutions) < 2:
        raise MissingInjections(
            coded(
                "needs_two_standard_solutions",
                "It needs two standard solutions, told apart by name, preparation or amount.",
            )
        )
    first, *others = solutions.values()
    steps = _mean_factor(evidence, first)
    reference, values, observations = steps[-1], [], []
    for solution in others:
        steps += _mean_factor(evidence, solution)
        steps.append(
            _difference(
                gettext("Difference of the solution in injection {position}", position=solution[0].position),
                steps[-1],
                reference,
            )
        )
        values.append(steps[-1].value)
        observations.append(Observation(position=solution[0].position, value=values[-1]))
    return Finding(values, "%", observations, steps)


@measure("bracket_drift", gettext("Bracket drift"), needs=("component", "max"))
def _bracket_drift(evidence: Evidence) -> Finding:
    """Each standard after the first sample is compared with the opening ones, of its own level if any are."""
    samples = [i.position for i in evidence.injections if i.row.type == "sample"]
    standards = _standards(evidence)
    if not samples:
        raise MissingInjections(coded("no_sample_to_bracket", "The sequence has no sample to bracket."))
    if not standards or standards[0].position > samples[0]:
        raise MissingInjections(coded("no_opening_standard", "No standard precedes the first sample."))
    unenclosed = [position for position in samples if position > standards[-1].position]
    opening = [standard for standard in standards if standard.position < samples[0]]

    def amount(standard: Measured) -> float:
        return injected(evidence.method, standard, evidence.component).value

    def drift(standard: Measured) -> list[Calculation]:
        alike = [other for other in opening if math.isclose(amount(other), amount(standard))]
        *steps, reference = _mean_factor(evidence, alike or opening)
        factor = _factor(evidence, standard)
        return [*steps, reference, factor, _difference(gettext("Drift"), factor, reference)]

    finding = each(standards[len(opening) :], drift)
    whys = [finding.why, NO_CLOSING_STANDARD if unenclosed else None]
    return replace(
        finding,
        calculations=list(dict.fromkeys(finding.calculations)),
        why=joined(" ", whys) or None,
        encloses=True,
        unenclosed=unenclosed,
        calibrates=evidence.method.quantitation.bracketing == "none",
    )


@measure(
    "control_recovery",
    gettext("Control recovery"),
    needs=("component",),
    takes=(*LIMITS, "solution", "injections"),
)
def _control_recovery(evidence: Evidence) -> Finding:
    name, unit = evidence.component, evidence.method.quantitation.unit

    def recovery(control: Measured) -> list[Calculation]:
        found = evidence.technique.determine("amount", name, control)
        if found.value is None:
            raise Incomputable(not_found(name))
        amount, potency = control.row.amounts[name], control.row.potencies.get(name, 100.0)
        value = 100 * found.value / (amount * potency / 100)
        inputs = {"found": (found.value, unit), "amount": (amount, unit), "potency": (potency, "%")}
        weighing = injected(evidence.method, control, name).steps if control.row.weight_mg else ()
        return [
            *weighing,
            *found.calculations,
            step(gettext("Recovery"), "100 × found / (amount × potency / 100)", value, "%", **inputs),
        ]

    known = [i for i in evidence.injections if i.row.amounts.get(name)]
    return replace(
        each(replace(evidence, injections=known).selected_injections("control"), recovery), encloses=True
    )


@measure("r_squared", gettext("Calibration r²"), needs=("component", "min"))
def _r_squared(evidence: Evidence) -> Finding:
    steps = []
    for curve in evidence.technique.curves.get(evidence.component, ()):
        if curve.spare_levels == 0 or curve.r_squared is None:
            raise Incomputable(
                coded(
                    "r_squared_untested",
                    "The curve has no more levels than it needs, so r² says nothing about its fit.",
                )
            )
        residual, total = curve.sums_of_squares
        name = gettext("r², from the weighted sums of squares")
        steps.append(step(name, "1 − SSres / SStot", curve.r_squared, SSres=residual, SStot=total))
    if not steps:
        raise Incomputable(
            coded("no_calibration", "{component} has no calibration.", component=evidence.component)
        )
    return Finding([s.value for s in steps], calculations=steps)


@measure("flagged_peaks", gettext("Flagged peaks"), needs=("flag", "max"), takes=("component",))
def _flagged_peaks(evidence: Evidence) -> Finding:
    """This measure makes a flag fatal: it counts it on the components' peaks in every injection but the
    blanks.
    """
    names = [evidence.component] if evidence.component else [c.name for c in evidence.method.components]
    counts = {}
    for injection in evidence.injections:
        with injection.blamed():
            injection.require_integrated()
        if injection.row.type != "blank":
            counts[injection.position] = sum(
                evidence.criterion.flag in _flags(evidence, injection, n) for n in names
            )
    flagged = {f"n{position}": count for position, count in counts.items() if count}
    total = step(
        gettext("Flagged peaks, by injection"), " + ".join(flagged) or "0", sum(flagged.values()), **flagged
    )
    observations = [Observation(position=position, value=count) for position, count in counts.items()]
    return Finding([total.value], observations=observations, calculations=[total])


def _flags(evidence: Evidence, injection: Measured, component: str) -> tuple[str, ...]:
    """The flags are the peak's own, and those that reading its amount adds."""
    flags = injection.flags_of(component)
    if injection.row.type in ("sample", "control") and evidence.method.capabilities.uses_peak_table:
        with suppress(Incomputable):
            flags += evidence.technique.determine("amount", component, injection).flags
    return flags


def _standards(evidence: Evidence) -> list[Measured]:
    name, diluted = evidence.component, evidence.method.capabilities.against_reference
    return [
        i
        for i in evidence.injections
        if i.row.type == "standard" and i.row.amounts.get(name) and name not in i.row.excluded_points
        if bool(i.row.percent_of_test) == diluted
    ]


def _factor(evidence: Evidence, standard: Measured) -> Calculation:
    response, amount = evidence.response(standard), level(evidence.method, standard, evidence.component)
    name, unit = (
        gettext("Response factor, injection {position}", position=standard.position),
        per(response.unit, amount.unit),
    )
    return step(name, "R / c", response.value / amount.value, unit, R=response.term, c=amount.term)


def _mean_factor(evidence: Evidence, standards: Sequence[Measured]) -> list[Calculation]:
    factors = {f"F{standard.position}": _factor(evidence, standard) for standard in standards}
    steps = list(factors.values())
    if len(steps) > 1:
        values = {symbol: factor.value for symbol, factor in factors.items()}
        steps.append(mean_step(gettext("Mean response factor"), values, steps[0].unit))
    return steps


def _difference(name: Message, factor: Calculation, reference: Calculation) -> Calculation:
    value = 100 * abs(factor.value / reference.value - 1)
    inputs = {"F": (factor.value, factor.unit), "Fref": (reference.value, reference.unit)}
    return step(name, "100 × |F / Fref − 1|", value, "%", **inputs)
