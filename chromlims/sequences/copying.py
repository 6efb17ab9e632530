"""These functions copy the set-up and the table layout of an earlier sequence."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.db.models import Exists, OuterRef

from chromlims.sequences.models import Run, Sequence, State
from chromlims.sequences.standard_lots import lot_text

# What the procedure fixes. Samples, weights and standards' amounts are each day's own, and are never copied.
_COPIED_CELLS = ("volume_ml", "dilution", "percent_of_test")


def copy_setup(other: Sequence) -> dict[str, Any]:
    """Return a sequence's set-up, with today's effective method version and without retired equipment."""
    used = {"instrument": other.instrument, "column": other.column}
    entries = {name: entry for name, entry in used.items() if entry and not entry.retired}
    chosen = entries | {"method_version": other.version.method.current}
    return {name: entry.pk for name, entry in chosen.items() if entry} | {"conditions": other.conditions}


def previous_valid_sequence(sequence: Sequence) -> Sequence | None:
    """Return the last earlier sequence of the same method that gave a valid run."""
    same = Sequence.objects.filter(method_version__method=sequence.version.method_id, pk__lt=sequence.pk)
    valid = Exists(Run.objects.filter(sequence=OuterRef("pk"), reportable=True))
    return same.filter(valid).exclude(state=State.VOID).first()


def copy_cells(last: Sequence, rows: list[tuple[str, str]]) -> Iterator[dict[str, Any]]:
    """Yield, for each (type, sample), the cells of the matching row of the earlier sequence.

    The nth row of a type matches the earlier sequence's nth row of that type.
    """
    earlier_rows = [row for row in last.table() if not row.excluded]
    named = {sample.number for sample in last.samples()}
    types = [kind for kind, _ in rows]
    # By position, where that contradicts nothing that a file's name has shown.
    if len(rows) == len(earlier_rows) and all(
        kind == other.type or (kind == "sample" and not sample)
        for (kind, sample), other in zip(rows, earlier_rows, strict=True)
    ):
        types = [other.type for other in earlier_rows]
    seen_of_type: Counter[str] = Counter()
    for kind in types:
        if not (same_type := [other for other in earlier_rows if other.type == kind]):
            yield {}
            continue
        other = same_type[seen_of_type[kind] % len(same_type)]
        seen_of_type[kind] += 1
        yield {name: other.cells[name] for name in _COPIED_CELLS if name in other.cells} | {
            "type": kind,
            "sample": "" if other.solution in named else other.solution,
            "preparation": other.preparation,
            "standard_lot": "; ".join(lot_text(lot) for lot in other.lots if not lot.retired),
        }
