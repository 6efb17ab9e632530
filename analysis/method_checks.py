"""Faults that lie between a method's fields. A setting that would be ignored is a fault too."""

from collections.abc import Iterator

from analysis.labels import LABELS
from analysis.method import Component, Criterion, Limit, Method
from analysis.schema import Fault
from analysis.suitability import MEASURES
from analysis.units import mg_per_ml


def method_faults(method: Method) -> Iterator[Fault]:
    for i, component in enumerate(method.components):
        for field, words in _component_faults(method, component, method.components[:i]):
            yield ("components", i, field), words
    for i, criterion in enumerate(method.suitability):
        for field, words in _criterion_faults(method, criterion):
            yield ("suitability", i, field), words
    for i, limit in enumerate(method.limits):
        for field, words in _limit_faults(method, limit, method.limits[:i]):
            yield ("limits", i, field), words
    yield from _settings_faults(method)


def _component_faults(
    method: Method, component: Component, earlier: tuple[Component, ...]
) -> Iterator[tuple[str, str]]:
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
    name = component.reference if component.reference is not None else method.reference_for(component.name)
    reference = method.component(name)
    if name is None:
        yield "reference", "A relative retention needs a reference peak, or a component marked as main."
    elif reference is None:
        yield "reference", _unknown(method, name)
    elif reference is component:
        yield "reference", "A component cannot be its own reference peak."
    elif reference.rt_min is None or reference.reference:
        yield "reference", f"{name} cannot be a reference peak: it is itself found relative to another."


def _criterion_faults(method: Method, criterion: Criterion) -> Iterator[tuple[str, str]]:
    measure, label = MEASURES[criterion.measure], LABELS[criterion.measure]
    for field, info in Criterion.model_fields.items():
        given = getattr(criterion, field) != info.default
        if field in measure.needs and not given:
            yield field, f"{label} needs this."
        elif given and field not in {"measure", "unrounded", *measure.needs, *measure.takes}:
            yield field, f"{label} does not use this; leave it empty."
    if "min" in measure.takes and criterion.min is None and criterion.max is None:
        yield "min", f"{label} needs a lower or an upper limit."
    for field, name in (("component", criterion.component), ("other", criterion.other)):
        if name is not None and method.component(name) is None:
            yield field, _unknown(method, name)
    if criterion.other is not None and criterion.other == criterion.component:
        yield "other", "Name another component, or leave this empty."
    start, end = criterion.start_min, criterion.end_min
    if "start_min" in measure.takes and (start is None) != (end is None):
        yield ("start_min" if start is None else "end_min"), "Give both ends of the window."
    if start is not None and end is not None and start >= end:
        yield "end_min", "The window must end after it starts."
    if criterion.measure == "rrt" and not (criterion.other or method.reference_for(criterion.component)):
        yield "other", "Name the reference peak, or mark a component as main."
    if criterion.measure == "r_squared" and method.quantitation.curve == "average":
        yield "measure", "A mean response factor has no r²; choose a curve, or the agreement of standards."


def _limit_faults(method: Method, limit: Limit, earlier: tuple[Limit, ...]) -> Iterator[tuple[str, str]]:
    if limit.component is None:
        yield "component", "Name the component."
    elif method.component(limit.component) is None:
        yield "component", _unknown(method, limit.component)
    elif any((e.quantity, e.component) == (limit.quantity, limit.component) for e in earlier):
        yield "quantity", f"{limit.component} already has limits for this quantity."
    if limit.min is None and limit.max is None:
        yield "min", "Give a lower or an upper limit."


def _settings_faults(method: Method) -> Iterator[Fault]:
    needed = {MEASURES[c.measure].setting: LABELS[c.measure] for c in method.suitability}
    if "dead_time_min" in needed and method.retention.dead_time_min is None:
        yield ("retention", "dead_time_min"), f"{needed['dead_time_min']} needs the dead time."
    if "column_length_mm" in needed and method.column_length_mm is None:
        yield ("column_length_mm",), f"{needed['column_length_mm']} needs the column's length."
    content = any(limit.quantity == "content_percent" for limit in method.limits)
    if content and mg_per_ml(method.quantitation.unit) is None:
        yield ("quantitation", "unit"), "A content needs amounts as mass per volume, such as mg/mL or µg/mL."


def _unknown(method: Method, name: str) -> str:
    known = ", ".join(c.name for c in method.components) or "none"
    return f"The method has no component {name!r}. It has: {known}."
