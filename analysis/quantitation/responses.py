"""A curve's two axes are what was put into a solution, and the response that it gave."""

from dataclasses import dataclass

from analysis.core.labels import in_sentence
from analysis.core.units import mg_per_ml
from analysis.errors import Incomputable
from analysis.injection.measurement import Measured, not_found
from analysis.method.schema import MethodSettings
from analysis.results.calculation import step
from analysis.results.output import Calculation
from wording import Message, coded, english, gettext


@dataclass(frozen=True)
class CalculatedValue:
    """A calculated value is a number, with the steps that led to it if it was not simply read."""

    value: float
    unit: str = ""
    steps: tuple[Calculation, ...] = ()

    @property
    def term(self) -> tuple[float, str]:
        return self.value, self.unit


def worked(*steps: Calculation) -> CalculatedValue:
    return CalculatedValue(steps[-1].value, steps[-1].unit, steps)


def conversion(unit: str) -> tuple[float, dict[str, tuple[float, str]]]:
    """Return the factor k from a unit to mg/mL, and k as a step's input unless it is 1."""
    factor = mg_per_ml(unit)
    if factor is None:
        raise Incomputable(
            coded("unit_not_mass_per_volume", "Amounts in {unit!r} cannot be converted to mg/mL.", unit=unit)
        )
    return factor, {} if factor == 1 else {"k": (factor, f"mg/mL per {unit}")}


def injected(method: MethodSettings, injection: Measured, component: str) -> CalculatedValue:
    """Return the concentration in the vial of a standard or control."""
    row, unit = injection.row, method.quantitation.unit
    if row.percent_of_test:
        return CalculatedValue(row.percent_of_test, "%")
    amount, potency = row.amounts[component], row.potencies.get(component, 100.0)
    value = amount * (potency / 100) / row.dilution
    formula, inputs = "amount", {"amount": (amount, unit)}
    if row.weight_mg and row.volume_ml and component == method.capabilities.weighed_component:
        k = conversion(unit)[1]
        formula = "weight / volume / k" if k else "weight / volume"
        inputs = {"weight": (row.weight_mg, "mg"), "volume": (row.volume_ml, "mL"), **k}
    elif value == amount:
        return CalculatedValue(value, unit)
    name = gettext(
        "Concentration of {component} in the {type}, injection {position}",
        component=component,
        type=in_sentence(row.type),
        position=injection.position,
    )
    formula += " × (potency / 100) / dilution"
    return worked(step(name, formula, value, unit, **inputs, potency=(potency, "%"), dilution=row.dilution))


def as_injected(
    method: MethodSettings, injection: Measured, component: str, amount: float
) -> CalculatedValue:
    """Return an addition or an internal standard, corrected for its potency. No dilution applies to it."""
    unit, potency = method.quantitation.unit, injection.row.potencies.get(component)
    if potency is None:
        return CalculatedValue(amount, unit)
    name = gettext(
        "{component} added, injection {position}", component=component, position=injection.position
    )
    inputs = {"amount": (amount, unit), "potency": (potency, "%")}
    return worked(step(name, "amount × potency / 100", amount * potency / 100, unit, **inputs))


def internal_standard(method: MethodSettings, component: str) -> str | None:
    named = method.component(component)
    marker = named.internal_standard if named else None
    return marker if marker and marker in method.capabilities.internal_standards else None


def internal_standard_amount(method: MethodSettings, injection: Measured, component: str) -> CalculatedValue:
    """Return the concentration of the component's internal standard."""
    named = method.component(component)
    assert named
    marker = named.internal_standard or ""
    if not (amount := injection.row.amounts.get(marker)):
        raise Incomputable(
            coded(
                "no_internal_standard_amount",
                "The amount of the internal standard, {component}, is not given.",
                component=marker,
            )
        )
    # Against standards its potency cancels, and must: rows of samples seldom name its lot.
    if named.correction_factor is None:
        return CalculatedValue(amount, method.quantitation.unit)
    return as_injected(method, injection, marker, amount)


def level(method: MethodSettings, standard: Measured, component: str) -> CalculatedValue:
    """A standard's level is its concentration, or the ratio of that to the internal standard's."""
    own = injected(method, standard, component)
    if not internal_standard(method, component):
        return own
    marker = internal_standard_amount(method, standard, component)
    name = gettext("Amount ratio, injection {position}", position=standard.position)
    return worked(*own.steps, step(name, "ci / cs", own.value / marker.value, ci=own.term, cs=marker.term))


def response(
    method: MethodSettings, injection: Measured, component: str, over: str | None = None
) -> CalculatedValue | None:
    """Return the area or height, or None if the component is not detected.

    The response is a ratio if `over` names a peak, or if the component has an internal standard.
    """
    of = method.quantitation.response
    over, unit = over or internal_standard(method, component), injection.unit_of(of)
    # First: without this peak, a missing component may only show a failed injection.
    other = injection.detected(over) if over else None
    if over and other is None:
        raise Incomputable(
            coded(
                "divisor_peak_not_found",
                "{other}, which {component} is measured against, was not found.",
                other=over,
                component=component,
            )
        )
    if (peak := injection.detected(component)) is None:
        return None
    own = getattr(peak, of)
    if other is None:
        return CalculatedValue(own, unit)
    name = gettext(
        "Ratio of {component} to {other}, injection {position}",
        component=component,
        other=over,
        position=injection.position,
    )
    theirs = getattr(other, of)
    return worked(step(name, "Ai / As", own / theirs, Ai=(own, unit), As=(theirs, unit)))


def found_response(
    method: MethodSettings, injection: Measured, component: str, over: str | None = None
) -> CalculatedValue:
    if found := response(method, injection, component, over):
        return found
    raise Incomputable(not_found(component))


def per(numerator: str, denominator: str) -> str:
    """Return the unit of a quotient in a step. Like the step's formula, it is the same in every language."""
    return f"{english(numerator)} per {english(denominator)}" if numerator and denominator else ""


def response_ratio_unit(method: MethodSettings, other: str | None) -> Message:
    """Return the unit of a curve whose responses are ratios to another component's peak."""
    if method.quantitation.response == "height":
        return gettext("height ratio to {component}", component=other)
    return gettext("area ratio to {component}", component=other)


def by_given_factor(
    factor: float, ratio: CalculatedValue, marker: CalculatedValue, injection: Measured
) -> CalculatedValue:
    """The concentration follows from a given factor: mi = f′ (Ai / As) ms."""
    name, value = (
        gettext("Concentration c, injection {position}", position=injection.position),
        factor * ratio.value * marker.value,
    )
    found = step(name, "f × R × cs", value, marker.unit, f=factor, R=ratio.value, cs=marker.term)
    return worked(*marker.steps, *ratio.steps, found)
