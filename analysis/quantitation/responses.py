"""A curve's two axes are what was put into a solution, and the response that it gave."""

from dataclasses import dataclass

from analysis.core.units import mg_per_ml
from analysis.errors import Incomputable
from analysis.injection.measurement import Measured
from analysis.method.schema import MethodSettings
from analysis.results.calculation import step
from analysis.results.output import Calculation


@dataclass(frozen=True)
class CalculatedValue:
    """A number, with the steps that led to it if it was not simply read."""

    value: float
    unit: str = ""
    steps: tuple[Calculation, ...] = ()

    @property
    def term(self) -> tuple[float, str]:
        return self.value, self.unit


def worked(*steps: Calculation) -> CalculatedValue:
    return CalculatedValue(steps[-1].value, steps[-1].unit, steps)


def conversion(unit: str) -> tuple[float, dict[str, tuple[float, str]]]:
    """The factor k from a unit to mg/mL, and k as a step's input unless it is 1."""
    factor = mg_per_ml(unit)
    if factor is None:
        raise Incomputable(f"Amounts in {unit!r} cannot be converted to mg/mL.")
    return factor, {} if factor == 1 else {"k": (factor, f"mg/mL per {unit}")}


def injected(method: MethodSettings, injection: Measured, component: str) -> CalculatedValue:
    """The concentration in the vial of a standard or control."""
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
    name = f"Concentration of {component} in the {row.type}, injection {injection.position}"
    formula += " × (potency / 100) / dilution"
    return worked(step(name, formula, value, unit, **inputs, potency=(potency, "%"), dilution=row.dilution))


def as_injected(
    method: MethodSettings, injection: Measured, component: str, amount: float
) -> CalculatedValue:
    """An addition or an internal standard, after its potency. The row's dilution does not apply."""
    unit, potency = method.quantitation.unit, injection.row.potencies.get(component)
    if potency is None:
        return CalculatedValue(amount, unit)
    name = f"{component} added, injection {injection.position}"
    inputs = {"amount": (amount, unit), "potency": (potency, "%")}
    return worked(step(name, "amount × potency / 100", amount * potency / 100, unit, **inputs))


def internal_standard(method: MethodSettings, component: str) -> str | None:
    named = method.component(component)
    marker = named.internal_standard if named else None
    return marker if marker and marker in method.capabilities.internal_standards else None


def internal_standard_amount(method: MethodSettings, injection: Measured, component: str) -> CalculatedValue:
    """The concentration of the component's internal standard."""
    named = method.component(component)
    assert named
    marker = named.internal_standard or ""
    if not (amount := injection.row.amounts.get(marker)):
        raise Incomputable(f"The amount of the internal standard, {marker}, is not given.")
    # Against standards its potency cancels, and must: rows of samples seldom name its lot.
    if named.correction_factor is None:
        return CalculatedValue(amount, method.quantitation.unit)
    return as_injected(method, injection, marker, amount)


def level(method: MethodSettings, standard: Measured, component: str) -> CalculatedValue:
    """A standard's place on the axis of amounts: its concentration, or that over the internal standard's."""
    own = injected(method, standard, component)
    if not internal_standard(method, component):
        return own
    marker = internal_standard_amount(method, standard, component)
    name = f"Amount ratio, injection {standard.position}"
    return worked(*own.steps, step(name, "ci / cs", own.value / marker.value, ci=own.term, cs=marker.term))


def response(
    method: MethodSettings, injection: Measured, component: str, over: str | None = None
) -> CalculatedValue | None:
    """The area or height, or its ratio to the peak `over` or to the internal standard. None: not detected."""
    of = method.quantitation.response
    over, unit = over or internal_standard(method, component), injection.unit_of(of)
    # First: without this peak, a missing component may only show a failed injection.
    other = injection.detected(over) if over else None
    if over and other is None:
        raise Incomputable(f"{over}, which {component} is measured against, was not found.")
    if (peak := injection.detected(component)) is None:
        return None
    own = getattr(peak, of)
    if other is None:
        return CalculatedValue(own, unit)
    name, theirs = f"Ratio of {component} to {over}, injection {injection.position}", getattr(other, of)
    return worked(step(name, "Ai / As", own / theirs, Ai=(own, unit), As=(theirs, unit)))


def found_response(
    method: MethodSettings, injection: Measured, component: str, over: str | None = None
) -> CalculatedValue:
    if found := response(method, injection, component, over):
        return found
    raise Incomputable(f"{component} was not found.")


def per(numerator: str, denominator: str) -> str:
    return f"{numerator} per {denominator}" if numerator and denominator else ""


def by_given_factor(
    factor: float, ratio: CalculatedValue, marker: CalculatedValue, injection: Measured
) -> CalculatedValue:
    """The concentration follows from a given factor: mi = f′ (Ai / As) ms."""
    name, value = f"Concentration c, injection {injection.position}", factor * ratio.value * marker.value
    found = step(name, "f × R × cs", value, marker.unit, f=factor, R=ratio.value, cs=marker.term)
    return worked(*marker.steps, *ratio.steps, found)
