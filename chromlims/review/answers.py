"""This module matches a run's stored answers to its present exceptions."""

from collections.abc import Iterable

from chromlims.review.exception_checks.base import KEY_FORMAT, ReviewException
from chromlims.review.models import Answer
from chromlims.sequences.models import Run
from wording.older.exceptions import older_key


def standing_answers(run: Run, items: Iterable[ReviewException]) -> dict[str, Answer]:
    """Return, by its key, the latest answer to each exception that has one for its present facts."""
    return _latest_answers(Answer.objects.filter(run=run).select_related("by"), items)


def earlier_answers(run: Run, items: Iterable[ReviewException]) -> dict[str, Answer]:
    """Return the answers that the sequence's earlier runs got for the same facts.

    They are only offered: an answer counts once a reviewer has submitted it for this run.
    """
    stored = Answer.objects.filter(run__sequence=run.sequence, run__number__lt=run.number)
    light = stored.select_related("by", "run").defer("run__inputs_json", "run__output_json", "run__context")
    return _latest_answers(light, items)


def _latest_answers(stored: Iterable[Answer], items: Iterable[ReviewException]) -> dict[str, Answer]:
    latest: dict[tuple[int | None, str | None], Answer] = {(a.key_format, a.exception): a for a in stored}
    standing = {}
    for item in items:
        answer = latest.get((KEY_FORMAT, item.key)) or latest.get((None, older_key(item.code, item.facts)))
        if answer:
            standing[item.key] = answer
    return standing
