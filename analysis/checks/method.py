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
        for field, words in (
            *_component_faults(method, component, method.components[:i]),
            *_technique_faults(method, component),
            *_index_faults(method, component),
        ):
            yield ("components", i, field), words
    for i, criterion in enumerate(method.suitability):
        for field, words in _criterion_faults(method, criterion):
            yield ("suitability", i, field), words
    for i, limit in enumerate(method.limits):
        for field, words in _limit_faults(method, limit, method.limits[:i]):
            yield ("limits", i, field), words
    for i, event in enumerate(method.integration.events):
        if (
            event.event == "sum_peaks"
            and method.capabilities.uses_peak_table
            and (why := _sum_fault(method, event))
        ):
            yield ("integration", "events", i, "event"), why
    yield from _settings_faults(method)


def _sum_fault(method: MethodSettings, event: TimedEvent) -> str | None:
    start, end = event.window
    inside = [c.name for c in method.components if c.rt_min and start <= c.rt_min <= end and not c.negative]
    if method.quantitation.response == "height":
        return "A sum adds areas, and this method measures heights. Choose area as the response."
    if len(inside) > 1:
        return f"{inside[0]} and {inside[1]} are both in this sum, which gives one peak. Keep one of them."
    return None


def _component_faults(
    method: MethodSettings, component: Component, earlier: tuple[Component, ...]
) -> Iterator[FieldFault]:
    if component.name != component.name.strip():
        yield "name", "A name cannot begin or end with a space."
    if any(c.name.casefold() == component.name.casefold() for c in earlier):
        yield "name", f"There is already a component named {component.name}."
    if component.main and any(c.main for c in earlier):
        yield "main", "Only one component can be the main peak."
    integration = method.integration
    if component.negative and not (
        integration.negative_peaks or any(e.event == "negative_peaks" for e in integration.events)
    ):
        yield "negative", "Switch on negative peaks in the integration settings."
    if component.reference is None and component.rrt is None:
        return
    name = component.reference if component.reference is not None else method.main
    reference = method.component(name)
    if name is None:
        yield "reference", "A relative retention needs a reference peak, or a component marked as main."
    elif reference is None:
        yield "reference", method.unknown_component_message(name)
    elif reference is component:
        yield "reference", "A component cannot be its own reference peak."
    elif reference.rt_min is None or reference.reference:
        yield "reference", f"{name} cannot be a reference peak: it is itself found relative to another."


def _unused(method: MethodSettings, section: Component | Quantitation) -> Iterator[FieldFault]:
    technique = technique_of(method)
    for field in section.filled_fields():
        if field not in technique.used_settings:
            yield field, f"{technique.subject(method)} does not use this."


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
            yield field, "Name another component."
        elif field == "internal_standard" and other.internal_standard:
            yield field, f"{name} is itself measured against an internal standard."
    yield from technique_of(method).component_faults(method, component)
    if component.main and component.solvent:
        yield "solvent", "The main peak cannot be a solvent peak."


def _index_faults(method: MethodSettings, component: Component) -> Iterator[FieldFault]:
    for field in ("carbon_number", "retention_index"):
        if getattr(component, field) and not method.retention.index:
            yield field, "Choose the kind of retention index first."
    if component.index_window and not component.retention_index:
        yield "index_window", "This needs a retention index."
    if component.retention_index and component.carbon_number:
        yield "retention_index", "An alkane of the ladder is found by its time."
    if component.retention_index and component.reference:
        yield "reference", "A component that is found by its index needs no reference peak."
    numbers = [c.carbon_number for c in method.components]
    if component.carbon_number and numbers.count(component.carbon_number) > 1:
        yield "carbon_number", "Two alkanes have this carbon number."


def _criterion_faults(method: MethodSettings, criterion: Criterion) -> Iterator[FieldFault]:
    measure, label = MEASURES[criterion.measure], LABELS[criterion.measure]
    filled = criterion.filled_fields()
    for field in Criterion.model_fields:
        if field in measure.needs and field not in filled:
            yield field, f"{label} needs this."
        elif field in filled and field not in {"measure", "unrounded", *measure.needs, *measure.takes}:
            yield field, f"{label} does not use this; leave it empty."
    if "min" in measure.takes and criterion.min is None and criterion.max is None:
        yield "min", f"{label} needs a lower or an upper limit."
    for field, name in (("component", criterion.component), ("other", criterion.other)):
        if name is not None and method.component(name) is None:
            yield field, method.unknown_component_message(name)
    if criterion.measure == "flagged_peaks" and not method.components:
        yield "measure", f"{label} counts flags on the components' peaks, and the method has no component."
    if criterion.other is not None and criterion.other == criterion.component:
        yield "other", "Name another component, or leave this empty."
    start, end = criterion.start_min, criterion.end_min
    if "start_min" in measure.takes and (start is None) != (end is None):
        yield ("start_min" if start is None else "end_min"), "Give both ends of the window."
    if start is not None and end is not None and start >= end:
        yield "end_min", "The window must end after it starts."
    if criterion.measure == "rrt" and not (criterion.other or method.reference_for(criterion.component)):
        yield "other", "Name the reference peak, or mark a component as main."
    technique, capabilities = technique_of(method), method.capabilities
    named = method.component(criterion.component)
    if (
        criterion.measure == "ratio_rsd"
        and named
        and named.internal_standard not in capabilities.internal_standards
    ):
        yield "component", f"{named.name} has no internal standard."
    yield from technique.criterion_faults(method, criterion)
    if criterion.measure == "control_recovery" and "control" not in capabilities.injection_types:
        yield "measure", f"{technique.subject(method)} has no controls."


def _limit_faults(method: MethodSettings, limit: Limit, earlier: tuple[Limit, ...]) -> Iterator[FieldFault]:
    yield from technique_of(method).limit_faults(method, limit, earlier)
    if limit.min is None and limit.max is None:
        yield "min", "Give a lower or an upper limit."


def _settings_faults(method: MethodSettings) -> Iterator[Fault]:
    needed = {MEASURES[c.measure].setting: LABELS[c.measure] for c in method.suitability}
    settings, retention = method.quantitation, method.retention
    yield from ((("quantitation", field), words) for field, words in _unused(method, settings))
    yield from technique_of(method).method_faults(method)
    if settings.calibration_days and all(c.measure != "control_recovery" for c in method.suitability):
        yield (
            ("quantitation", "calibration_days"),
            "A stored calibration needs a criterion for control recovery.",
        )
    if retention.unretained and method.component(retention.unretained) is None:
        yield ("retention", "unretained"), method.unknown_component_message(retention.unretained)
    if retention.index and sum(bool(c.carbon_number) for c in method.components) < 2:
        yield ("retention", "index"), "Give the carbon numbers of at least two alkanes."
    if retention.index == "kovats":
        needed["dead_time_min"] = "A Kovats index"
    if "dead_time_min" in needed and not (retention.dead_time_min or retention.unretained):
        yield ("retention", "dead_time_min"), f"{needed['dead_time_min']} needs the dead time."
    if "column_length_mm" in needed and method.column_length_mm is None:
        yield ("column_length_mm",), f"{needed['column_length_mm']} needs the column's length."
    content = any(limit.quantity == "content_percent" for limit in method.limits)
    if content and mg_per_ml(method.quantitation.unit) is None:
        yield ("quantitation", "unit"), "A content needs amounts as mass per volume, such as mg/mL or µg/mL."
