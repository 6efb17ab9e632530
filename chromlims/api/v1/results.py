"""Results. A number stands under `final` only once a supervisor has signed for it."""

from datetime import datetime
from typing import Any, Literal

from django.db.models import QuerySet
from ninja import Query
from pydantic import Field

from analysis.results.output import Verdict
from chromlims.accounts.signing import require_approvals
from chromlims.api.v1.common import Call, Listing, Paged, Shown, Sought, SoughtId, answers, page, reading
from chromlims.api.v1.samples import Test
from chromlims.audit.integrity import require_intact
from chromlims.audit.records import Record
from chromlims.review.result_status import FINAL, may_have, with_standing
from chromlims.sequences import models

router = reading("Results")
_Standing = Literal[
    "approved",
    "upheld",
    "unapproved",
    "under_investigation",
    "not_evaluated",
    "superseded",
    "invalidated",
    "void",
]


class Figure(Shown):
    reported: str = Field(description="As rounded for the report. It may be words, or empty.")
    unit: str
    verdict: Verdict | None = Field(description="Null where nothing limits it.")
    why: str


class Result(Shown):
    id: int
    sample: int
    test: Test
    sequence: int
    run: int
    computed_at: datetime
    standing: _Standing
    investigation: str | None = Field(description="The number of the one that this result is in.")
    final: Figure | None = Field(description="If it is approved or upheld.")
    not_final: Figure | None = Field(description="Otherwise. Nothing may be released on it.")

    @classmethod
    def of(cls, result: Any) -> "Result":
        figure = Figure(
            reported=result.reported, unit=result.unit, verdict=result.verdict or None, why=result.why
        )
        final = result.standing in FINAL
        return cls(
            id=result.pk,
            sample=result.test.sample_id,
            test=Test.of(result.test),
            sequence=result.run.sequence_id,
            run=result.run_id,
            computed_at=result.run.created_at,
            standing=result.standing,
            investigation=result.finding.investigation.number if hasattr(result, "finding") else None,
            final=figure if final else None,
            not_final=None if final else figure,
        )


class Results(Paged):
    items: list[Result]


class OfResults(Listing):
    sample: SoughtId | None = None
    lot: Sought | None = None
    sequence: SoughtId | None = None
    run: SoughtId | None = None
    standing: _Standing | None = None


def _results() -> QuerySet[models.Result]:
    related = ("run__sequence", "test__sample", "test__test__method", "finding__investigation")
    rows = with_standing().select_related(*related)
    return rows.defer("run__inputs_json", "run__output_json", "run__context")


def _grounds(result: models.Result) -> list[Record]:
    """Whose result it is, against which limits, and why it counts."""
    found = [result.finding, result.finding.investigation] if hasattr(result, "finding") else []
    return [result, result.test, result.test.test, result.test.sample, result.run.sequence, *found]


def _check(results: list[Any]) -> None:
    final = [result for result in results if result.standing in FINAL]
    require_intact(part for result in final for part in _grounds(result))
    require_intact(models.Run.objects.filter(pk__in={result.run_id for result in final}))  # each read once
    # An intact run of an approved sequence may be the latest only because the approved one was moved.
    require_approvals(*{result.run for result in final if result.standing == "approved"})


@router.get("/results", response=answers(Results))
def list_results(request: Call, asked: Query[OfResults]) -> Any:
    """Those of every run. A test may have several final ones: all count, and none may be picked."""
    lookups = {"sample": "test__sample", "lot": "test__sample__lot", "sequence": "run__sequence"}
    return page(request, asked, _results().filter(may_have(asked.standing)), Result.of, _check, **lookups)
