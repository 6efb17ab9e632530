"""This endpoint lists results. A number is under `final` only once a supervisor has signed for it."""

# Not translated: the descriptions are the API's reference, which is in English.

from datetime import datetime
from typing import Any, Literal

from django.db.models import QuerySet
from ninja import Query
from pydantic import Field

from analysis.results.output import Verdict
from chromlims.accounts.signing import require_approvals
from chromlims.api.messages import Messages, messages_of
from chromlims.api.v1.common import (
    ApiRequest,
    FilterId,
    FilterText,
    Page,
    PageQuery,
    ResponseBody,
    paginate,
    reader_router,
    responses,
)
from chromlims.api.v1.samples import Test
from chromlims.audit.integrity import require_intact
from chromlims.audit.records import Record
from chromlims.review.result_status import FINAL, results_with_status, status_prefilter
from chromlims.sequences import models

router = reader_router("Results")
_Status = Literal[
    "approved",
    "upheld",
    "unapproved",
    "under_investigation",
    "not_evaluated",
    "superseded",
    "invalidated",
    "void",
]


class Figure(ResponseBody):
    reported: str = Field(description="As rounded for the report. It may be words, or empty.")
    unit: str
    verdict: Verdict | None = Field(description="Null where nothing limits it.")
    why: str
    messages: Messages


class Result(ResponseBody):
    id: int
    sample: int
    test: Test
    sequence: int
    run: int
    computed_at: datetime
    standing: _Status
    investigation: str | None = Field(description="The number of the one that this result is in.")
    final: Figure | None = Field(description="If it is approved or upheld.")
    not_final: Figure | None = Field(description="Otherwise. Nothing may be released on it.")

    @classmethod
    def of(cls, result: Any) -> "Result":
        sentences = {name: result.stored_message(name) for name in ("reported", "why")}
        figure = Figure(
            unit=result.unit, verdict=result.verdict or None, messages=messages_of(**sentences), **sentences
        )
        final = result.status in FINAL
        return cls(
            id=result.pk,
            sample=result.test.sample_id,
            test=Test.of(result.test),
            sequence=result.run.sequence_id,
            run=result.run_id,
            computed_at=result.run.created_at,
            standing=result.status,
            investigation=result.finding.investigation.number if hasattr(result, "finding") else None,
            final=figure if final else None,
            not_final=None if final else figure,
        )


class Results(Page):
    items: list[Result]


class ResultQuery(PageQuery):
    sample: FilterId | None = None
    lot: FilterText | None = None
    sequence: FilterId | None = None
    run: FilterId | None = None
    standing: _Status | None = None


def _results() -> QuerySet[models.Result]:
    related = ("run__sequence", "test__sample", "test__test__method", "finding__investigation")
    rows = results_with_status().select_related(*related)
    return rows.defer("run__inputs_json", "run__output_json", "run__context")


def _supporting_records(result: models.Result) -> list[Record]:
    """Return the records that say whose result this is, what its limits are, and why it counts."""
    investigation_records = (
        [result.finding, result.finding.investigation] if hasattr(result, "finding") else []
    )
    return [
        result,
        result.test,
        result.test.test,
        result.test.sample,
        result.run.sequence,
        *investigation_records,
    ]


def _require_final_results_intact(results: list[Any]) -> None:
    final = [result for result in results if result.status in FINAL]
    require_intact(part for result in final for part in _supporting_records(result))
    require_intact(models.Run.objects.filter(pk__in={result.run_id for result in final}))  # each read once
    # An intact run of an approved sequence may be the latest only because the approved one was moved.
    require_approvals(*{result.run for result in final if result.status == "approved"})


@router.get("/results", response=responses(Results))
def list_results(request: ApiRequest, query: Query[ResultQuery]) -> Any:
    """Lists the results of every run.

    A test may have several final results. All of them count: do not pick one.
    """
    lookups = {
        "sample": "test__sample",
        "lot": "test__sample__lot",
        "sequence": "run__sequence",
        "standing": "status",
    }
    return paginate(
        request,
        query,
        _results().filter(status_prefilter(query.standing)),
        Result.of,
        _require_final_results_intact,
        **lookups,
    )
