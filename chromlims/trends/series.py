"""These functions collect suitability values and results into series, in the order of their runs."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from analysis.core.labels import LABELS
from analysis.suitability.judging import label_of
from chromlims.review.result_status import CURRENT, results_with_status
from chromlims.samples.models import SpecifiedTest
from chromlims.sequences.models import NOT_EVALUATED, Injection, Result, Run
from chromlims.trends.criteria import criteria_by_version, with_method_criteria
from wording import Message, gettext, joined

_MAX_RUNS = 300  # the latest so many runs
_RUN_FIELDS = ("pk", "sequence__number", "number", "created_at")

_Filters = Mapping[str, Any]  # any of method, instrument, column and product, by their ids


@dataclass(frozen=True)
class Point:
    run: int
    name: str  # of the run
    at: datetime
    value: float
    lot: str = ""


@dataclass
class Series:
    """A series holds one quantity's points, and the limits that its latest point had."""

    title: str
    unit: str
    measure: str = ""
    min: str | None = None
    max: str | None = None
    points: list[Point] = field(default_factory=list)

    @property
    def values(self) -> list[float]:
        return [point.value for point in self.points]


def _key(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _run_lookups(filters: _Filters, prefix: str = "") -> dict[str, Any]:
    paths = {
        "method": "method_version__method",
        "instrument": "sequence__instrument",
        "column": "sequence__column",
    }
    return {prefix + path: filters[name] for name, path in paths.items() if filters.get(name)}


def suitability_series(filters: _Filters, span: int = _MAX_RUNS) -> dict[str, Series]:
    """Return a series for each criterion, from each sequence's last run.

    Failed and voided sequences count, since they say most about a column.
    """
    runs = Run.objects.filter(~Run.replaced(), method_version__isnull=False, **_run_lookups(filters))
    if product := filters.get("product"):
        runs = runs.filter(
            sequence__in=Injection.objects.filter(sample__specification__product=product).values("sequence")
        )
    series_by_key: dict[str, Series] = {}
    latest = Run.objects.filter(pk__in=runs.order_by("-pk").values("pk")[:span])  # sorts keys, not rows
    fields = (*_RUN_FIELDS, "method_version", "method_version__method__name", "criteria")
    rows = list(latest.order_by("-pk").values_list(*fields))
    by_version = criteria_by_version({version for *_, version, _, _ in rows})
    for pk, sequence, number, at, version, method, stored in rows:
        seen: Counter[tuple[object, ...]] = Counter()
        name = _run_name(sequence, number)
        for c, criterion in with_method_criteria(pk, stored, by_version[version]):
            qualifiers = (criterion.other, criterion.solution, criterion.flag) if criterion else ()
            identity = (c["measure"], c["component"], *qualifiers)
            seen[identity] += 1
            if (key := _key(method, *identity, seen[identity], c["unit"])) not in series_by_key:
                label = label_of(criterion) if criterion else LABELS[c["measure"]]
                title = _suitability_title(method, label, c["component"], seen[identity])
                series_by_key[key] = Series(title, c["unit"], c["measure"], c["min"], c["max"])
            series_by_key[key].points.insert(0, Point(pk, name, at, c["value"]))
    return series_by_key


def _run_name(sequence: str, number: int) -> Message:
    return gettext("{sequence} run {number}", sequence=sequence, number=number)


def _suitability_title(method: str, label: Message, component: str | None, repeat: int) -> Message:
    """`repeat` counts from 1 among a run's criteria that would have the same title."""
    title = joined(": ", [method, joined(", ", [label, component])])
    return joined(" ", [title, f"({repeat})"]) if repeat > 1 else title


def _test_identity(test: SpecifiedTest) -> dict[str, Any]:
    """Return the fields that identify a test across the versions of its specification."""
    criteria = {name: getattr(test, name) for name in ("method_id", "quantity", "component", "unit")}
    return {"version__product": test.version.product_id, **criteria}


def test_key(test: SpecifiedTest) -> str:
    return _key(*_test_identity(test).values())


def test_title(test: SpecifiedTest) -> Message:
    return joined(": ", [test.version.product, test.name])


def numeric_tests(filters: _Filters) -> Iterator[SpecifiedTest]:
    """Yield the approved tests that give numbers, with the latest specification's tests last."""
    tests = SpecifiedTest.objects.filter(version__state="approved", removed=False, requirement="")
    paths = {"method": "method", "product": "version__product"}
    tests = tests.filter(**{path: filters[name] for name, path in paths.items() if filters.get(name)})
    yield from tests.select_related("version__product").order_by(
        "version__product__name", "version", "position"
    )


def result_series(test: SpecifiedTest, filters: _Filters, span: int = _MAX_RUNS) -> Series:
    """Return the test's results that count, or may come to count.

    A result that is reported in words, such as "not detected", has no point.
    """
    same = SpecifiedTest.objects.filter(**_test_identity(test))
    measured = (
        Result.objects.filter(test__test__in=same, value__isnull=False)
        .filter(**_run_lookups(filters, "run__"))
        .exclude(verdict=NOT_EVALUATED)
    )
    counting = results_with_status().filter(status__in=CURRENT).order_by("-pk")
    names = (*(f"run__{name}" for name in _RUN_FIELDS), "value", "test__sample__lot")
    keys = list(measured.order_by("-pk").values_list("pk", flat=True))
    rows: list[Any] = []
    for start in range(0, len(keys), 2 * span):  # a status is slow to work out, so read few at a time
        rows += counting.filter(pk__in=keys[start : start + 2 * span]).values_list(*names)
        if len(rows) >= span:
            break
    points = [Point(run, _run_name(sequence, n), *rest) for run, sequence, n, *rest in rows[:span]]
    return Series(test_title(test), test.unit, "", test.min or None, test.max or None, points[::-1])
