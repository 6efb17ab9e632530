"""Normalisation and impurities declare their settings here, and `Profile` does the work of both."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from analysis.core.schema import Fault, FieldFault
from analysis.method.capabilities import Capabilities
from analysis.method.quantities import OF_ALL_IMPURITIES
from analysis.method.schema import Component, MethodSettings
from analysis.quantitation.profile import Profile
from analysis.quantitation.technique import technique
from wording import coded, gettext, verbatim


@technique("normalisation", gettext("Normalisation"))
class Normalisation(Profile):
    @classmethod
    def capabilities(cls, method: MethodSettings) -> Capabilities:
        return _percent_capabilities(method, method.quantifiable_components, against_reference=False)

    @classmethod
    def method_faults(cls, method: MethodSettings) -> Iterator[Fault]:
        if not method.main and method.quantitation.correction_factors == "measured":
            yield (
                ("quantitation", "correction_factors"),
                coded(
                    "measured_factors_need_main",
                    "Mark the main peak. The correction factors are measured against it.",
                ),
            )

    @classmethod
    def component_faults(cls, method: MethodSettings, component: Component) -> Iterator[FieldFault]:
        if method.quantitation.correction_factors == "measured":
            yield from _main_factor_faults(component)


@technique("impurities", gettext("Impurities"))
class Impurities(Profile):
    used_settings = Profile.used_settings | {"impurity_basis"}

    @classmethod
    def capabilities(cls, method: MethodSettings) -> Capabilities:
        impurities = [c for c in method.quantifiable_components if not c.main]
        against_reference = method.quantitation.impurity_basis == "diluted_reference"
        each = _percent_capabilities(method, impurities, against_reference=against_reference)
        results = [*each.results, *((quantity, None) for quantity in OF_ALL_IMPURITIES)]
        return replace(each, results=results, relative_to_main=True)

    @classmethod
    def method_faults(cls, method: MethodSettings) -> Iterator[Fault]:
        if not method.main:
            yield (
                ("quantitation", "technique"),
                coded("no_main_component", "Mark one component as the main peak."),
            )

    @classmethod
    def component_faults(cls, method: MethodSettings, component: Component) -> Iterator[FieldFault]:
        return _main_factor_faults(component)


def _percent_capabilities(
    method: MethodSettings, analytes: Sequence[Component], *, against_reference: bool
) -> Capabilities:
    columns = {"percent_of_test": gettext("Reference (% of test solution)")} if against_reference else {}
    measures_factors = method.quantitation.correction_factors == "measured"
    if measures_factors:
        unit = method.quantitation.unit
        columns |= {
            f"amount:{c.name}": verbatim(f"{c.name} ({unit})") for c in method.components if not c.solvent
        }
    standards = ["standard"] if against_reference or measures_factors else []
    return Capabilities(
        results=[("percent", c.name) for c in analytes],
        injection_types=[*standards, "sample", "blank", "suitability"],
        number_columns=columns,
        analytes=[c.name for c in analytes],
        against_reference=against_reference,
    )


def _main_factor_faults(component: Component) -> Iterator[FieldFault]:
    if component.main and component.correction_factor not in (None, 1):
        yield (
            "correction_factor",
            coded(
                "main_factor_not_one",
                "The main peak's factor must be 1, because the other factors are relative to it.",
            ),
        )
