"""Which samples are of one lot."""

from django.db.models import Value
from django.db.models.functions import Upper
from django.db.models.lookups import Exact

from chromlims.samples.models import Product, Sample


def _folded(*names: str) -> list[str]:
    return [name.casefold() for name in names]


def samples_of_the_lot(sample: Sample) -> list[Sample]:
    """Itself too. Letter case makes no other lot, nor does retiring its product and registering it anew."""
    own = _folded(sample.product.name, sample.product.grade)
    products = [
        pk for pk, *names in Product.objects.values_list("pk", "name", "grade") if _folded(*names) == own
    ]
    if sample.lot.isascii():  # SQLite folds no other letters
        named = Sample.objects.filter(Exact(Upper("lot"), Upper(Value(sample.lot)))).order_by("pk")
        return [s for s in named.select_related("specification") if s.specification.product_id in products]
    samples = Sample.objects.filter(specification__product__in=products).order_by("pk")
    return [other for other in samples if other.lot.casefold() == sample.lot.casefold()]
