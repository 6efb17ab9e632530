"""This module tells the analyst what the reviewer will be told, while it is still cheap to correct."""

from typing import Any

from chromlims.review import exception_checks
from chromlims.sequences.models import Run, Sequence
from reports.blocks import Block, Section, Text
from wording import Message, coded, gettext, joined


def before_processing(sequence: Sequence, **kwargs: Any) -> list[Message]:
    """Receive `preflight_requested`, and return a warning for each mistake that the table already shows."""
    return [
        coded("reviewer_will_be_told", "The reviewer will be told: {cause}", cause=item.words)
        for item in exception_checks.find_table_exceptions(sequence)
    ]


def before_signing(run: Run) -> list[Block]:
    """Return the run's exceptions, with their evidence folded away."""
    if not (items := exception_checks.find_exceptions(run, plots=False)):
        return []
    advice = coded(
        "correct_exceptions_before_signing",
        "The reviewer must answer each of these. If one comes from a mistake, correct it before you sign.",
    )
    evidence: list[Block] = [Section(item.kind, item.evidence) for item in items if item.evidence]
    body: list[Block] = [Text(advice, "muted"), Text(joined("\n", [item.words for item in items]), "warn")]
    if evidence:
        body.append(Section(gettext("Details"), evidence, folded=True))
    return [Section(gettext("What the reviewer will be told"), body)]
