"""Which samples are of one lot."""

from chromlims.samples.models import Product, Sample


def _folded(*names: str) -> list[str]:
    return [name.casefold() for name in names]


def samples_of_the_lot(sample: Sample) -> list[Sample]:
    """Itself too. Letter case makes no other lot, nor does retiring its product and registering it anew."""
    own = _folded(sample.product.name, sample.product.grade)
    products = [
        pk for pk, *names in Product.objects.values_list("pk", "name", "grade") if _folded(*names) == own
    ]
    samples = Sample.objects.filter(specification__product__in=products).order_by("pk")
    if sample.lot.isascii():  # SQLite folds no other letters
        return list(samples.filter(lot__iexact=sample.lot))
    return [other for other in samples if other.lot.casefold() == sample.lot.casefold()]
