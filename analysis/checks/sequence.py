"""A sequence table is checked against its method before any file is read."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from analysis.core.labels import in_sentence
from analysis.core.schema import FieldFault
from analysis.core.units import mg_per_ml
from analysis.method.schema import Limit, MethodSettings
from analysis.sequence.columns import BY_COMPONENT
from analysis.sequence.table import CERTIFIED, LOT_FIELDS, Injection
from analysis.techniques import technique_of
from wording import Message, coded, gettext, joined

_Rows = Sequence[tuple[int, Injection]]  # with their positions

_NAMES = {
    "weight_mg": gettext("weight"),
    "volume_ml": gettext("volume"),
    "dilution": gettext("dilution"),
    "water_percent": gettext("water content"),
    "unit_weight_mg": gettext("unit weight"),
    "percent_of_test": gettext("per cent of the test solution"),
}


class RowFault(NamedTuple):
    position: int
    column: str  # as in a sequence file, such as "weight_mg" or "amount:Drug"
    message: Message


def with_method_names(method: MethodSettings, row: Injection) -> Injection:
    """Return the row with its components spelt as the method spells them, whatever their letter case."""
    names = {component.name.casefold(): component.name for component in method.components}
    update = {}
    for field in BY_COMPONENT.values():
        given = getattr(row, field)
        renamed = {names.get(name.casefold(), name): value for name, value in given.items()}
        # Two spellings of one name stay apart, and the odd one is then refused as unknown.
        update[field] = renamed if len(renamed) == len(given) else given
    return row.model_copy(update=update)


def with_amounts(method: MethodSettings, row: Injection) -> Injection:
    """Return the row with the amount that a standard's weighing, or a reference's strength, stands for."""
    name, factor = method.capabilities.weighed_component, mg_per_ml(method.quantitation.unit)
    if row.type == "standard" and row.percent_of_test and method.main:
        amount = {method.main: row.percent_of_test}
    elif row.type in ("standard", "control") and row.weight_mg and row.volume_ml and name and factor:
        amount = {name: row.weight_mg / row.volume_ml / factor}
    else:
        return row
    return row.model_copy(update={"amounts": row.amounts | amount})


def check_sequence(
    method: MethodSettings,
    injections: Sequence[Injection],
    limits: Mapping[str, Sequence[Limit]] | None = None,
) -> list[RowFault]:
    """Find the cells that are missing, that disagree, or that would have no effect. Excluded rows pass."""
    rows = [(p, with_method_names(method, row)) for p, row in enumerate(injections, 1) if not row.excluded]
    technique, columns = technique_of(method), set(method.capabilities.number_columns)
    faults = []
    spellings: dict[str, str] = {}
    for index, (position, row) in enumerate(rows):
        found = [*_unused_cells(method, row, columns), *_row_faults(method, row)]
        found += _lot_faults(method, row)
        found += technique.row_faults(method, row)
        found += _internal_standard_faults(method, row, rows[:index])
        if row.type == "sample" and row.sample:
            its_limits = (*method.limits, *(limits or {}).get(row.sample, ()))
            own = [(p, r) for p, r in rows if r.type == "sample" and r.sample == row.sample]
            found += _lacking_cells(method, row, {limit.quantity for limit in its_limits})
            found += _sample_faults(method, row, [(p, r) for p, r in own if p < position])
            preparation = [r for _, r in own if r.preparation == row.preparation]
            found += technique.preparation_faults(method, row, preparation)
            spelling = spellings.setdefault("".join(row.sample.casefold().split()), row.sample)
            if spelling != row.sample:
                found.append(
                    (
                        "sample",
                        coded(
                            "sample_spelt_twice",
                            "{sample!r} and {other_sample!r} differ only in case or spaces.",
                            sample=row.sample,
                            other_sample=spelling,
                        ),
                    )
                )
        first = dict(reversed(found))  # one fault a cell
        faults += [RowFault(position, column, first[column]) for column in dict(found)]
    return faults


def _unused_cells(method: MethodSettings, row: Injection, columns: set[str]) -> Iterator[FieldFault]:
    filled = [name for name in row.filled_fields() if name in _NAMES]
    for prefix, field in BY_COMPONENT.items():
        for name, value in getattr(row, field).items():
            if method.component(name) is None:
                yield f"{prefix}:{name}", method.unknown_component_message(name)
            elif prefix in ("amount", "added") and value:
                filled.append(f"{prefix}:{name}")
    yield from (
        (column, coded("column_not_used", "The method does not use this column."))
        for column in filled
        if column not in columns
    )
    weighed = ("weight_mg", "volume_ml", "dilution")
    allowed = {
        "sample": (*weighed, "water_percent", "unit_weight_mg"),
        "standard": (*weighed, "percent_of_test"),
        "control": weighed,
    }.get(row.type, ("dilution",) if row.amounts.keys() - method.capabilities.internal_standards else ())
    for column in filled:
        if column in _NAMES and column not in allowed:
            yield column, _not_used_for_type(column, row)
        elif column.startswith("added:") and row.type != "sample":
            yield column, coded("addition_not_to_sample", "Only a sample takes an addition.")


def _not_used_for_type(column: str, row: Injection) -> Message:
    return coded(
        "cell_not_used_for_type",
        "The {name} is not used for an injection of the type {type}.",
        name=_NAMES[column],
        type=in_sentence(row.type),
    )


def _row_faults(method: MethodSettings, row: Injection) -> Iterator[FieldFault]:
    if row.manual and not method.manual_integration:
        message = coded("manual_integration_not_allowed", "The method does not allow manual integration.")
        yield "manual", message
    if row.type not in method.capabilities.injection_types:
        message = coded(
            "injection_type_not_used",
            "The method does not use injections of the type {type}.",
            type=in_sentence(row.type),
        )
        yield "type", message
    for name, amount in row.amounts.items():
        if (
            row.type in ("sample", "blank", "ladder")
            and amount
            and name not in method.capabilities.internal_standards
        ):
            message = coded(
                "amount_not_known_for_type",
                "An injection of the type {type} has no known amount. Clear it, or change the type.",
                type=in_sentence(row.type),
            )
            yield f"amount:{name}", message
    amounts = with_amounts(method, row).amounts
    for name in row.potencies:
        if row.percent_of_test:
            message = coded(
                "potency_with_strength",
                "A reference's strength is used as it is given. Include the potency in the strength, "
                "and clear this.",
            )
            yield f"potency:{name}", message
        elif name not in amounts and name not in row.added:
            message = coded(
                "potency_without_amount", "There is a potency for {component} but no amount.", component=name
            )
            yield f"potency:{name}", message
    for name in row.excluded_points:
        if row.type != "standard" or name not in amounts or name not in method.capabilities.curve_components:
            message = coded(
                "not_a_calibration_point",
                "This injection is not a point on the calibration curve of {component}.",
                component=name,
            )
            yield f"excluded:{name}", message
    for component in method.components:
        if row.added.get(component.name) and row.added.get(component.neighbour or ""):
            message = coded(
                "addition_to_neighbour",
                "This is the neighbour peak of {component}. Add the two in separate injections.",
                component=component.name,
            )
            yield f"added:{component.neighbour}", message
    if row.type == "sample" and not row.sample:
        yield "sample", coded("sample_needs_name", "A sample needs a name.")
    if row.type in ("standard", "control") and method.capabilities.uses_peak_table:
        yield from _standard_faults(method, row)


def _lot_faults(method: MethodSettings, row: Injection) -> Iterator[FieldFault]:
    taken = method.capabilities.lot_fields.get(row.type, ())
    for field, title in LOT_FIELDS.items():
        if field in taken and getattr(row, field) is None:
            message = coded(
                "lot_value_required",
                "An injection of the type {type} needs this: {name}.",
                type=in_sentence(row.type),
                name=title,
            )
            yield field, message
        elif field not in taken and getattr(row, field) is not None:
            message = coded(
                "lot_value_not_used",
                "The method does not use this for an injection of the type {type}: {name}.",
                type=in_sentence(row.type),
                name=title,
            )
            yield field, message
    for low, high in CERTIFIED.values():
        start, end = getattr(row, low), getattr(row, high)
        if start and end and Decimal(start) > Decimal(end):
            yield high, coded("certified_range_reversed", "The range ends below its start.")


def _standard_faults(method: MethodSettings, row: Injection) -> Iterator[FieldFault]:
    if row.weight_mg or row.volume_ml:
        name, column = method.capabilities.weighed_component, "weight_mg" if row.weight_mg else "volume_ml"
        if name is None or name in row.amounts or mg_per_ml(method.quantitation.unit) is None:
            advice = coded(
                "give_concentration_as_amount", "Give its concentration as the amount, and clear this."
            )
            yield column, joined(" ", [_not_used_for_type(column, row), advice])
        elif not (row.weight_mg and row.volume_ml):
            message = coded("weighing_incomplete", "A weighing needs the weight and the volume.")
            yield "volume_ml" if row.weight_mg else "weight_mg", message
        elif name not in row.potencies:
            message = coded(
                "weighing_needs_potency",
                "A weighed {type} needs the potency of {component}, even if it is 100 %.",
                type=in_sentence(row.type),
                component=name,
            )
            yield "standard_lot", message
    elif row.percent_of_test:
        for name in row.amounts:
            message = coded(
                "strength_and_amounts", "Give a reference's strength or a standard's amounts, not both."
            )
            yield f"amount:{name}", message
    elif not row.amounts.keys() - method.capabilities.internal_standards:
        if method.capabilities.against_reference:
            message = coded(
                "reference_needs_strength", "Give the reference's strength, in per cent of the test solution."
            )
            yield "percent_of_test", message
        else:
            columns = (
                f"amount:{c.name}"
                for c in method.components
                if c.name not in method.capabilities.internal_standards
            )
            message = coded(
                "standard_needs_amount",
                "A {type} needs an amount of at least one component.",
                type=in_sentence(row.type),
            )
            yield next(columns, "type"), message
    elif method.quantitation.correction_factors == "measured" and not row.amounts.get(method.main or ""):
        message = coded(
            "main_amount_needed", "Correction factors are measured against this component. Give its amount."
        )
        yield f"amount:{method.main}", message


def _internal_standard_faults(method: MethodSettings, row: Injection, earlier: _Rows) -> Iterator[FieldFault]:
    if not method.capabilities.internal_standards or row.type not in ("standard", "control", "sample"):
        return
    amounts = with_amounts(method, row).amounts
    for component in method.components:
        marker = component.internal_standard
        if marker is None or (row.type != "sample" and component.name not in amounts):
            continue
        if not row.amounts.get(marker):
            message = coded(
                "internal_standard_needs_amount",
                "Give the amount of the internal standard, {component}.",
                component=marker,
            )
            yield f"amount:{marker}", message
        # Its potency cancels between standards and samples only if all hold the same lot.
        others = {r.potencies[marker] for _, r in earlier if marker in r.potencies}
        if (
            not component.correction_factor
            and others - {row.potencies.get(marker)}
            and marker in row.potencies
        ):
            message = coded(
                "internal_standard_lots_differ",
                "The potency of {component} differs from that in an earlier row. Use the same lot in every "
                "row.",
                component=marker,
            )
            yield "standard_lot", message


def _lacking_cells(method: MethodSettings, row: Injection, limited: set[str]) -> Iterator[FieldFault]:
    if row.spiked:
        return
    content, claim = "content_percent" in limited, "label_claim_percent" in limited
    if (content or claim) and (row.weight_mg is None) != (row.volume_ml is None):
        column = "weight_mg" if row.weight_mg is None else "volume_ml"
        message = coded("content_needs_weight_and_volume", "A content needs both the weight and the volume.")
        yield column, message
    if content and method.quantitation.dried_basis and row.water_percent is None:
        message = coded("dried_basis_needs_water", "A content on the dried basis needs the water content.")
        yield "water_percent", message
    if claim and row.unit_weight_mg is None:
        message = coded(
            "label_claim_needs_unit_weight", "Per cent of label claim needs the mean weight of a unit."
        )
        yield "unit_weight_mg", message


def _sample_faults(method: MethodSettings, row: Injection, earlier: _Rows) -> Iterator[FieldFault]:
    if earlier and (row.preparation is None) != (earlier[0][1].preparation is None):
        message = coded(
            "preparation_named_in_some",
            "Name the preparation in every injection of {sample}, or in none.",
            sample=row.sample,
        )
        yield "preparation", message
    for position, first in [(p, r) for p, r in earlier if r.preparation == row.preparation][:1]:
        for column in technique_of(method).preparation_columns:
            if getattr(row, column) != getattr(first, column):
                message = coded(
                    "differs_within_preparation",
                    "The {name} differs from injection {first_position} of the same preparation. "
                    "Correct it, or give each preparation its own name.",
                    name=_NAMES[column],
                    first_position=position,
                )
                yield column, message
    for position, first in [(p, r) for p, r in earlier if not (r.spiked or row.spiked)][:1]:
        for column in ("water_percent", "unit_weight_mg"):
            if getattr(row, column) != getattr(first, column):
                message = coded(
                    "differs_within_sample",
                    "The {name} differs from injection {first_position} of the same sample.",
                    name=_NAMES[column],
                    first_position=position,
                )
                yield column, message
