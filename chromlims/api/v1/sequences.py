"""These endpoints create sequences, ask for their processing, and report on jobs."""

# Not translated: the descriptions are the API's reference, which is in English.

from datetime import datetime
from typing import Annotated, Any, Literal
from uuid import UUID

from django.db.models import OuterRef, QuerySet, Subquery
from ninja import Query, Status
from pydantic import Field

from chromlims.api.messages import Messages, messages_of
from chromlims.api.services.retries import IdempotentWrite
from chromlims.api.v1.common import (
    ANALYST,
    IDEMPOTENCY_KEY,
    PATH_ID,
    ApiRequest,
    FilterId,
    FilterText,
    Id,
    LongText,
    Page,
    PageQuery,
    RequestBody,
    ResponseBody,
    Trimmed,
    WholeNumber,
    get_or_404,
    get_or_refuse,
    one_line,
    paginate,
    reader_router,
    responses,
)
from chromlims.api.v1.rows import faults_by_injection
from chromlims.lab.models import Column, Instrument
from chromlims.methods.models import MethodVersion
from chromlims.sequences import models, services

router = reader_router("Sequences")
_RELATED_MODELS: dict[str, Any] = {
    "method_version": MethodVersion,
    "instrument": Instrument,
    "column": Column,
    "calibration": models.Run,
}


class Sequence(ResponseBody):
    """A sequence without a method and an instrument is a worksheet of typed results."""

    id: int
    number: str
    name: str
    state: models.State
    method_version: int | None
    instrument: int | None
    column: int | None
    calibration: int | None
    planned: int | None
    created_at: datetime
    run: int | None = Field(description="The latest.")
    job: UUID | None = Field(description="The latest.")

    @classmethod
    def of(cls, sequence: Any) -> "Sequence":
        plain = ("id", "number", "name", "state", "planned", "created_at")
        values = {name: getattr(sequence, name) for name in plain}
        values |= {name: getattr(sequence, f"{name}_id") for name in _RELATED_MODELS}
        return cls(run=sequence.last_run, job=sequence.last_job, **values)


class Sequences(Page):
    items: list[Sequence]


class NewSequence(RequestBody):
    method_version: Id
    instrument: Id
    column: Id | None = None
    calibration: Id | None = Field(None, description="An approved run, in place of standards.")
    planned: Annotated[int, Field(ge=1, le=services.MAX_INJECTIONS, strict=True), WholeNumber] | None = Field(
        None, description="Injections. The reviewer is told if another number arrives."
    )
    name: Annotated[str, one_line(200), Trimmed] = ""


class SequenceQuery(PageQuery):
    number: FilterText | None = None
    name: FilterText | None = None
    state: models.State | None = None
    instrument: FilterId | None = None
    method_version: FilterId | None = None


class Processing(RequestBody):
    reason: LongText = Field("", description="Needed once the sequence has results.")


class Job(ResponseBody):
    id: UUID
    sequence: int
    state: Literal["queued", "running", "done", "failed"]
    done: int = Field(description="Injections, of `total`.")
    total: int
    error: str = Field(description="Why it failed, or why its last attempt did.")
    run: int | None = Field(description="Once it is done.")
    messages: Messages

    @classmethod
    def of(cls, job: models.Job) -> "Job":
        run = models.Run.objects.filter(job=job.pk).values_list("pk", flat=True).first()
        values = {name: getattr(job, name) for name in ("id", "done", "total", "error")}
        values["state"] = "running" if job.state == models.JobState.SHARED else job.state
        return cls(sequence=job.sequence_id, run=run, messages=messages_of(error=job.error_message), **values)


def _sequences() -> QuerySet[models.Sequence]:
    runs = models.Run.objects.filter(sequence=OuterRef("pk")).order_by("-number")
    jobs = models.Job.objects.filter(sequence=OuterRef("pk")).order_by("-created_at")
    return models.Sequence.objects.annotate(
        last_run=Subquery(runs.values("pk")[:1]), last_job=Subquery(jobs.values("pk")[:1])
    )


@router.get("/sequences", response=responses(Sequences))
def list_sequences(request: ApiRequest, query: Query[SequenceQuery]) -> Any:
    return paginate(request, query, _sequences(), Sequence.of)


@router.post("/sequences", response=responses(Sequence, 201), auth=ANALYST)
def create_sequence(request: ApiRequest, body: NewSequence, key: str = IDEMPOTENCY_KEY) -> Any:
    stated = body.model_dump(exclude_defaults=True)

    def act() -> int:
        records = {
            n: get_or_refuse(model.objects.all(), stated[n], n)
            for n, model in _RELATED_MODELS.items()
            if n in stated
        }
        return services.create_sequence(request.auth, **stated | records).pk

    return Status(201, Sequence.of(get_or_404(_sequences(), IdempotentWrite(request, key, stated).once(act))))


@router.get("/sequences/{id}", response=responses(Sequence))
def get_sequence(request: ApiRequest, id: int = PATH_ID) -> Any:
    return Sequence.of(get_or_404(_sequences(), id))


@router.post("/sequences/{id}/process", response=responses(Job, 202), auth=ANALYST)
def process_sequence(
    request: ApiRequest, body: Processing, id: int = PATH_ID, key: str = IDEMPOTENCY_KEY
) -> Any:
    """Checks the whole table, and queues a job. Every run is kept, and the reviewer sees it."""
    sequence = get_or_404(models.Sequence.objects.all(), id)

    def act() -> str:
        with faults_by_injection(sequence):
            return str(services.request_processing(request.auth, sequence, body.reason).pk)

    job_id = IdempotentWrite(request, key, body.model_dump(exclude_defaults=True)).once(act)
    return Status(202, Job.of(get_or_404(models.Job.objects.all(), job_id)))


@router.get("/jobs/{id}", response=responses(Job))
def get_job(request: ApiRequest, id: UUID) -> Any:
    return Job.of(get_or_404(models.Job.objects.all(), id))
