"""These classes are the input and the output of every exception check."""

import hashlib
from collections import abc
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from analysis.results.output import InjectionResult
from chromlims.audit import canonical
from chromlims.sequences.models import Injection, Run, Sequence
from reports.blocks import Block, Text
from wording import Message, gettext

KEY_FORMAT = 1  # stored answers depend on every detail of it, and on the names of each code's facts


@dataclass(frozen=True)
class ReviewException:
    """A review exception is something that the reviewer must answer; it is not a Python exception.

    It is known by its code and its facts. When they change, it must be answered again.
    """

    kind: Message
    words: Message  # its code is the exception's code
    # Plain JSON: values, record keys and people's own text, but never a label or a message.
    # Whatever the words say must be among the facts.
    facts: Mapping[str, Any]
    evidence: abc.Sequence[Block] = ()
    excluded_by: Collection[int | None] = ()  # whoever left its data out cannot judge that

    @property
    def code(self) -> str:
        return self.words.code

    @property
    def facts_for_answer(self) -> dict[str, Any]:
        """An answer travels in bundles, so it names other sequences' records by their keys alone."""

        def named(item: Any) -> Any:
            return item["key"] if isinstance(item, dict) and "key" in item else item

        return {
            name: list(map(named, fact)) if isinstance(fact, list) else fact
            for name, fact in self.facts.items()
        }

    @cached_property
    def key(self) -> str:
        text = canonical.dumps([KEY_FORMAT, self.code, self.facts])
        return hashlib.sha256(text.encode()).hexdigest()[:16]


class TableUnderReview:
    """This class holds a sequence and its rows, for the checks that need no run."""

    def __init__(self, sequence: Sequence, records: list[Injection]) -> None:
        self.sequence, self.records = sequence, records


class RunUnderReview(TableUnderReview):
    """This class reads a run and its records once, for all the checks."""

    def __init__(self, run: Run, plots: bool) -> None:
        records = {row.pk: row for row in run.sequence.table()}
        super().__init__(run.sequence, [records[pk] for pk in run.context.get("injections", ())])
        self.run, self.plots = run, plots
        self.runs = [
            other if other != run else run for other in self.sequence.runs.filter(number__lte=run.number)
        ]
        self.rows: list[tuple[Injection, InjectionResult]] = list(
            zip(self.records, run.output.injections, strict=True)
        )

    def chromatogram(self, position: int) -> Text:
        return Text(
            gettext("See injection {position}", position=position),
            link=f"{self.run.get_absolute_url()}#injection-{position}",
            printed=False,
        )
