"""Faults of a sequence table under a method, found before any file is read."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from analysis.method import Limit, Method
from analysis.sequence import Injection


class RowFault(NamedTuple):
    position: int
    column: str  # as in a sequence file, such as "weight_mg" or "amount:Drug"
    words: str


def with_method_names(method: Method, row: Injection) -> Injection:
    """The row with its components spelt as the method spells them, whatever their letter case."""
    names = {component.name.casefold(): component.name for component in method.components}
    update = {}
    for field in ("amounts", "potencies"):
        given = getattr(row, field)
        renamed = {names.get(name.casefold(), name): value for name, value in given.items()}
        # Two spellings of one name stay apart, and the odd one is then refused as unknown.
        update[field] = renamed if len(renamed) == len(given) else given
    return row.model_copy(update=update)


def check_sequence(
    method: Method, injections: Sequence[Injection], limits: Mapping[str, Sequence[Limit]] | None = None
) -> list[RowFault]:
    """Cells of the rows in use that are missing, at odds with each other, or filled but of no effect."""
    faults = []
    earlier: dict[str, list[tuple[int, Injection]]] = {}
    spellings: dict[str, str] = {}
    for position, given in enumerate(injections, 1):
        if given.excluded:
            continue
        row = with_method_names(method, given)
        found = list(_row_faults(method, row))
        if row.type == "sample" and row.sample:
            its_limits = (*method.limits, *(limits or {}).get(row.sample, ()))
            content = any(limit.quantity == "content_percent" for limit in its_limits)
            found += _sample_faults(row, earlier.setdefault(row.sample, []), content)
            earlier[row.sample].append((position, row))
            spelling = spellings.setdefault("".join(row.sample.casefold().split()), row.sample)
            if spelling != row.sample:
                found.append(("sample", f"{row.sample!r} and {spelling!r} differ only in case or spaces."))
        faults += [RowFault(position, column, words) for column, words in found]
    return faults


def _row_faults(method: Method, row: Injection) -> Iterator[tuple[str, str]]:
    if row.manual and not method.manual_integration:
        yield "manual", "The method does not allow manual integration."
    for name, amount in row.amounts.items():
        if method.component(name) is None:
            yield f"amount:{name}", f"The method has no component {name!r}."
        elif row.type in ("sample", "blank") and amount:
            yield f"amount:{name}", f"A {row.type} has no known amount: clear it, or change the type."
    for name in row.potencies:
        if name not in row.amounts:
            yield f"potency:{name}", f"There is a potency for {name} but no amount."
    if row.type in ("standard", "control") and not row.amounts:
        yield "type", f"A {row.type} needs an amount of at least one component."
    if row.type == "sample":
        if not row.sample:
            yield "sample", "A sample needs a name."
        return
    for column, name in (("weight_mg", "weight"), ("volume_ml", "volume")):
        if getattr(row, column) is not None:
            advice = "; give its concentration as the amount" if row.type != "blank" else ""
            yield column, f"The {name} of a {row.type} injection is not used{advice}."
    if row.dilution != 1 and not row.amounts:
        yield "dilution", f"The dilution of a {row.type} injection without an amount is not used."


def _sample_faults(
    row: Injection, earlier: Sequence[tuple[int, Injection]], content: bool
) -> Iterator[tuple[str, str]]:
    if content and (row.weight_mg is None) != (row.volume_ml is None):
        column = "weight_mg" if row.weight_mg is None else "volume_ml"
        yield column, "A content needs both the weight and the volume."
    if earlier and (row.preparation is None) != (earlier[0][1].preparation is None):
        yield "preparation", f"Name the preparation in every injection of {row.sample}, or in none."
    for position, first in [(p, r) for p, r in earlier if r.preparation == row.preparation][:1]:
        for column, name in (("weight_mg", "weight"), ("volume_ml", "volume")):
            if getattr(row, column) != getattr(first, column):
                advice = "correct it, or give each preparation its own name"
                yield (
                    column,
                    f"The {name} differs from injection {position} of the same preparation: {advice}.",
                )
