"""These functions find the method's criterion behind each suitability value that a run keeps for charts."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from analysis.method.schema import Criterion
from analysis.stored.loading import load_stored
from chromlims.methods import models as method_models
from chromlims.sequences.models import Run

_Stored = Mapping[str, Any]  # one item of `Run.criteria`


def criteria_by_version(versions: Collection[int]) -> Mapping[int, Sequence[Criterion]]:
    """Return each method version's criteria, in their order."""
    found = defaultdict(list)
    for row in method_models.Criterion.objects.filter(version__in=versions, removed=False):
        found[row.version_id].append(load_stored(Criterion, row.values()))
    return found


def with_method_criteria(
    run: int, stored: Sequence[_Stored], criteria: Sequence[Criterion]
) -> Iterator[tuple[_Stored, Criterion | None]]:
    """Pair each stored value with its criterion, or with None if it is a technique's own check.

    A run stores its values in the method's order, but leaves out those that it could not compute.
    """
    stored_count = Counter(value["measure"] for value in stored)
    method_count = Counter(criterion.measure for criterion in criteria)
    if any(0 < stored_count[measure] < count for measure, count in method_count.items()):
        # Only the whole output, which is slow to read, tells which criterion of that measure is left out.
        judged = Run.objects.get(pk=run).output.suitability
        criteria = [c for c, result in zip(criteria, judged, strict=False) if result.value is not None]
    computed = (criterion for criterion in criteria if stored_count[criterion.measure])
    for value in stored:
        yield value, next(computed, None)
