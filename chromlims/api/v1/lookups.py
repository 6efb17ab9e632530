"""These endpoints list the lab's registers, whose ids samples and sequences refer to."""

# Not translated: the descriptions are the API's reference, which is in English.

from datetime import date
from typing import Any

from django.db.models import OuterRef, Subquery
from ninja import Query
from pydantic import Field

from chromlims.api.v1.common import (
    ApiRequest,
    FilterText,
    Page,
    PageQuery,
    ResponseBody,
    paginate,
    reader_router,
    responses,
)
from chromlims.lab import models as lab
from chromlims.methods import models as methods
from chromlims.methods.versioning import effective_versions
from chromlims.samples import models as samples

router = reader_router("Look-ups")


class _Registered(ResponseBody):
    id: int
    retired: bool = Field(description="If so, new work cannot use it.")


class Product(_Registered):
    name: str
    grade: str
    code: str
    manufacturer: str
    specification_version: int | None = Field(
        description="The effective one. Without one, it takes no samples."
    )


class Method(ResponseBody):
    method_version: int = Field(description="The id that a new sequence names.")
    name: str
    version: int


class Instrument(_Registered):
    name: str
    model: str
    serial_number: str
    calibration_due: date | None


class Column(_Registered):
    name: str
    phase: str
    serial_number: str


class StandardLot(_Registered):
    substance: str
    lot: str
    potency_percent: str
    expires_on: date | None
    withdrawn: bool


class Products(Page):
    items: list[Product]


class Methods(Page):
    items: list[Method]


class Instruments(Page):
    items: list[Instrument]


class Columns(Page):
    items: list[Column]


class StandardLots(Page):
    items: list[StandardLot]


class NameQuery(PageQuery):
    name: FilterText | None = None


class RegisterQuery(NameQuery):
    retired: bool | None = None


class ProductQuery(RegisterQuery):
    code: FilterText | None = None


class StandardLotQuery(PageQuery):
    substance: FilterText | None = None
    lot: FilterText | None = None
    retired: bool | None = None


@router.get("/products", response=responses(Products))
def list_products(request: ApiRequest, query: Query[ProductQuery]) -> Any:
    effective = effective_versions(samples.Specification, "product").filter(product=OuterRef("pk"))
    rows = samples.Product.objects.annotate(specification_version=Subquery(effective.values("number")))
    return paginate(request, query, rows, Product.model_validate)


@router.get("/methods", response=responses(Methods))
def list_methods(request: ApiRequest, query: Query[NameQuery]) -> Any:
    """Lists the effective approved version of each method."""

    def show(row: methods.MethodVersion) -> Method:
        return Method(method_version=row.pk, name=row.method.name, version=row.number)

    return paginate(
        request, query, effective_versions(methods.MethodVersion, "method"), show, name="method__name"
    )


@router.get("/instruments", response=responses(Instruments))
def list_instruments(request: ApiRequest, query: Query[RegisterQuery]) -> Any:
    return paginate(request, query, lab.Instrument.objects.all(), Instrument.model_validate)


@router.get("/columns", response=responses(Columns))
def list_columns(request: ApiRequest, query: Query[RegisterQuery]) -> Any:
    return paginate(request, query, lab.Column.objects.all(), Column.model_validate)


@router.get("/standard-lots", response=responses(StandardLots))
def list_standard_lots(request: ApiRequest, query: Query[StandardLotQuery]) -> Any:
    return paginate(request, query, lab.StandardLot.objects.all(), StandardLot.model_validate)
