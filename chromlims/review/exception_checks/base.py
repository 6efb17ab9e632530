"""These classes are the input and the output of every exception check."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from analysis.results.output import InjectionResult
from chromlims.sequences.models import Injection, Run
from reports.blocks import Block, Text


@dataclass(frozen=True)
class ReviewException:
    """A review exception is something that the reviewer must answer; it is not a Python exception.

    When its words or facts change, it must be answered again.
    """

    kind: str
    words: str
    evidence: Sequence[Block] = ()
    facts: Sequence[object] = ()  # what an answer rests on, beyond the words
    excluded_by: Collection[int | None] = ()  # whoever left its data out cannot judge that

    @property
    def key(self) -> str:
        text = "\n".join([f"{self.kind}: {self.words}", *map(str, self.facts)])
        return hashlib.sha256(text.encode()).hexdigest()[:16]


class RunUnderReview:
    """This class reads a run and its records once, for all the checks."""

    def __init__(self, run: Run, plots: bool) -> None:
        self.run, self.sequence, self.plots = run, run.sequence, plots
        self.runs = [
            other if other != run else run for other in self.sequence.runs.filter(number__lte=run.number)
        ]
        records = {row.pk: row for row in self.sequence.table()}
        self.rows: list[tuple[Injection, InjectionResult]] = [
            (records[pk], result)
            for pk, result in zip(run.context.get("injections", ()), run.output.injections, strict=True)
        ]

    def chromatogram(self, position: int) -> Text:
        return Text(
            f"See injection {position}",
            link=f"{self.run.get_absolute_url()}#injection-{position}",
            printed=False,
        )
