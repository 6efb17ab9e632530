"""These services register, correct and void samples."""

from collections.abc import Sequence
from typing import Any

from django.utils import timezone

from chromlims.accounts.models import User
from chromlims.accounts.services import acting, require_reason
from chromlims.accounts.signing import took_part
from chromlims.audit import trail
from chromlims.audit.numbering import next_number
from chromlims.errors import Forbidden, Refused, RowsRefused
from chromlims.roles import Role
from chromlims.samples import lots
from chromlims.samples.models import Product, RequestedTest, Sample, SampleState, Specification, SpecifiedTest
from wording import coded, lowered

DETAIL_FIELDS = ("lot", "customer", "source", "received_on", "manufactured_on", "expires_on", "due_on")


def register_sample(actor: User, product: Product, **details: Any) -> Sample:
    """Register a sample with every test of its product's effective specification."""
    with acting(actor, Role.ANALYST):
        specification = _specification(product)
        specification.require_approved()
        sample = Sample(number=next_number(Sample, "S"), specification=specification)
        trail.create(actor, "sample.registered", _with_details(sample, details))
        for test in SpecifiedTest.of(specification):
            trail.create(actor, "test.requested", RequestedTest(sample=sample, test=test))
    return sample


def _specification(product: Product) -> Specification:
    if product.fresh().retired or not (specification := product.specification):
        raise Refused(
            coded(
                "no_effective_specification",
                "{product} has no approved specification in use.",
                product=product,
            ),
            "product",
        )
    return specification


def latest_sample_of_lot(product: Product, lot: str) -> Sample | None:
    """Return the lot's latest sample that is not void, or None."""
    return next(
        (s for s in reversed(lots.samples_of_lots((product, lot))) if s.state != SampleState.VOID), None
    )


def check_samples(rows: Sequence[dict[str, Any]], *, again: bool) -> None:
    """Raise RowsRefused for rows that cannot be registered. `again` allows a lot to be repeated."""
    faults, seen = [], set()
    for index, row in enumerate(rows):
        details = dict(row)
        product, lot = details.pop("product"), details["lot"]
        try:
            _with_details(Sample(specification=_specification(product)), details)
            if not again and (twin := latest_sample_of_lot(product, lot)):
                raise Refused(
                    coded("lot_repeated", "{sample} is already a sample of this lot.", sample=twin), "lot"
                )
            if not again and lots.lot_key(product, lot) in seen:
                raise Refused(coded("lot_in_earlier_row", "An earlier row has this lot."), "lot")
        except Refused as refusal:
            faults.append((index, refusal.field or "product", refusal.message))
        seen.add(lots.lot_key(product, lot))
    if faults:
        raise RowsRefused(faults)


def register_samples(actor: User, rows: Sequence[dict[str, Any]], *, again: bool = False) -> list[Sample]:
    """Register all the rows as samples, or none of them."""
    if not rows:
        raise Refused(coded("no_samples_given", "Choose a file, or fill in a row."))
    with acting(actor, Role.ANALYST):
        check_samples(rows, again=again)
        return [register_sample(actor, **row) for row in rows]


def correct_sample(actor: User, sample: Sample, reason: str, **details: Any) -> None:
    with acting(actor, Role.ANALYST):
        sample = _require_open(sample)
        if sample.state == SampleState.TESTING and details.get("lot", sample.lot) != sample.lot:
            why = coded(
                "lot_fixed",
                "The sample has results, so its lot cannot change. Ask a supervisor to void it, and "
                "register it again. The new sample's certificate can replace a withdrawn one.",
            )
            raise Refused(why, "lot")
        _with_details(sample, details)
        trail.change(actor, "sample.changed", sample, require_reason(reason), **details)


def void_sample(actor: User, sample: Sample, reason: str) -> None:
    with acting(actor, Role.SUPERVISOR):
        if sample.fresh().state == SampleState.TESTING and took_part(actor, sample):
            raise Forbidden(
                actor,
                coded(
                    "own_sample_void",
                    "You entered {sample}, so another supervisor must void it.",
                    sample=sample,
                ),
            )
        trail.change(
            actor, "sample.voided", _require_open(sample), require_reason(reason), state=SampleState.VOID
        )


def _require_open(sample: Sample) -> Sample:
    sample = sample.fresh()
    if not sample.is_open:
        raise Refused(
            coded(
                "sample_closed",
                "{sample} can no longer be changed: {state}.",
                sample=sample,
                state=lowered(sample.get_state_display()),
            )
        )
    return sample


def _with_details(sample: Sample, details: dict[str, Any]) -> Sample:
    for name, value in details.items():
        if name not in DETAIL_FIELDS:
            raise TypeError(f"A sample has no detail {name!r}.")
        setattr(sample, name, value)
    made = sample.manufactured_on
    if sample.received_on and sample.received_on > timezone.localdate():
        raise Refused(coded("received_in_future", "This date is in the future."), "received_on")
    if made and sample.received_on and made > sample.received_on:
        raise Refused(
            coded("made_after_received", "The date of manufacture cannot be after the date of receipt."),
            "manufactured_on",
        )
    if made and sample.expires_on and sample.expires_on < made:
        raise Refused(
            coded("expires_before_made", "The expiry date cannot be before the date of manufacture."),
            "expires_on",
        )
    return sample
