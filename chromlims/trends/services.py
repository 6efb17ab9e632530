"""These services warn of a column that is nearing its limit, and of a lot that is out of trend."""

import math
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any
from urllib.parse import urlencode

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from analysis.core.limits import describe_limits
from analysis.evaluation import trends
from chromlims.review.result_status import CURRENT, results_with_status
from chromlims.samples.models import OPEN_STATES
from chromlims.sequences.models import Run
from chromlims.trends import series
from chromlims.trends.models import Notice
from chromlims.web.formatting import format_number, with_unit
from wording import Message, coded, coded_plural, english
from wording.facts import facts_of

_WEAR_MEASURES = ("plates", "effective_plates", "resolution")
_WARN_RUNS_AHEAD = 10  # runs
_EARLIER_LOTS = 30
_NOTICE_PERIOD = timedelta(days=90)


def update_notices_on_commit(run: Run, **kwargs: Any) -> None:
    """Update the notices after the commit, so that they neither hold the write lock nor fail a run."""
    transaction.on_commit(partial(update_notices, run), robust=True)


def update_notices(run: Run) -> None:
    column, notices = run.sequence.column_id, list(_out_of_trend_notices(run))
    about = f"column {column}, method {run.method_version and run.method_version.method_id}"
    notices += _column_wear_notices(run, about) if column else []
    with transaction.atomic():
        Notice.objects.filter(about__in=(about, run.subject), run__lte=run.pk).delete()
        Notice.objects.bulk_create(notices)


def current_notices() -> QuerySet[Notice]:
    """Return the notices whose column is still in use, or whose sample has no certificate yet."""
    counts = results_with_status().filter(
        pk=OuterRef("result"), status__in=CURRENT, test__sample__state__in=OPEN_STATES
    )
    in_use = Q(
        result=None, run__sequence__column__retired=False, run__created_at__gt=timezone.now() - _NOTICE_PERIOD
    )
    return Notice.objects.filter(in_use | Exists(counts)).order_by("-pk")


def _notice(message: Message, **fields: Any) -> Notice:
    return Notice(words=english(message), words_facts=facts_of(message), **fields)


def _column_wear_notices(run: Run, about: str) -> Iterator[Notice]:
    filters = {"column": run.sequence.column_id, "method": run.sequence.version.method_id}
    for key, history in series.suitability_series(filters, trends.RECENT).items():
        if history.measure not in _WEAR_MEASURES or not history.min or history.points[-1].run != run.pk:
            continue
        left = trends.runs_left(history.values, float(history.min))
        if left is not None and left <= _WARN_RUNS_AHEAD:
            message = _describe_wear(run, history, math.ceil(left))
            yield _notice(message, about=about, run=run, chart=urlencode(filters | {"what": key}))


def _describe_wear(run: Run, history: series.Series, runs_left: int) -> Message:
    values = {
        "column": run.sequence.column,
        "criterion": history.title,
        "value": format_number(history.values[-1], 3),
        "limit": history.min,
    }
    if not runs_left:
        return coded(
            "column_at_limit",
            "Column {column}, {criterion}, is at {value} and falling. It reaches its limit of {limit} now.",
            **values,
        )
    return coded_plural(
        "column_nearing_limit",
        "Column {column}, {criterion}, is at {value} and falling. "
        "It will reach its limit of {limit} in about {count} run.",
        "Column {column}, {criterion}, is at {value} and falling. "
        "It will reach its limit of {limit} in about {count} runs.",
        runs_left,
        **values,
    )


def _out_of_trend_notices(run: Run) -> Iterator[Notice]:
    """Yield a notice for each result that is out of trend.

    One that is out of specification has an investigation instead.
    """
    judged = run.results.filter(value__isnull=False, verdict__in=("conforms", ""))
    known: dict[str, series.Series] = {}
    for result in judged.select_related("test__test__version__product", "test__sample"):
        test, sample = result.test.test, result.test.sample
        if (key := series.test_key(test)) not in known:
            known[key] = series.result_series(test, {})
        lots = {p.lot.casefold(): p.value for p in known[key].points if p.run < run.pk}
        lots.pop(sample.lot.casefold(), None)
        expected = trends.expected_range(earlier := list(lots.values())[-_EARLIER_LOTS:])
        if expected and result.value is not None and not expected[0] <= result.value <= expected[1]:
            low, high = (format_number(end, 4) for end in expected)
            message = coded_plural(
                "lot_out_of_trend",
                "Lot {lot} is out of trend: {test} is {value}. "
                "From the last {count} lot, {expected} was expected.",
                "Lot {lot} is out of trend: {test} is {value}. "
                "From the last {count} lots, {expected} was expected.",
                len(earlier),
                lot=sample.lot,
                test=test,
                value=with_unit(result.stored_message("reported"), test.unit),
                expected=describe_limits(low, high, test.unit),
            )
            chart = urlencode({"product": test.version.product_id, "what": key})
            yield _notice(message, about=run.subject, run=run, result=result, chart=chart)
