"""Which standard lot gives which component its potency."""

from collections.abc import Iterator

from analysis.method import Method
from analysis.offers import internal_standards, potency_components
from chromlims.lab.models import StandardLot
from chromlims.sequences.models import Injection


def _component(method: Method, lot: StandardLot) -> str | None:
    """By name alone: a guess could put one substance's potency on another."""
    return next((c.name for c in method.components if c.name.casefold() == lot.substance.casefold()), None)


def potencies(method: Method, row: Injection) -> dict[str, str]:
    stated = potency_components(method, row.type, row.cells)
    named = {_component(method, lot): lot.potency_percent for lot in row.lots if lot.potency_percent}
    return {name: named[name] for name in stated if name in named}


def faults(method: Method, row: Injection) -> Iterator[str]:
    stated = potency_components(method, row.type, row.cells)
    components = [_component(method, lot) for lot in row.lots]
    for lot, name in zip(row.lots, components, strict=True):
        if lot.withdrawn:
            yield f"{lot} has been withdrawn."
        elif name and components.count(name) > 1:
            yield f"Name one lot of {name}."
        elif lot.potency_percent and stated and name not in stated:
            yield f"{lot} has a potency, but this row has no amount of {lot.substance}."
    # A certified solution or mixture has no potency, and stands for whatever it holds.
    mixture = any(not (name or lot.potency_percent) for lot, name in zip(row.lots, components, strict=True))
    above_zero = {column: cell for column, cell in row.cells.items() if cell.strip("0.")}
    present = potency_components(method, row.type, above_zero)
    # Against standards, an internal standard's potency cancels.
    cancels = internal_standards(method) - {
        c.internal_standard for c in method.components if c.correction_factor
    }
    if lacking := [name for name in present if name not in (*components, *cancels) and not mixture]:
        yield f"Name the lot of {', '.join(lacking)}."
    elif row.type == "standard" and not row.lots:
        yield "Name the standard's lot."
