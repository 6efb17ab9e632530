"""A technique's rules are all that it declares before any file is read."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence, Set
from typing import ClassVar

from analysis.core.labels import in_sentence
from analysis.core.schema import Fault, FieldFault
from analysis.core.units import mg_per_ml
from analysis.method.capabilities import Capabilities
from analysis.method.quantities import OF_ALL_IMPURITIES, OF_DISTRIBUTION
from analysis.method.schema import Component, Criterion, Limit, MethodSettings
from analysis.sequence.table import Injection
from wording import Message, coded, gettext

IDENTIFICATION_SETTINGS = {"name", "rt_min", "window_min", "rrt", "reference", "pick", "main", "negative"}
VARIABILITY_SETTINGS = {"variability", "injection_variability_percent", "preparation_variability_percent"}
PEAK_TABLE_SETTINGS = {
    *IDENTIFICATION_SETTINGS,
    *VARIABILITY_SETTINGS,
    *("technique", "response", "unit", "solvent", "carbon_number", "retention_index", "index_window"),
}


class TechniqueRules(ABC):
    """Every technique gives its `capabilities`, and overrides the other rules where they do not suit it."""

    # The fields of Quantitation and Component that it uses. The others must keep their defaults.
    used_settings: ClassVar[Set[str]] = PEAK_TABLE_SETTINGS
    # The columns in which all injections of one preparation must agree.
    preparation_columns: ClassVar[Sequence[str]] = ("weight_mg", "volume_ml")

    @classmethod
    @abstractmethod
    def capabilities(cls, method: MethodSettings) -> Capabilities:
        """The capabilities name the columns, injection types and results. The method may still be faulty."""

    @classmethod
    def subject(cls, method: MethodSettings) -> Message:
        """A message about the technique begins with these words."""
        return gettext("The technique, {technique},", technique=in_sentence(method.quantitation.technique))

    @classmethod
    def method_faults(cls, method: MethodSettings) -> Iterable[Fault]:
        return ()

    @classmethod
    def component_faults(cls, method: MethodSettings, component: Component) -> Iterable[FieldFault]:
        return ()

    @classmethod
    def criterion_faults(cls, method: MethodSettings, criterion: Criterion) -> Iterable[FieldFault]:
        if criterion.measure == "r_squared" and method.quantitation.curve == "average":
            yield (
                "measure",
                coded(
                    "mean_factor_has_no_r_squared",
                    "A mean response factor has no r²; choose a curve, or the agreement of standards.",
                ),
            )

    @classmethod
    def limit_faults(
        cls, method: MethodSettings, limit: Limit, earlier: Sequence[Limit]
    ) -> Iterable[FieldFault]:
        offers = [offer for offer in method.offered_results if offer.quantity == limit.quantity]
        whole = limit.quantity in OF_ALL_IMPURITIES
        unit_at_fault = limit.quantity == "content_percent" and mg_per_ml(method.quantitation.unit) is None
        if limit.component is None and not whole and (offers or limit.quantity not in OF_DISTRIBUTION):
            yield "component", coded("limit_needs_component", "Name the component.")
        elif limit.component is not None and whole:
            yield (
                "component",
                coded(
                    "limit_takes_no_component",
                    "This limit is for the whole sample; leave the component empty.",
                ),
            )
        elif limit.component is not None and method.component(limit.component) is None:
            yield "component", method.unknown_component_message(limit.component)
        elif any((e.quantity, e.component) == (limit.quantity, limit.component) for e in earlier):
            yield "quantity", _repeated(limit)
        elif not unit_at_fault and all(offer.component != limit.component for offer in offers):
            yield (
                "component" if offers else "quantity",
                coded("result_not_offered", "The method does not give this result."),
            )

    @classmethod
    def row_faults(cls, method: MethodSettings, row: Injection) -> Iterable[FieldFault]:
        return ()

    @classmethod
    def preparation_faults(
        cls, method: MethodSettings, row: Injection, preparation: Sequence[Injection]
    ) -> Iterable[FieldFault]:
        """A sample's row is held against all rows of its preparation, which include it."""
        return ()

    @classmethod
    def preflight_warnings(
        cls, method: MethodSettings, rows: Sequence[Injection], has_stored_fit: bool
    ) -> Iterable[Message]:
        """The warnings say what a run of these rows will lack."""
        return ()


def _repeated(limit: Limit) -> Message:
    if limit.component is None:
        return coded("sample_limit_repeated", "The sample already has limits for this quantity.")
    return coded(
        "component_limit_repeated",
        "{component} already has limits for this quantity.",
        component=limit.component,
    )
