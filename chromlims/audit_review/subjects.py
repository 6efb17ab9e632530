"""These functions find the records whose histories match the audit trail's record or lot filter."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Q, QuerySet

from chromlims.accounts.models import User
from chromlims.certificates.models import Certificate
from chromlims.lab.models import Column, Instrument, Laboratory, StandardLot
from chromlims.methods.models import Method, MethodVersion
from chromlims.review.models import Investigation
from chromlims.samples.lots import samples_with_lot_numbers
from chromlims.samples.models import Product, Sample, Specification
from chromlims.sequences.lot_use import sequences_reached_by
from chromlims.sequences.models import Injection, InjectionLot, Sequence

_NUMBERED_MODELS: tuple[Any, ...] = (Sample, Sequence, Investigation, Certificate)
_NAME_FIELDS: dict[Any, tuple[str, ...]] = {
    User: ("name", "username"),
    Laboratory: ("name",),
    Method: ("name",),
    MethodVersion: ("method__name",),
    Specification: ("product__name", "product__grade"),
    **{register: register.identity for register in (Instrument, Column, StandardLot, Product)},
}


def _keys(records: QuerySet) -> list[str]:
    return [
        f"{records.model._meta.label_lower}:{pk}" for pk in records.order_by().values_list("pk", flat=True)
    ]


def subjects_of_record(text: str, **kwargs: Any) -> Iterator[str]:
    """Yield the subjects of records that have this number, or all these words in their name."""
    for model in _NUMBERED_MODELS:
        yield from (record.subject for record in model.objects.filter(number=text.upper()))
    words = text.replace(",", " ").replace("(", " ").replace(")", " ").split()[:10] or [text]
    for model, names in _NAME_FIELDS.items():
        each = (Q(*((f"{name}__icontains", word) for name in names), _connector=Q.OR) for word in words)
        yield from _keys(model.objects.filter(*each))


def subjects_of_lot(text: str, **kwargs: Any) -> Iterator[str]:
    """Yield the subjects that concern a lot.

    For a product's lot, they are its samples, sequences and investigations. For a standard's lot, they are
    the lot and the sequences that use it, also through a stored calibration.
    """
    standards = StandardLot.objects.filter(lot__iexact=text)
    ids = list(samples_with_lot_numbers([text]).order_by().values_list("pk", flat=True))
    for records in (
        Sample.objects.filter(pk__in=ids),
        Investigation.objects.filter(test__sample__in=ids),
        Sequence.objects.filter(sample__in=ids),
        Sequence.objects.filter(pk__in=Injection.objects.filter(sample__in=ids).values("sequence")),
        standards,
        sequences_reached_by(InjectionLot.objects.filter(lot__in=standards)),
    ):
        yield from _keys(records)
