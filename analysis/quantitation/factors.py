"""Standards give a peak profile its correction factors, and the response of a diluted reference."""

from collections.abc import Sequence

from analysis.errors import Incomputable
from analysis.injection.measurement import Measured
from analysis.method.schema import Component, MethodSettings
from analysis.quantitation.responses import CalculatedValue, found_response, injected, worked
from analysis.results.calculation import mean_step, step
from wording import coded, gettext


def correction_factor(
    method: MethodSettings, component: Component, standards: Sequence[Measured]
) -> CalculatedValue | None:
    """The factor f is 1 / relative response.

    It is None where factors are measured, and the component has no standard or value.
    """
    name, main = component.name, method.main
    typed = CalculatedValue(component.correction_factor) if component.correction_factor else None
    if method.quantitation.correction_factors == "typed" or component.main:
        return typed or CalculatedValue(1.0)
    assert main
    steps, factors = [], {}
    for standard in (s for s in standards if s.row.amounts.get(name) and not s.row.percent_of_test):
        with standard.blamed():
            if not standard.row.amounts.get(main):
                raise Incomputable(
                    coded("standard_without_main_amount", "It states no amount of {main}.", main=main)
                )
            ci, cs = (injected(method, standard, n) for n in (name, main))
            ai, am = (found_response(method, standard, n) for n in (name, main))
        factor = step(
            gettext(
                "Correction factor of {component} against {main}, injection {position}",
                component=name,
                main=main,
                position=standard.position,
            ),
            "(As / cs) / (Ai / ci)",
            (am.value / cs.value) / (ai.value / ci.value),
            As=am.term,
            cs=cs.term,
            Ai=ai.term,
            ci=ci.term,
        )
        steps += [*ci.steps, *cs.steps, factor]
        factors[f"f{standard.position}"] = factor.value
    if len(factors) > 1:
        steps.append(mean_step(gettext("Mean correction factor of {component}", component=name), factors, ""))
    return worked(*steps) if steps else typed


def whole_response(method: MethodSettings, references: Sequence[Measured]) -> CalculatedValue:
    """Return the response that the main peak would give at the strength of the test solution."""
    if not references:
        raise Incomputable(
            coded(
                "no_diluted_reference", "No standard gives its strength as a per cent of the test solution."
            )
        )
    steps, wholes = [], {}
    for reference in references:
        with reference.blamed():
            found = found_response(method, reference, method.main or "")
        strength = reference.row.percent_of_test
        assert strength
        name, value = (
            gettext("Response for 100 %, injection {position}", position=reference.position),
            100 * found.value / strength,
        )
        steps.append(
            step(name, "100 × R / strength", value, found.unit, R=found.term, strength=(strength, "%"))
        )
        wholes[f"T{reference.position}"] = value
    if len(wholes) > 1:
        steps.append(mean_step(gettext("Mean response for 100 %"), wholes, steps[0].unit))
    return worked(*steps)
