"""A method is checked for faults between its fields. A setting that would be ignored is a fault too."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Self

from pydantic import field_validator, model_validator

from analysis.core.labels import LABELS
from analysis.core.schema import Fault, FieldFault
from analysis.core.units import mg_per_ml
from analysis.gpc.checks import settings_faults as gpc_settings_faults
from analysis.method.capabilities import Capabilities
from analysis.method.gpc import Gpc
from analysis.method.integration import TimedEvent
from analysis.method.schema import Component, Criterion, Limit, MethodSettings, Quantitation
from analysis.suitability import MEASURES
from analysis.techniques import technique_of
from wording import Message, coded, gettext


class Method(MethodSettings):
    """A method is its settings, checked whenever it is made or validated."""

    @property
    def capabilities(self) -> Capabilities:
        declared = technique_of(self).capabilities(self)
        if self.retention.index:
            return replace(declared, injection_types=[*declared.injection_types, "ladder"])
        return declared

    @field_validator("gpc")
    @classmethod
    def _check_gpc(cls, gpc: Gpc | None) -> Gpc | None:
        if gpc:
            cls._refuse(gpc_settings_faults(gpc))
        return gpc

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._refuse(_method_faults(self))
        return self


def _method_faults(method: MethodSettings) -> Iterator[Fault]:
    for i, component in enumerate(method.components):
        for field, message in (
            *_component_faults(method, component, method.components[:i]),
            *_technique_faults(method, component),
            *_index_faults(method, component),
        ):
            yield ("components", i, field), message
    for i, criterion in enumerate(method.suitability):
        for field, message in _criterion_faults(method, criterion):
            yield ("suitability", i, field), message
    for i, limit in enumerate(method.limits):
        for field, message in _limit_faults(method, limit, method.limits[:i]):
            yield ("limits", i, field), message
    for i, event in enumerate(method.integration.events):
        if (
            event.event == "sum_peaks"
            and method.capabilities.uses_peak_table
            and (why := _sum_fault(method, event))
        ):
            yield ("integration", "events", i, "event"), why
    yield from _settings_faults(method)


def _sum_fault(method: MethodSettings, event: TimedEvent) -> Message | None:
    start, end = event.window
    inside = [c.name for c in method.components if c.rt_min and start <= c.rt_min <= end and not c.negative]
    if method.quantitation.response == "height":
        return coded(
            "sum_with_heights",
            "A sum adds areas, and this method measures heights. Choose area as the response.",
        )
    if len(inside) > 1:
        return coded(
            "two_components_in_sum",
            "{component} and {other} are both in this sum, which gives one peak. Keep one of them.",
            component=inside[0],
            other=inside[1],
        )
    return None


def _component_faults(
    method: MethodSettings, component: Component, earlier: tuple[Component, ...]
) -> Iterator[FieldFault]:
    if component.name != component.name.strip():
        yield "name", coded("name_has_outer_space", "A name cannot begin or end with a space.")
    if any(c.name.casefold() == component.name.casefold() for c in earlier):
        message = coded(
            "component_name_taken",
            "There is already a component named {component}.",
            component=component.name,
        )
        yield "name", message
    if component.main and any(c.main for c in earlier):
        yield "main", coded("second_main_peak", "Only one component can be the main peak.")
    integration = method.integration
    if component.negative and not (
        integration.negative_peaks or any(e.event == "negative_peaks" for e in integration.events)
    ):
        yield "negative", coded("negative_peaks_off", "Switch on negative peaks in the integration settings.")
    if component.reference is None and component.rrt is None:
        return
    name = component.reference if component.reference is not None else method.main
    reference = method.component(name)
    if name is None:
        message = coded(
            "rrt_needs_reference",
            "A relative retention needs a reference peak, or a component marked as main.",
        )
        yield "reference", message
    elif reference is None:
        yield "reference", method.unknown_component_message(name)
    elif reference is component:
        yield "reference", coded("own_reference_peak", "A component cannot be its own reference peak.")
    elif reference.rt_min is None or reference.reference:
        message = coded(
            "reference_is_relative",
            "{component} cannot be a reference peak: it is itself found relative to another.",
            component=name,
        )
        yield "reference", message


def _unused(method: MethodSettings, section: Component | Quantitation) -> Iterator[FieldFault]:
    technique = technique_of(method)
    for field in section.filled_fields():
        if field not in technique.used_settings:
            message = coded(
                "setting_not_used", "{technique} does not use this.", technique=technique.subject(method)
            )
            yield field, message


def _technique_faults(method: MethodSettings, component: Component) -> Iterator[FieldFault]:
    if unused := list(_unused(method, component)):
        yield from unused
        return
    for field in ("internal_standard", "neighbour"):
        if (name := getattr(component, field)) is None:
            continue
        if (other := method.component(name)) is None:
            yield field, method.unknown_component_message(name)
        elif other is component:
            yield field, coded("component_names_itself", "Name another component.")
        elif field == "internal_standard" and other.internal_standard:
            message = coded(
                "internal_standard_has_one",
                "{component} is itself measured against an internal standard.",
                component=name,
            )
            yield field, message
    yield from technique_of(method).component_faults(method, component)
    if component.main and component.solvent:
        yield "solvent", coded("main_peak_is_solvent", "The main peak cannot be a solvent peak.")


def _index_faults(method: MethodSettings, component: Component) -> Iterator[FieldFault]:
    for field in ("carbon_number", "retention_index"):
        if getattr(component, field) and not method.retention.index:
            yield field, coded("index_kind_not_chosen", "Choose the kind of retention index first.")
    if component.index_window and not component.retention_index:
        yield "index_window", coded("window_needs_index", "This needs a retention index.")
    if component.retention_index and component.carbon_number:
        message = coded(
            "alkane_with_index",
            "An alkane of the ladder is found by its retention time. Leave its index empty.",
        )
        yield "retention_index", message
    if component.retention_index and component.reference:
        message = coded(
            "index_needs_no_reference", "A component that is found by its index needs no reference peak."
        )
        yield "reference", message
    numbers = [c.carbon_number for c in method.components]
    if component.carbon_number and numbers.count(component.carbon_number) > 1:
        yield "carbon_number", coded("carbon_number_taken", "Two alkanes have this carbon number.")


def _criterion_faults(method: MethodSettings, criterion: Criterion) -> Iterator[FieldFault]:
    measure, label = MEASURES[criterion.measure], LABELS[criterion.measure]
    filled = criterion.filled_fields()
    for field in Criterion.model_fields:
        if field in measure.needs and field not in filled:
            yield field, coded("criterion_needs_field", "{criterion} needs this.", criterion=label)
        elif field in filled and field not in {"measure", "unrounded", *measure.needs, *measure.takes}:
            message = coded(
                "criterion_does_not_use_field",
                "{criterion} does not use this; leave it empty.",
                criterion=label,
            )
            yield field, message
    if "min" in measure.takes and criterion.min is None and criterion.max is None:
        message = coded(
            "criterion_needs_limit", "{criterion} needs a lower or an upper limit.", criterion=label
        )
        yield "min", message
    for field, name in (("component", criterion.component), ("other", criterion.other)):
        if name is not None and method.component(name) is None:
            yield field, method.unknown_component_message(name)
    if criterion.measure == "flagged_peaks" and not method.components:
        message = coded(
            "flags_need_components",
            "{criterion} counts flags on the components' peaks, and the method has no component.",
            criterion=label,
        )
        yield "measure", message
    if criterion.other is not None and criterion.other == criterion.component:
        yield "other", coded("criterion_against_itself", "Name another component, or leave this empty.")
    start, end = criterion.start_min, criterion.end_min
    if "start_min" in measure.takes and (start is None) != (end is None):
        message = coded("noise_window_incomplete", "Give both ends of the window.")
        yield "start_min" if start is None else "end_min", message
    if start is not None and end is not None and start >= end:
        yield "end_min", coded("noise_window_reversed", "The window must end after it starts.")
    if criterion.measure == "rrt" and not (criterion.other or method.reference_for(criterion.component)):
        message = coded("criterion_needs_reference", "Name the reference peak, or mark a component as main.")
        yield "other", message
    technique, capabilities = technique_of(method), method.capabilities
    named = method.component(criterion.component)
    if (
        criterion.measure == "ratio_rsd"
        and named
        and named.internal_standard not in capabilities.internal_standards
    ):
        message = coded(
            "no_internal_standard_named", "{component} has no internal standard.", component=named.name
        )
        yield "component", message
    yield from technique.criterion_faults(method, criterion)
    if criterion.measure == "control_recovery" and "control" not in capabilities.injection_types:
        message = coded(
            "technique_without_controls", "{technique} has no controls.", technique=technique.subject(method)
        )
        yield "measure", message


def _limit_faults(method: MethodSettings, limit: Limit, earlier: tuple[Limit, ...]) -> Iterator[FieldFault]:
    yield from technique_of(method).limit_faults(method, limit, earlier)
    if limit.min is None and limit.max is None:
        yield "min", coded("limit_is_empty", "Give a lower or an upper limit.")


def _settings_faults(method: MethodSettings) -> Iterator[Fault]:
    needed = {MEASURES[c.measure].setting: LABELS[c.measure] for c in method.suitability}
    settings, retention = method.quantitation, method.retention
    yield from ((("quantitation", field), message) for field, message in _unused(method, settings))
    yield from technique_of(method).method_faults(method)
    if settings.calibration_days and all(c.measure != "control_recovery" for c in method.suitability):
        message = coded(
            "stored_calibration_needs_control", "A stored calibration needs a criterion for control recovery."
        )
        yield ("quantitation", "calibration_days"), message
    if retention.unretained and method.component(retention.unretained) is None:
        yield ("retention", "unretained"), method.unknown_component_message(retention.unretained)
    if retention.index and sum(bool(c.carbon_number) for c in method.components) < 2:
        message = coded("too_few_alkanes", "Give the carbon numbers of at least two alkanes.")
        yield ("retention", "index"), message
    if retention.index == "kovats":
        needed["dead_time_min"] = gettext("A Kovats index")
    if "dead_time_min" in needed and not (retention.dead_time_min or retention.unretained):
        message = coded(
            "dead_time_required", "{needed_by} needs the dead time.", needed_by=needed["dead_time_min"]
        )
        yield ("retention", "dead_time_min"), message
    if "column_length_mm" in needed and method.column_length_mm is None:
        message = coded(
            "column_length_required",
            "{needed_by} needs the column's length.",
            needed_by=needed["column_length_mm"],
        )
        yield ("column_length_mm",), message
    content = any(limit.quantity == "content_percent" for limit in method.limits)
    if content and mg_per_ml(method.quantitation.unit) is None:
        message = coded(
            "content_needs_mass_unit", "A content needs amounts as mass per volume, such as mg/mL or µg/mL."
        )
        yield ("quantitation", "unit"), message
