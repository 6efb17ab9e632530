"""This check has a second person confirm a standard lot's potency, which multiplies every result."""

from collections.abc import Iterator

from chromlims.review.exception_checks.base import ReviewException, RunUnderReview
from chromlims.review.models import Answer
from chromlims.sequences.lot_use import links_in_use
from chromlims.sequences.models import State
from chromlims.web.pages import link
from wording import coded, gettext


def unconfirmed_potencies(case: RunUnderReview) -> Iterator[ReviewException]:
    """Find the lots with a potency that no other approved sequence has used."""
    lots = dict.fromkeys(lot for row, _ in case.rows if not row.excluded for lot in row.lots)
    for lot in (lot for lot in lots if lot.potency_percent):
        facts = {"substance": lot.substance, "lot": lot.lot, "potency": lot.potency_percent}
        words = coded(
            "exception_potency_unconfirmed",
            "No approved sequence has used standard {substance} {lot} yet. Its potency was entered as "
            "{potency} %. Compare that with the lot's own certificate, and say what you found.",
            **facts,
        )
        evidence = [link(lot, gettext("See {record}", record=lot))]
        item = ReviewException(
            gettext("First use of a standard"), words, facts | {"record": lot.key}, evidence
        )
        if case.sequence.state == State.APPROVED:
            # It was asked only if it was answered: release 0.1.0 never asked.
            is_asked = Answer.objects.filter(run=case.run, exception=item.key).exists()
        else:
            is_asked = not links_in_use(lot).filter(injection__sequence__state=State.APPROVED).exists()
        if is_asked:
            yield item
