"""The lab's registers, for the ids that samples and sequences name."""

from datetime import date
from typing import Any

from django.db.models import OuterRef, Subquery
from ninja import Query
from pydantic import Field

from chromlims.api.v1.common import Call, Listing, Paged, Shown, Sought, answers, page, reading
from chromlims.lab import models as lab
from chromlims.methods import models as methods
from chromlims.methods.versioning import effective_versions
from chromlims.samples import models as samples

router = reading("Look-ups")


class _Registered(Shown):
    id: int
    retired: bool = Field(description="If so, new work cannot use it.")


class Product(_Registered):
    name: str
    grade: str
    code: str
    manufacturer: str
    specification_version: int | None = Field(description="In force. Without one, it takes no samples.")


class Method(Shown):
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


class Products(Paged):
    items: list[Product]


class Methods(Paged):
    items: list[Method]


class Instruments(Paged):
    items: list[Instrument]


class Columns(Paged):
    items: list[Column]


class StandardLots(Paged):
    items: list[StandardLot]


class ByName(Listing):
    name: Sought | None = None


class InRegister(ByName):
    retired: bool | None = None


class OfProducts(InRegister):
    code: Sought | None = None


class OfLots(Listing):
    substance: Sought | None = None
    lot: Sought | None = None
    retired: bool | None = None


@router.get("/products", response=answers(Products))
def list_products(request: Call, asked: Query[OfProducts]) -> Any:
    in_force = effective_versions(samples.Specification, "product").filter(product=OuterRef("pk"))
    rows = samples.Product.objects.annotate(specification_version=Subquery(in_force.values("number")))
    return page(request, asked, rows, Product.model_validate)


@router.get("/methods", response=answers(Methods))
def list_methods(request: Call, asked: Query[ByName]) -> Any:
    """The approved version in force of each."""

    def show(row: methods.MethodVersion) -> Method:
        return Method(method_version=row.pk, name=row.method.name, version=row.number)

    return page(
        request, asked, effective_versions(methods.MethodVersion, "method"), show, name="method__name"
    )


@router.get("/instruments", response=answers(Instruments))
def list_instruments(request: Call, asked: Query[InRegister]) -> Any:
    return page(request, asked, lab.Instrument.objects.all(), Instrument.model_validate)


@router.get("/columns", response=answers(Columns))
def list_columns(request: Call, asked: Query[InRegister]) -> Any:
    return page(request, asked, lab.Column.objects.all(), Column.model_validate)


@router.get("/standard-lots", response=answers(StandardLots))
def list_standard_lots(request: Call, asked: Query[OfLots]) -> Any:
    return page(request, asked, lab.StandardLot.objects.all(), StandardLot.model_validate)
