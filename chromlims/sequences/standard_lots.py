"""These functions give a table row its potencies, declared masses and certified ranges from its lots."""

from collections.abc import Iterator

from analysis.checks.method import Method
from analysis.sequence.table import LOT_FIELDS
from chromlims.lab.models import StandardLot
from chromlims.sequences.models import Injection
from wording import Message, coded


def lot_text(lot: StandardLot) -> str:
    """Return what is typed in a table's cell to name the lot. It is the same in every language."""
    return f"{lot.substance} {lot.lot}"


def _component_name(method: Method, lot: StandardLot) -> str | None:
    """Match a lot to a component by name only: a guess could give one substance another's potency."""
    return next((c.name for c in method.components if c.name.casefold() == lot.substance.casefold()), None)


def potencies(method: Method, row: Injection) -> dict[str, str]:
    components_with_potency = method.capabilities.potency_components(row.type, row.cells)
    named = {_component_name(method, lot): lot.potency_percent for lot in row.lots if lot.potency_percent}
    return {name: named[name] for name in components_with_potency if name in named}


def certified_values(method: Method, row: Injection) -> dict[str, str]:
    """Return a GPC standard's declared mass, or a performance standard's ranges."""
    values = {
        name: getattr(lot, name)
        for lot in row.lots
        for name in method.capabilities.lot_fields.get(row.type, ())
    }
    return {name: value for name, value in values.items() if value}


def lot_faults(method: Method, row: Injection) -> Iterator[Message]:
    components_with_potency = method.capabilities.potency_components(row.type, row.cells)
    components = [_component_name(method, lot) for lot in row.lots]
    for lot, name in zip(row.lots, components, strict=True):
        if lot.withdrawn:
            yield coded("standard_lot_withdrawn", "{lot} has been withdrawn.", lot=lot)
        elif name and components.count(name) > 1:
            yield coded("several_lots_of_component", "Name one lot of {component}.", component=name)
        elif lot.potency_percent and components_with_potency and not name:
            yield (
                coded(
                    "lot_matches_no_component",
                    "{lot} has a potency, but no component is named “{substance}”. Register the lot "
                    "under the component's exact name.",
                    lot=lot,
                    substance=lot.substance,
                )
            )
        elif lot.potency_percent and components_with_potency and name not in components_with_potency:
            yield coded(
                "lot_potency_without_amount",
                "{lot} has a potency, but this row has no amount of {substance}.",
                lot=lot,
                substance=lot.substance,
            )
    if needed := method.capabilities.lot_fields.get(row.type, ()):
        if len(row.lots) != 1:
            yield coded("standard_needs_one_lot", "Name exactly one lot for this standard.")
        elif absent := [LOT_FIELDS[name] for name in needed if not getattr(row.lots[0], name)]:
            yield coded(
                "lot_lacks_certified_values",
                "The record of {lot} lacks its {fields}.",
                lot=row.lots[0],
                fields=absent,
            )
        return
    # A certified solution or mixture has no potency, and stands for whatever it holds.
    mixture = any(not (name or lot.potency_percent) for lot, name in zip(row.lots, components, strict=True))
    above_zero = {column: cell for column, cell in row.cells.items() if cell.strip("0.")}
    present = method.capabilities.potency_components(row.type, above_zero)
    # Against standards, an internal standard's potency cancels.
    cancels = method.capabilities.internal_standards - {
        c.internal_standard for c in method.components if c.correction_factor
    }
    if lacking := [name for name in present if name not in (*components, *cancels) and not mixture]:
        yield coded(
            "components_need_lots",
            "Name the lot of {components}. Or name a certified solution that is registered with no potency.",
            components=lacking,
        )
    elif row.type == "standard" and not row.lots:
        yield coded("standard_needs_lot", "Name the standard's lot.")
