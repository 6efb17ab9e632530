"""This module finds the sequences whose numbers rest on a standard lot."""

from django.db.models import Q, QuerySet

from chromlims.lab.models import StandardLot
from chromlims.sequences.models import InjectionLot, Sequence


def links_in_use(lot: StandardLot) -> QuerySet[InjectionLot]:
    """Return the lot's links to injections that count."""
    return InjectionLot.objects.filter(lot=lot, removed=False, injection__excluded="")


def sequences_reached_by(links: QuerySet[InjectionLot]) -> QuerySet[Sequence]:
    """Return the sequences of these links, and those that use a stored calibration or fit of one of them."""
    injected = links.values("injection__sequence")
    return Sequence.objects.filter(Q(pk__in=injected) | Q(calibration__sequence__in=injected))
