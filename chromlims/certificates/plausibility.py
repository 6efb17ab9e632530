"""This module finds the dates and typed values that cannot be true, so that no certificate states them."""

from collections.abc import Iterator, Sequence
from datetime import date

from django.utils import timezone

from chromlims.samples.models import Sample
from chromlims.sequences.models import OUT_OF_SPECIFICATION, Injection, Result, TypedValue
from chromlims.sequences.typed_values import impossible_values
from chromlims.web.formatting import format_date
from wording import Message, coded, gettext


class TestRecords:
    """The test records are a sample's injections and typed values behind the reported results."""

    __test__ = False  # not for pytest

    def __init__(self, sample: Sample, reported: Sequence[Result]) -> None:
        self.sample = sample
        sequences = {result.run.sequence_id for result in reported}
        self._failed = {r.run.sequence_id for r in reported if r.verdict == OUT_OF_SPECIFICATION}
        self._conforming = {(r.run.sequence_id, r.test_id) for r in reported if r.verdict == "conforms"}
        typed = TypedValue.objects.filter(sequence__in=sequences, cleared=False).select_related(
            "sequence", "test__test"
        )
        injected = sample.injections.filter(sequence__in=sequences, excluded="").select_related("sequence")
        self._typed = list(typed)
        self._rows: list[Injection | TypedValue] = [*injected, *self._typed]

    def tested(self) -> str:
        """Return the days of testing as a certificate states them."""
        days = sorted({row.tested_on for row in self._rows})
        if not days:
            return ""
        if not all(map(self._is_possible, days)):
            return coded("test_date_unknown", "Not known: a recorded date cannot be right")
        first, last = format_date(days[0]), format_date(days[-1])
        return first if first == last else gettext("{first} to {last}", first=first, last=last)

    def obstacles(self) -> Iterator[Message]:
        """Yield what must be corrected first. A failure stands whatever its date, so it is no obstacle."""
        misdated = {row.sequence: row.tested_on for row in self._rows if not self._is_possible(row.tested_on)}
        for sequence, day in misdated.items():
            if sequence.pk in self._failed:
                continue
            if day < self.sample.received_on:
                yield coded(
                    "tested_before_received",
                    "{sequence} tested this sample on {tested_on}, but it was received on {received_on}. "
                    "Correct the date of receipt. If that is right, reopen {sequence}, and correct or "
                    "repeat the test.",
                    sequence=sequence,
                    tested_on=day,
                    received_on=self.sample.received_on,
                )
            else:
                yield coded(
                    "tested_in_future",
                    "{sequence} tested this sample on {tested_on}, which is in the future. Reopen "
                    "{sequence}, correct the instrument's clock, and repeat the test.",
                    sequence=sequence,
                    tested_on=day,
                )
        for row in self._typed:
            values = impossible_values(row.test.test, row.values)
            if values and (row.sequence_id, row.test_id) in self._conforming:
                yield coded(
                    "negative_result_approved",
                    "{test} cannot be below 0, but {sequence} gives {values}. Reopen it, and correct that.",
                    test=row.test.test,
                    sequence=row.sequence,
                    values=values,
                )

    def _is_possible(self, day: date) -> bool:
        return self.sample.received_on <= day <= timezone.localdate()
