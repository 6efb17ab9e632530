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

_Rows = Sequence[tuple[int, Injection]]  # with their positions

_NAMES = {
    "weight_mg": "weight",
    "volume_ml": "volume",
    "dilution": "dilution",
    "water_percent": "water content",
    "unit_weight_mg": "unit weight",
    "percent_of_test": "per cent of the test solution",
}


class RowFault(NamedTuple):
    position: int
    column: str  # as in a sequence file, such as "weight_mg" or "amount:Drug"
    words: str


def with_method_names(method: MethodSettings, row: Injection) -> Injection:
    """The row with its components spelt as the method spells them, whatever their letter case."""
    names = {component.name.casefold(): component.name for component in method.components}
    update = {}
    for field in BY_COMPONENT.values():
        given = getattr(row, field)
        renamed = {names.get(name.casefold(), name): value for name, value in given.items()}
        # Two spellings of one name stay apart, and the odd one is then refused as unknown.
        update[field] = renamed if len(renamed) == len(given) else given
    return row.model_copy(update=update)


def with_amounts(method: MethodSettings, row: Injection) -> Injection:
    """The row with the amount that a standard's weighing, or a reference's strength, stands for."""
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
    """The faults are the cells of rows in use that are missing, at odds with each other, or filled but of no
    effect.
    """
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
                found.append(("sample", f"{row.sample!r} and {spelling!r} differ only in case or spaces."))
        first = dict(reversed(found))  # one fault a cell
        faults += [RowFault(position, column, first[column]) for column in dict(found)]
    return faults


def _unused_cells(method: MethodSettings, row: Injection, columns: set[str]) -> Iterator[FieldFault]:
    filled = [name for name in row.filled_fields() if name in _NAMES]
    for prefix, field in BY_COMPONENT.items():
        for name, value in getattr(row, field).items():
            if method.component(name) is None:
                yield f"{prefix}:{name}", f"The method has no component {name!r}."
            elif prefix in ("amount", "added") and value:
                filled.append(f"{prefix}:{name}")
    yield from (
        (column, "The method does not use this column.") for column in filled if column not in columns
    )
    weighed = ("weight_mg", "volume_ml", "dilution")
    allowed = {
        "sample": (*weighed, "water_percent", "unit_weight_mg"),
        "standard": (*weighed, "percent_of_test"),
        "control": weighed,
    }.get(row.type, ("dilution",) if row.amounts.keys() - method.capabilities.internal_standards else ())
    for column in filled:
        if column in _NAMES and column not in allowed:
            yield column, f"The {_NAMES[column]} of a {row.type} injection is not used."
        elif column.startswith("added:") and row.type != "sample":
            yield column, "Only a sample takes an addition."


def _row_faults(method: MethodSettings, row: Injection) -> Iterator[FieldFault]:
    if row.manual and not method.manual_integration:
        yield "manual", "The method does not allow manual integration."
    if row.type not in method.capabilities.injection_types:
        yield "type", f"The method does not use injections of the type {in_sentence(row.type)}."
    for name, amount in row.amounts.items():
        if (
            row.type in ("sample", "blank", "ladder")
            and amount
            and name not in method.capabilities.internal_standards
        ):
            yield f"amount:{name}", f"A {row.type} has no known amount: clear it, or change the type."
    amounts = with_amounts(method, row).amounts
    for name in row.potencies:
        if row.percent_of_test:
            yield f"potency:{name}", "A reference's strength is taken as given: allow for the potency in it."
        elif name not in amounts and name not in row.added:
            yield f"potency:{name}", f"There is a potency for {name} but no amount."
    for name in row.excluded_points:
        if row.type != "standard" or name not in amounts or name not in method.capabilities.curve_components:
            yield f"excluded:{name}", f"This injection is no point of a curve of {name}."
    for component in method.components:
        if row.added.get(component.name) and row.added.get(component.neighbour or ""):
            yield (
                f"added:{component.neighbour}",
                f"It is the neighbour peak of {component.name}: add it apart.",
            )
    if row.type == "sample" and not row.sample:
        yield "sample", "A sample needs a name."
    if row.type in ("standard", "control") and method.capabilities.uses_peak_table:
        yield from _standard_faults(method, row)


def _lot_faults(method: MethodSettings, row: Injection) -> Iterator[FieldFault]:
    taken = method.capabilities.lot_fields.get(row.type, ())
    for field, title in LOT_FIELDS.items():
        if field in taken and getattr(row, field) is None:
            yield field, f"A {in_sentence(row.type)} needs this: {title}."
        elif field not in taken and getattr(row, field) is not None:
            yield field, f"The method does not use this for a {row.type} injection: {title}."
    for low, high in CERTIFIED.values():
        start, end = getattr(row, low), getattr(row, high)
        if start and end and Decimal(start) > Decimal(end):
            yield high, "The range ends below its start."


def _standard_faults(method: MethodSettings, row: Injection) -> Iterator[FieldFault]:
    if row.weight_mg or row.volume_ml:
        name, column = method.capabilities.weighed_component, "weight_mg" if row.weight_mg else "volume_ml"
        if name is None or name in row.amounts or mg_per_ml(method.quantitation.unit) is None:
            advice = "give its concentration as the amount, and clear this"
            yield column, f"The {_NAMES[column]} of a {row.type} injection is not used: {advice}."
        elif not (row.weight_mg and row.volume_ml):
            yield "volume_ml" if row.weight_mg else "weight_mg", "A weighing needs the weight and the volume."
        elif name not in row.potencies:
            yield "standard_lot", f"A weighed {row.type} needs the potency of {name}, even if it is 100 %."
    elif row.percent_of_test:
        for name in row.amounts:
            yield f"amount:{name}", "Give a reference's strength or a standard's amounts, not both."
    elif not row.amounts.keys() - method.capabilities.internal_standards:
        if method.capabilities.against_reference:
            yield "percent_of_test", "Give the reference's strength, in per cent of the test solution."
        else:
            columns = (
                f"amount:{c.name}"
                for c in method.components
                if c.name not in method.capabilities.internal_standards
            )
            yield next(columns, "type"), f"A {row.type} needs an amount of at least one component."
    elif method.quantitation.correction_factors == "measured" and not row.amounts.get(method.main or ""):
        yield f"amount:{method.main}", "Correction factors are measured against this; give its amount."


def _internal_standard_faults(method: MethodSettings, row: Injection, earlier: _Rows) -> Iterator[FieldFault]:
    if not method.capabilities.internal_standards or row.type not in ("standard", "control", "sample"):
        return
    amounts = with_amounts(method, row).amounts
    for component in method.components:
        marker = component.internal_standard
        if marker is None or (row.type != "sample" and component.name not in amounts):
            continue
        if not row.amounts.get(marker):
            yield f"amount:{marker}", f"Give the amount of the internal standard, {marker}."
        # Its potency cancels between standards and samples only if all hold the same lot.
        others = {r.potencies[marker] for _, r in earlier if marker in r.potencies}
        if (
            not component.correction_factor
            and others - {row.potencies.get(marker)}
            and marker in row.potencies
        ):
            yield "standard_lot", f"The potency of {marker} differs from an earlier row's: use one lot of it."


def _lacking_cells(method: MethodSettings, row: Injection, limited: set[str]) -> Iterator[FieldFault]:
    if row.spiked:
        return
    content, claim = "content_percent" in limited, "label_claim_percent" in limited
    if (content or claim) and (row.weight_mg is None) != (row.volume_ml is None):
        column = "weight_mg" if row.weight_mg is None else "volume_ml"
        yield column, "A content needs both the weight and the volume."
    if content and method.quantitation.dried_basis and row.water_percent is None:
        yield "water_percent", "A content on the dried basis needs the water content."
    if claim and row.unit_weight_mg is None:
        yield "unit_weight_mg", "Per cent of label claim needs the mean weight of a unit."


def _sample_faults(method: MethodSettings, row: Injection, earlier: _Rows) -> Iterator[FieldFault]:
    if earlier and (row.preparation is None) != (earlier[0][1].preparation is None):
        yield "preparation", f"Name the preparation in every injection of {row.sample}, or in none."
    for position, first in [(p, r) for p, r in earlier if r.preparation == row.preparation][:1]:
        for column in technique_of(method).preparation_columns:
            if getattr(row, column) != getattr(first, column):
                advice = "correct it, or give each preparation its own name"
                yield (
                    column,
                    f"The {_NAMES[column]} differs from injection {position} of the same preparation: "
                    f"{advice}.",
                )
    for position, first in [(p, r) for p, r in earlier if not (r.spiked or row.spiked)][:1]:
        for column in ("water_percent", "unit_weight_mg"):
            if getattr(row, column) != getattr(first, column):
                yield column, f"The {_NAMES[column]} differs from injection {position} of the same sample."
