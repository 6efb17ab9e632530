"""These functions find the samples that are of one lot.

A lot stays the same lot in any letter case, and when its product is retired and registered again.
"""

import re
from collections.abc import Collection, Iterable

from django.db.models import Q, QuerySet
from django.db.models.functions import Upper

from chromlims.samples.models import Product, Sample


def samples_with_lot_numbers(lots: Collection[str]) -> QuerySet[Sample]:
    """Return the samples with these lot numbers, of any product."""
    plain = [lot.upper() for lot in lots if lot.isascii()]
    others = [spelling for lot in set(lots) if not lot.isascii() for spelling in _spellings(lot)]
    return Sample.objects.alias(folded=Upper("lot")).filter(Q(folded__in=plain) | Q(lot__in=others))


def _spellings(lot: str) -> Iterable[str]:
    """Find the lot number in any letter case. SQLite folds only a to z, so Python compares the letters."""
    alike = Sample.objects.filter(lot__contains=max(re.findall(r"\d+", lot), key=len, default=""))
    known = alike.order_by().values_list("lot", flat=True).distinct()
    return (other for other in known if other.lower() == lot.lower())


def lot_key(product: Product, lot: str) -> tuple[str, str, str]:
    return product.name.casefold(), product.grade.casefold(), lot.lower()


def samples_of_lots(*lots: tuple[Product, str]) -> list[Sample]:
    """Return the samples of these (product, lot number) pairs, oldest first."""
    wanted = {lot_key(*lot) for lot in lots}
    found = (
        samples_with_lot_numbers([lot for _, lot in lots])
        .select_related("specification__product")
        .order_by("pk")
    )
    return [sample for sample in found if lot_key(sample.product, sample.lot) in wanted]


def samples_of_the_lot(*samples: Sample) -> list[Sample]:
    """Return all samples of the same lots as these samples, themselves included."""
    return samples_of_lots(*((sample.product, sample.lot) for sample in samples))
