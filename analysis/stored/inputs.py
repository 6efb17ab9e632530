"""A run's inputs are all that its numbers depend on.

A stored run keeps them as JSON: add fields only with defaults.
"""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Literal

from analysis.checks.method import Method
from analysis.core.schema import Schema
from analysis.core.trace import Recording
from analysis.errors import InputError
from analysis.evaluation.manual_results import ManualResult, evaluate
from analysis.formats import read
from analysis.injection.channels import Blanks, Read
from analysis.injection.integration import IntegratedInjection, integrate_injection
from analysis.method.schema import Limit
from analysis.process import process
from analysis.results.gpc import DextranFit
from analysis.results.output import Calibration, SequenceResult
from analysis.sequence.conditions import ColumnSize, Conditions
from analysis.sequence.table import Injection

Load = Callable[[str], bytes]  # a raw file's bytes, by its SHA-256


class RunInputs(Schema):
    format: Literal[1] = 1
    method: Method
    injections: tuple[Injection, ...]
    sha256: tuple[str, ...]  # of each injection's file
    limits: dict[str, tuple[Limit, ...]] = {}  # each sample's specification
    stored: tuple[Calibration, ...] = ()  # from an earlier run, for components without standards here
    stored_fit: DextranFit | None = None  # from an earlier run, for a dextran sequence without standards
    typed: tuple[ManualResult, ...] = ()  # a worksheet has these, and no injections
    conditions: Conditions = Conditions()
    column: ColumnSize = ColumnSize()

    def reader(self, load: Load) -> Read:
        def recording(position: int) -> Recording:
            row = self.injections[position - 1]
            return read(load(self.sha256[position - 1]), row.file, row.hints)

        return recording

    @property
    def can_be_split(self) -> bool:
        """A run can be split if `integrate_injections` saves `compute` any work.

        GPC needs every trace to the end.
        """
        return not self.typed and self.method.capabilities.uses_peak_table

    def integrate_injections(self, load: Load, positions: Iterable[int]) -> dict[int, IntegratedInjection]:
        """These injections are integrated beforehand, for `compute`.

        One that fails is left for it to explain.
        """
        recording = self.reader(load)
        blanks, done = Blanks(self.method, self.injections, recording), {}
        for at in positions:
            with suppress(InputError):
                done[at] = integrate_injection(self.method, at, self.injections[at - 1], recording, blanks)[0]
        return done

    def compute(
        self,
        load: Load,
        progress: Callable[[int], None] | None = None,
        preintegrated: Mapping[int, IntegratedInjection] | None = None,
        *,
        check_table: bool = True,
    ) -> SequenceResult:
        if self.typed:
            return evaluate(self.typed)
        recording = self.reader(load)
        return process(
            self.method,
            self.injections,
            recording,
            limits=self.limits,
            stored=self.stored,
            stored_fit=self.stored_fit,
            progress=progress,
            preintegrated=preintegrated,
            check_table=check_table,
        )

    def recompute(self, load: Load) -> SequenceResult:
        """A stored run's output is computed again. Rules for tables that were added since do not apply."""
        return self.compute(load, check_table=False)
