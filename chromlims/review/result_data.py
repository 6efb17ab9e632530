"""This module says which injections or determinations a result rests on, and what was entered for them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet

from analysis.sequence.table import Injection as TableRow
from chromlims.review.models import Remedy
from chromlims.samples.lots import lot_key
from chromlims.sequences.models import OUT_OF_SPECIFICATION, Injection, Result, Run

_ENTRIES_OF_A_SEQUENCE = (
    Remedy.SAMPLE_AMOUNTS,
    Remedy.IDENTITY,
    Remedy.STANDARDS,
    Remedy.INTEGRATION,
    Remedy.METHOD,
)
_INTEGRATION_FIELDS = {"manual", "hints"}
_NOT_AMOUNTS = {"file", "type", "sample", "preparation", "excluded", *_INTEGRATION_FIELDS}


@dataclass(frozen=True)
class Measurement:
    """A measurement is one injection, or one test's determinations in a worksheet.

    An injection is the same one wherever its file or its decoded trace turns up, under any name.
    """

    source: str  # the file's SHA-256; for determinations, their worksheet and test
    trace: str = ""  # the digest of the decoded signal
    position: int = 0
    row: TableRow | None = None  # as the run had it

    def is_among(self, others: list["Measurement"]) -> bool:
        return any(self.source == o.source or (self.trace and self.trace == o.trace) for o in others)


class RunData:
    """This class reads a run's injections once, for all its results."""

    def __init__(self, run: Run) -> None:
        self.run = run

    @cached_property
    def injections(self) -> list[Measurement]:
        traces = dict(self.run.sequence.injections.values_list("pk", "trace_digest"))
        inputs = self.run.inputs
        rows = zip(inputs.injections, inputs.sha256, self.run.context.get("injections", ()), strict=True)
        return [
            Measurement(sha256, traces.get(pk, ""), position, row)
            for position, (row, sha256, pk) in enumerate(rows, 1)
            if not row.excluded
        ]

    def sequences_sharing_data(self) -> QuerySet[Injection, Any]:
        """Return the ids of the sequences that hold one of the injections of this run's sequence."""
        own = self.run.sequence.injections.all()
        traces = own.exclude(trace_digest="").values("trace_digest")
        same = Q(file__in=own.values("file")) | Q(trace_digest__in=traces)
        return Injection.objects.filter(same).values("sequence")


class ResultData:
    """This class holds the measurements of the sample that one result was computed from."""

    def __init__(self, result: Result, run_data: RunData | None = None) -> None:
        self.result, self._run_data = result, run_data or RunData(result.run)

    @cached_property
    def measurements(self) -> list[Measurement]:
        if self._run_data.run.inputs.typed:
            return [Measurement(f"{self._run_data.run.sequence_id}:{self.result.test_id}")]
        sample = self.result.test.sample.number
        return [
            m for m in self._run_data.injections if m.row and (m.row.type, m.row.sample) == ("sample", sample)
        ]

    @cached_property
    def failing(self) -> list[Measurement]:
        """These are the measurements of the preparations outside the limits, or all if only the mean is."""
        if self.result.verdict != OUT_OF_SPECIFICATION:
            return []
        outside = [p for p in self.result.detail.preparations if p.verdict == OUT_OF_SPECIFICATION]
        positions = {injection.position for preparation in outside for injection in preparation.injections}
        return [m for m in self.measurements if m.position in positions] or self.measurements

    def uses(self, measurements: list[Measurement]) -> bool:
        return any(own.is_among(measurements) for own in self.measurements)

    def has_same_entry(self, other: "ResultData", remedy: str) -> bool:
        """Return whether the entry that the remedy names is alike in both results."""
        return bool(self._entry(remedy, other) == other._entry(remedy, self))

    def is_correction_of(self, failure: "ResultData", remedy: str) -> bool:
        """Return whether this result keeps all that failed, and changes no entry but the one named."""
        if not all(measurement.is_among(self.measurements) for measurement in failure.failing):
            return False
        # Injections that go to another sample take that sample's weights.
        may_change = {remedy, Remedy.SAMPLE_AMOUNTS} if remedy == Remedy.IDENTITY else {remedy}
        others = () if remedy == Remedy.TRANSCRIPTION else set(_ENTRIES_OF_A_SEQUENCE) - may_change
        return all(self.has_same_entry(failure, entry) for entry in others)

    def _entry(self, remedy: str, other: "ResultData") -> Any:
        """Return the named entry's values. Adding, moving or excluding a sample's injection changes none."""
        inputs = self._run_data.run.inputs
        shared = [m for m in self.measurements if m.is_among(other.measurements)]
        standards = [m for m in self._run_data.injections if m.row and m.row.type not in ("sample", "blank")]
        match remedy:
            case Remedy.SAMPLE_AMOUNTS:
                return _cells(shared, exclude=_NOT_AMOUNTS)
            case Remedy.IDENTITY:
                return lot_key(self.result.test.sample.product, self.result.test.sample.lot)
            case Remedy.STANDARDS:
                return _cells(standards, exclude=_NOT_AMOUNTS), inputs.stored, inputs.stored_fit
            case Remedy.INTEGRATION:
                by_hand = [m for m in standards if m.row and m.row.manual]
                return _cells([*shared, *by_hand], include=_INTEGRATION_FIELDS)
            case Remedy.METHOD:
                return inputs.method
            case Remedy.TRANSCRIPTION:
                typed = next(t for t in inputs.typed if t.name == self.result.test.test.name)
                return sorted(typed.values), typed.observation, typed.complies
        raise RuntimeError(f"{remedy!r} names no entry.")


def _cells(measurements: list[Measurement], **fields: Any) -> list[Any]:
    """Return those fields of each row, in an order that does not depend on the table's."""
    ordered = sorted(measurements, key=lambda m: m.trace or m.source)
    return [m.row.model_dump(**fields) for m in ordered if m.row]
