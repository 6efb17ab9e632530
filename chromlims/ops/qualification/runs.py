"""This module gives the engine raw bytes, a method and a sequence table, as a lab's run does."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import Any

from analysis.core.trace import Trace
from analysis.method.integration import NEWEST_ALGORITHM, Algorithm
from analysis.results.output import CriterionResult, Result, SequenceResult
from analysis.results.peak import Peak
from analysis.stored.inputs import RunInputs
from chromlims.ops.qualification.traces import csv, peaks
from chromlims.proof.verdict_words import VERDICT_WORDS
from wording import Message, coded, joined

Row = dict[str, Any]
DRUG = {"name": "Drug", "rt_min": 3.0, "main": True}
_algorithm: ContextVar[Algorithm] = ContextVar("algorithm", default=NEWEST_ALGORITHM)


@contextmanager
def integrating_by(algorithm: Algorithm) -> Iterator[None]:
    """Every run that is set up inside names this algorithm in its method."""
    token = _algorithm.set(algorithm)
    try:
        yield
    finally:
        _algorithm.reset(token)


def row(type: str, data: bytes | dict[float, float], **cells: Any) -> Row:
    """Return a table row for a file's bytes, or for Gaussians given as areas by retention time."""
    named = {"sample": "S"} if type == "sample" else {}
    return {"type": type, "data": data, **named, **cells}


def standard(data: bytes | dict[float, float], amount: float, **cells: Any) -> Row:
    return row("standard", data, amounts={"Drug": amount}, **cells)


class Run:
    """A run is computed when first asked for, so that a crash fails the check that asked."""

    def __init__(self, *rows: Row, **method: Any) -> None:
        self._method = {"name": "Qualification", "components": [DRUG], **method}
        self._method["integration"] = method.get("integration", {}) | {"algorithm": _algorithm.get()}
        self._files: dict[str, bytes] = {}
        self._rows, self._digests = [], []
        for position, given in enumerate(rows, 1):
            cells = {"file": f"{position}.csv", **given}
            data = cells.pop("data")
            data = data if isinstance(data, bytes) else csv(peaks(data, seed=position))
            self._digests.append(hashlib.sha256(data).hexdigest())
            self._files[self._digests[-1]] = data
            self._rows.append(cells)

    @cached_property
    def _inputs(self) -> RunInputs:
        given = {"method": self._method, "injections": self._rows, "sha256": self._digests}
        return RunInputs.model_validate(given)

    @cached_property
    def output(self) -> SequenceResult:
        return self._inputs.compute(self._files.__getitem__)

    def trace(self) -> Trace:
        """Return the first injection's trace, as it was read."""
        return self._inputs.reader(self._files.__getitem__)(1).traces[0]

    def peaks(self) -> list[Peak]:
        """Return the first injection's peaks."""
        first = self.output.injections[0]
        if first.error:
            raise LookupError(first.error)
        return [named.peak for named in first.peaks]

    def criterion(self, measure: str) -> CriterionResult:
        for criterion in self.output.suitability:
            if criterion.measure == measure:
                return criterion
        raise self._lacks(measure)

    def result(self, quantity: str, component: str | None = "Drug", sample: str = "S") -> Result:
        for result in self.output.results:
            if (result.sample, result.component, result.quantity) == (sample, component, quantity):
                return result
        raise self._lacks(quantity)

    def value(self, quantity: str, component: str | None = "Drug", sample: str = "S") -> float | None:
        """Return a result's value. Raise LookupError if the run is not reportable."""
        if not self.output.reportable:
            raise self._lacks(quantity)
        return self.result(quantity, component, sample).value

    def state(self) -> Message:
        return VERDICT_WORDS[{True: "reportable", False: "not_reportable"}[self.output.reportable]]

    def _lacks(self, name: str) -> LookupError:
        """The error names the measure or quantity that is missing, by its key in a method file."""
        lacking = coded("qualification_value_missing", "The run gives no usable {name}.", name=name)
        return LookupError(joined(" ", [lacking, *self.output.problems]))
