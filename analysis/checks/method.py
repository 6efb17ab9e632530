"""Faults that lie between a method's fields. A setting that would be ignored is a fault too."""

from collections.abc import Iterator

from analysis.checks.capabilities import (
    GPC_QUANTITATION,
    OF_ALL_IMPURITIES,
    OF_GPC,
    injection_types,
    offered_results,
    settings_in_use,
)
from analysis.core.labels import LABELS, in_sentence
from analysis.core.schema import Fault
from analysis.core.units import mg_per_ml
from analysis.method.integration import TimedEvent
from analysis.method.schema import Component, Criterion, Limit, Method, Quantitation
from analysis.suitability import MEASURES


def method_faults(method: Method) -> Iterator[Fault]:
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
        if event.event == "sum_peaks" and (why := _sum_fault(method, event)):
            yield ("integration", "events", i, "event"), why
    yield from _settings_faults(method)


def _sum_fault(method: Method, event: TimedEvent) -> str | None:
    start, end = event.window
    inside = [c.name for c in method.components if c.rt_min and start <= c.rt_min <= end and not c.negative]
    if method.gpc:
        return "GPC does not use this: state its limits instead."
    if method.quantitation.response == "height":
        return "A sum adds areas, and this method measures heights. Choose area as the response."
    if len(inside) > 1:
        return f"{inside[0]} and {inside[1]} are both in this sum, which gives one peak. Keep one of them."
    return None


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
    name = component.reference if component.reference is not None else method.main
    reference = method.component(name)
    if name is None:
        yield "reference", "A relative retention needs a reference peak, or a component marked as main."
    elif reference is None:
        yield "reference", _unknown(method, name)
    elif reference is component:
        yield "reference", "A component cannot be its own reference peak."
    elif reference.rt_min is None or reference.reference:
        yield "reference", f"{name} cannot be a reference peak: it is itself found relative to another."


def _unused(method: Method, section: Component | Quantitation) -> Iterator[tuple[str, str]]:
    technique = method.quantitation.technique
    in_use = GPC_QUANTITATION if method.gpc else settings_in_use(technique)
    for field in section.filled_fields():
        if field not in in_use:
            yield field, f"{_technique(method)} does not use this."


def _technique(method: Method) -> str:
    return "GPC" if method.gpc else f"The technique, {in_sentence(method.quantitation.technique)},"


def _technique_faults(method: Method, component: Component) -> Iterator[tuple[str, str]]:
    settings = method.quantitation
    if unused := list(_unused(method, component)):
        yield from unused
        return
    for field in ("internal_standard", "neighbour"):
        if (name := getattr(component, field)) is None:
            continue
        if (other := method.component(name)) is None:
            yield field, _unknown(method, name)
        elif other is component:
            yield field, "Name another component."
        elif field == "internal_standard" and other.internal_standard:
            yield field, f"{name} is itself measured against an internal standard."
    factor, marker = component.correction_factor, component.internal_standard
    if settings.technique in ("internal", "addition") and factor and not marker:
        yield "correction_factor", "Name the internal standard that this factor is against."
    if settings.technique == "addition" and marker and not factor:
        yield "correction_factor", f"Give the correction factor against {marker}."
    if marker and component.neighbour:
        yield "neighbour", "A neighbour peak is for the component that is added."
    relative = settings.technique == "impurities" or settings.correction_factors == "measured"
    if component.main and relative and factor not in (None, 1):
        yield "correction_factor", "The other factors are relative to the main peak, whose own is 1."
    if component.main and component.solvent:
        yield "solvent", "The main peak cannot be a solvent peak."


def _index_faults(method: Method, component: Component) -> Iterator[tuple[str, str]]:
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


def _criterion_faults(method: Method, criterion: Criterion) -> Iterator[tuple[str, str]]:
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
            yield field, _unknown(method, name)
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
    technique, named = method.quantitation.technique, method.component(criterion.component)
    if (
        criterion.measure == "ratio_rsd"
        and named
        and not (technique == "internal" and named.internal_standard)
    ):
        yield "component", f"{named.name} has no internal standard."
    if method.gpc and criterion.on and criterion.on not in injection_types(method):
        yield "on", f"The method has no {criterion.on} injections."
    if criterion.measure == "control_recovery" and "control" not in injection_types(method):
        yield "measure", f"{_technique(method)} has no controls."
    elif method.gpc and criterion.measure in ("r_squared", "standard_agreement", "bracket_drift"):
        yield "measure", "GPC has no calibration of amounts for this to judge."
    elif (
        criterion.measure == "r_squared"
        and method.quantitation.curve == "average"
        and technique != "addition"
    ):
        yield "measure", "A mean response factor has no r²; choose a curve, or the agreement of standards."


def _limit_faults(method: Method, limit: Limit, earlier: tuple[Limit, ...]) -> Iterator[tuple[str, str]]:
    offers = [offer for offer in offered_results(method) if offer.quantity == limit.quantity]
    whole = limit.quantity in OF_ALL_IMPURITIES
    unit_at_fault = limit.quantity == "content_percent" and mg_per_ml(method.quantitation.unit) is None
    if method.gpc:
        yield from _gpc_limit_faults(limit, earlier, [offer.component for offer in offers])
    elif limit.component is None and not whole and (offers or limit.quantity not in OF_GPC):
        yield "component", "Name the component."
    elif limit.component is not None and whole:
        yield "component", "This limit is for the whole sample; leave the component empty."
    elif limit.component is not None and method.component(limit.component) is None:
        yield "component", _unknown(method, limit.component)
    elif any((e.quantity, e.component) == (limit.quantity, limit.component) for e in earlier):
        yield "quantity", f"{limit.component or 'The sample'} already has limits for this quantity."
    elif not unit_at_fault and all(offer.component != limit.component for offer in offers):
        yield "component" if offers else "quantity", "The method does not give this result."
    if limit.min is None and limit.max is None:
        yield "min", "Give a lower or an upper limit."


def _gpc_limit_faults(
    limit: Limit, earlier: tuple[Limit, ...], spans: list[str | None]
) -> Iterator[tuple[str, str]]:
    if not spans:
        yield "quantity", "The method does not give this result."
    elif spans == [None] and limit.component is not None:
        yield "component", "This limit is for the whole sample; leave the component empty."
    elif limit.component not in spans:
        yield "component", f"Name one of the spans: {'; '.join(map(str, spans))}."
    elif any((e.quantity, e.component) == (limit.quantity, limit.component) for e in earlier):
        yield "quantity", "The sample already has limits for this quantity."


def _settings_faults(method: Method) -> Iterator[Fault]:
    needed = {MEASURES[c.measure].setting: LABELS[c.measure] for c in method.suitability}
    settings, retention = method.quantitation, method.retention
    yield from ((("quantitation", field), words) for field, words in _unused(method, settings))
    if settings.technique == "internal" and not any(c.internal_standard for c in method.components):
        yield ("quantitation", "technique"), "Name the internal standard of at least one component."
    if not method.main and settings.technique == "impurities":
        yield ("quantitation", "technique"), "Mark one component as the main peak."
    elif not method.main and settings.correction_factors == "measured":
        yield ("quantitation", "correction_factors"), "Mark the main peak, which they are measured against."
    if settings.calibration_days and all(c.measure != "control_recovery" for c in method.suitability):
        yield (
            ("quantitation", "calibration_days"),
            "A stored calibration needs a criterion for control recovery.",
        )
    if method.gpc and method.manual_integration:
        yield ("manual_integration",), "GPC does not use this: state its baseline and limits instead."
    if method.gpc and method.gpc.viscometer and not method.channel:
        yield ("channel",), "With a viscometer, name the concentration detector's channel."
    if retention.unretained and method.component(retention.unretained) is None:
        yield ("retention", "unretained"), _unknown(method, retention.unretained)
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


def _unknown(method: Method, name: str) -> str:
    known = ", ".join(c.name for c in method.components) or "none"
    return f"The method has no component {name!r}. It has: {known}."
