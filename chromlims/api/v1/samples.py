from datetime import date
from typing import Annotated, Any

from django.db.models import Prefetch, QuerySet
from ninja import Query, Status
from pydantic import Field

from chromlims.api.retries import Write
from chromlims.api.v1.common import (
    ANALYST,
    ID,
    KEY,
    Call,
    Day,
    Id,
    Listing,
    Paged,
    Sent,
    Shown,
    Sought,
    SoughtId,
    Trimmed,
    addressed,
    answers,
    line,
    named,
    page,
    reading,
)
from chromlims.samples import models, services

router = reading("Samples")


class Test(Shown):
    """One that a sample's specification asks for."""

    id: int
    name: str
    method: str | None = Field(description="Its name. Null for a test whose result is typed in.")
    unit: str
    min: str
    max: str
    requirement: str = Field(description="In place of limits, for an observation.")

    @classmethod
    def of(cls, requested: models.RequestedTest) -> "Test":
        test = requested.test
        stated = {name: getattr(test, name) for name in ("name", "unit", "min", "max", "requirement")}
        return cls(id=requested.pk, method=test.method.name if test.method else None, **stated)


class Sample(Shown):
    id: int
    number: str
    state: models.SampleState
    product: int
    specification_version: int
    lot: str
    customer: str
    source: str
    received_on: date
    manufactured_on: date | None
    expires_on: date | None
    due_on: date | None
    tests: list[Test]

    @classmethod
    def of(cls, sample: models.Sample) -> "Sample":
        return cls(
            product=sample.specification.product_id,
            specification_version=sample.specification.number,
            tests=[Test.of(test) for test in sample.tests.all()],
            **{name: getattr(sample, name) for name in ("id", "number", "state", *services.DETAIL_FIELDS)},
        )


class Samples(Paged):
    items: list[Sample]


class NewSample(Sent):
    product: Id
    lot: Annotated[str, line(100, 1), Trimmed]
    received_on: Day
    customer: Annotated[str, line(200), Trimmed] = ""
    source: Annotated[str, line(200), Trimmed] = ""
    manufactured_on: Day | None = None
    expires_on: Day | None = None
    due_on: Day | None = None


class OfSamples(Listing):
    number: Sought | None = None
    lot: Sought | None = None
    product: SoughtId | None = None
    state: models.SampleState | None = None
    received_from: Day | None = None
    received_to: Day | None = None


def _samples() -> QuerySet[models.Sample]:
    tests = Prefetch("tests", models.RequestedTest.objects.select_related("test__method"))
    return models.Sample.objects.select_related("specification").prefetch_related(tests)


@router.get("/samples", response=answers(Samples))
def list_samples(request: Call, asked: Query[OfSamples]) -> Any:
    days: dict[str, Any] = {"received_from": "received_on__gte", "received_to": "received_on__lte"}
    return page(request, asked, _samples(), Sample.of, product="specification__product", **days)


@router.post("/samples", response=answers(Sample, 201), auth=ANALYST)
def register_sample(request: Call, body: NewSample, key: str = KEY) -> Any:
    """With every test that the product's approved specification asks for."""

    def act() -> int:
        product = named(models.Product.objects.all(), body.product, "product")
        return services.register_sample(request.auth, product, **body.model_dump(exclude={"product"})).pk

    made = Write(request, key, body.model_dump(exclude_defaults=True)).once(act)
    return Status(201, Sample.of(addressed(_samples(), made)))


@router.get("/samples/{id}", response=answers(Sample))
def get_sample(request: Call, id: int = ID) -> Any:
    return Sample.of(addressed(_samples(), id))
