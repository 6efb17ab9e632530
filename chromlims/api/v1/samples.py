"""These endpoints list and register samples."""

# Not translated: the descriptions are the API's reference, which is in English.

from datetime import date
from typing import Annotated, Any

from django.db.models import Prefetch, QuerySet
from ninja import Query, Status
from pydantic import Field

from chromlims.api.services.retries import IdempotentWrite
from chromlims.api.v1.common import (
    ANALYST,
    IDEMPOTENCY_KEY,
    PATH_ID,
    ApiRequest,
    FilterId,
    FilterText,
    Id,
    IsoDate,
    Page,
    PageQuery,
    RequestBody,
    ResponseBody,
    Trimmed,
    get_or_404,
    get_or_refuse,
    one_line,
    paginate,
    reader_router,
    responses,
)
from chromlims.samples import models, services

router = reader_router("Samples")


class Test(ResponseBody):
    """A test is one that the sample's specification asks for."""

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


class Sample(ResponseBody):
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


class Samples(Page):
    items: list[Sample]


class NewSample(RequestBody):
    product: Id
    lot: Annotated[str, one_line(100, 1), Trimmed]
    received_on: IsoDate
    customer: Annotated[str, one_line(200), Trimmed] = ""
    source: Annotated[str, one_line(200), Trimmed] = ""
    manufactured_on: IsoDate | None = None
    expires_on: IsoDate | None = None
    due_on: IsoDate | None = None


class SampleQuery(PageQuery):
    number: FilterText | None = None
    lot: FilterText | None = None
    product: FilterId | None = None
    state: models.SampleState | None = None
    received_from: IsoDate | None = None
    received_to: IsoDate | None = None


def _samples() -> QuerySet[models.Sample]:
    tests = Prefetch("tests", models.RequestedTest.objects.select_related("test__method"))
    return models.Sample.objects.select_related("specification").prefetch_related(tests)


@router.get("/samples", response=responses(Samples))
def list_samples(request: ApiRequest, query: Query[SampleQuery]) -> Any:
    days: dict[str, Any] = {"received_from": "received_on__gte", "received_to": "received_on__lte"}
    return paginate(request, query, _samples(), Sample.of, product="specification__product", **days)


@router.post("/samples", response=responses(Sample, 201), auth=ANALYST)
def register_sample(request: ApiRequest, body: NewSample, key: str = IDEMPOTENCY_KEY) -> Any:
    """Registers a sample with every test of its product's approved specification."""

    def act() -> int:
        product = get_or_refuse(models.Product.objects.all(), body.product, "product")
        return services.register_sample(request.auth, product, **body.model_dump(exclude={"product"})).pk

    sample_id = IdempotentWrite(request, key, body.model_dump(exclude_defaults=True)).once(act)
    return Status(201, Sample.of(get_or_404(_samples(), sample_id)))


@router.get("/samples/{id}", response=responses(Sample))
def get_sample(request: ApiRequest, id: int = PATH_ID) -> Any:
    return Sample.of(get_or_404(_samples(), id))
