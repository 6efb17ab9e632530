"""This module turns the records of a sequence or worksheet into the engine's inputs."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from typing import Any

from pydantic import ValidationError

from analysis.checks import method as engine
from analysis.checks.method import Method
from analysis.checks.sequence import check_sequence
from analysis.core.schema import explain
from analysis.evaluation.manual_results import ManualResult
from analysis.sequence.columns import column_of, fields_from_columns
from analysis.sequence.conditions import ColumnSize, Conditions
from analysis.sequence.table import LOT_FIELDS
from analysis.sequence.table import Injection as EngineInjection
from analysis.stored.inputs import RunInputs
from analysis.stored.loading import load_stored
from chromlims.audit import canonical
from chromlims.audit.integrity import require_intact
from chromlims.audit.records import Record
from chromlims.errors import Refused, RowsRefused
from chromlims.lab.models import StandardLot
from chromlims.methods.models import MethodVersion
from chromlims.methods.rules import require_current_rules
from chromlims.samples.models import RequestedTest, Sample
from chromlims.sequences import standard_lots, stored_calibrations
from chromlims.sequences.models import Injection, Sequence, TypedValue
from wording import Message, coded, english, gettext, lowered

_Fault = tuple[str, Message]  # column, message


class RunSources:
    """This class reads, once, all the records that a sequence's next run would be made from."""

    def __init__(self, sequence: Sequence) -> None:
        self.sequence = sequence
        self.rows = sequence.table()
        self.samples = list(dict.fromkeys(r.sample for r in self.rows if r.sample and not r.excluded))
        self.lots = list(dict.fromkeys(lot for r in self.rows if not r.excluded for lot in r.lots))

    @property
    def version(self) -> MethodVersion:
        return self.sequence.version

    @cached_property
    def method(self) -> engine.Method:
        return self.version.definition()

    @cached_property
    def tests(self) -> list[RequestedTest]:
        wanted = RequestedTest.objects.filter(sample__in=self.samples, test__method=self.version.method_id)
        return list(wanted.select_related("test", "sample"))

    @property
    def withdrawn_lots(self) -> list[StandardLot]:
        """These are the withdrawn lots that the sequence, or its stored calibration, uses."""
        source = self.sequence.calibration
        return [
            lot
            for lot in (*self.lots, *(RunSources(source.sequence).lots if source else ()))
            if lot.withdrawn
        ]

    def preparations(self, test: RequestedTest) -> set[Any]:
        return {row.preparation for row in self.rows if row.sample == test.sample and not row.excluded}

    def digest(self) -> str:
        """Return a digest of everything that the results, or their meaning, depend on."""
        tests = [[t.digest(), t.test.digest(), t.sample.lot] for t in self.tests]
        return canonical.digest("basis", self._digested_values() | {"tests": tests})

    def _digested_values(self) -> dict[str, Any]:
        return {
            "method": self.version.content(),
            "instrument": self.sequence.instrument_id,
            "column": self.sequence.column_id,
            "conditions": self.sequence.conditions,
            "calibration": self.sequence.calibration_id,
            "rows": [[r.digest(), [[lot.pk, lot.potency_percent] for lot in r.lots]] for r in self.rows],
        }

    def context(self) -> dict[str, Any]:
        return {
            "instrument": _stored_name(self.sequence.instrument),
            "column": _stored_name(self.sequence.column),
            "calibration": self.sequence.calibration_id,
            "injections": [row.pk for row in self.rows],
            "lots": [[_stored_name(lot) for lot in row.lots] for row in self.rows],
        }

    def require_intact(self) -> None:
        for version in filter(None, {self.sequence.method_version, *(s.specification for s in self.samples)}):
            version.require_approved()
        require_intact([self.sequence, *self.samples, *self.tests, *self._records()])

    def _records(self) -> list[Record]:
        return [
            *self.lots,
            *(record for row in self.rows for record in (row, row.file, *row.lot_links.all())),
        ]

    def require_usable(self) -> None:
        """Refuse if a standard lot is withdrawn, or a sample takes no more results."""
        for lot in self.withdrawn_lots:
            raise Refused(coded("standard_lot_withdrawn", "{lot} has been withdrawn.", lot=lot))
        for sample in self.samples:
            if not sample.is_open:
                raise Refused(_closed_message(sample))

    def inputs(self) -> RunInputs:
        """Return the engine's inputs, or raise RowsRefused with every fault of the table at its cell."""
        if not self.rows:
            raise Refused(coded("sequence_has_no_files", "Add the instrument's files first."))
        conditions = load_stored(Conditions, self.sequence.conditions)
        self._require_current_rules(conditions)
        faults, injections = [], []
        for index, row in enumerate(self.rows):
            row_faults = [] if row.excluded else list(self._faults(row))
            try:
                injections.append(self._injection(row))
            except ValidationError as error:
                row_faults += [(column_of(where), message) for where, message in explain(error)]
                injections.append(EngineInjection(file=row.file_name, type="blank", excluded="at fault"))
            faults += [(index, _table_column(column), message) for column, message in row_faults]
        limits = {
            sample.number: tuple(t.test.limit for t in self.tests if t.sample == sample and t.test.limit)
            for sample in self.samples
        }
        faulty_cells = {(index, column) for index, column, _ in faults}
        for position, column, message in check_sequence(self.method, injections, limits):
            if (position - 1, _table_column(column)) not in faulty_cells:
                faults.append((position - 1, _table_column(column), message))
        if faults:
            raise RowsRefused(sorted(faults))
        return RunInputs(
            method=self.method,
            injections=tuple(injections),
            sha256=tuple(row.file.sha256 for row in self.rows),
            limits=limits,
            conditions=conditions,
            column=self.sequence.column.size if self.sequence.column else ColumnSize(),
            **stored_calibrations.calibration_inputs(self.sequence, self.rows),
        )

    def _require_current_rules(self, conditions: Conditions) -> None:
        require_current_rules(self.method, self.version.display_name)
        require_current_rules(
            conditions, gettext("The set-up of {sequence}", sequence=self.sequence), gettext("Correct it.")
        )
        if column := self.sequence.column:
            require_current_rules(column.size, column.display_name, gettext("Correct its entry."))
        for requested in self.tests:
            if limit := requested.test.limit:
                require_current_rules(
                    limit,
                    gettext("The limit of {test}", test=requested),
                    coded("revise_specification", "Revise the specification."),
                )

    def _injection(self, row: Injection) -> EngineInjection:
        fields = {
            "file": row.file_name,
            "type": row.type,
            "sample": row.sample.number if row.sample else row.solution,
            "preparation": row.preparation,
            "potencies": standard_lots.potencies(self.method, row),
            "excluded": row.excluded,
            "manual": row.manual,
            "hints": row.hints,
        }
        return EngineInjection.model_validate(
            fields_from_columns(row.cells) | standard_lots.certified_values(self.method, row) | fields
        )

    def _faults(self, row: Injection) -> Iterator[_Fault]:
        if row.read_error:
            yield (
                "excluded",
                coded(
                    "row_file_unreadable",
                    "This file cannot be read. Say how to read it, or exclude it with a reason.",
                ),
            )
            return
        known = self.method.capabilities.number_columns.keys() | point_columns(self.method).keys()
        yield from (
            (
                name,
                coded(
                    "cell_not_used_by_method",
                    "This version of the method does not use this column. Clear the cell.",
                ),
            )
            for name in row.cells.keys() - known
        )
        if row.type == "sample":
            yield from (("sample", message) for message in self._sample_faults(row.sample))
        absent = row.solution and row.solution not in {sample.number for sample in self.samples}
        if absent and Sample.objects.filter(number__iexact=row.solution).exists():
            yield (
                "sample",
                coded(
                    "solution_names_absent_sample",
                    "This names {solution}, which has no injection in use here.",
                    solution=row.solution,
                ),
            )
        yield from (
            ("standard_lot", message) for message in dict.fromkeys(standard_lots.lot_faults(self.method, row))
        )

    def _sample_faults(self, sample: Sample | None) -> Iterator[Message]:
        if sample is None:
            yield coded("row_needs_sample", "Choose the registered sample.")
            return
        if not sample.is_open:
            yield _closed_message(sample)
        tests = [requested.test for requested in self.tests if requested.sample == sample]
        if not tests:
            yield coded(
                "sample_has_no_test_by_method",
                "The specification of {sample} has no test by {method}.",
                sample=sample,
                method=self.version.method,
            )
        units: dict[tuple[str, str], str] = {
            (o.quantity, o.component or ""): o.unit for o in self.method.offered_results
        }
        for test in tests:
            unit = units.get((test.quantity, test.component))
            if unit is None:
                yield coded(
                    "method_lacks_tested_result",
                    "{method} does not give the result that “{test}” judges.",
                    method=self.version,
                    test=test,
                )
            elif unit != test.unit:
                yield coded(
                    "limit_unit_differs_from_method",
                    "The limits of “{test}” are in {unit}, but {method} reports in {method_unit}.",
                    test=test,
                    unit=test.unit,
                    method=self.version,
                    method_unit=unit,
                )


def point_columns(method: engine.Method) -> dict[str, str]:
    """Return the columns that take the reason why a component's point is left off its curve."""
    return {
        f"excluded:{name}": gettext("{component} point excluded because", component=name)
        for name in method.capabilities.curve_components
    }


def _table_column(column: str) -> str:
    """Return the table's column for a sequence file's column. Certified values come from the lot."""
    return "standard_lot" if column in LOT_FIELDS or column.startswith("potency:") else column


def _stored_name(record: Record | None) -> str:
    """Return the record's name as a run keeps it, whatever the language of the person who asked."""
    return english(record.display_name) if record else ""


def _closed_message(sample: Sample) -> Message:
    state = lowered(sample.get_state_display())
    return coded(
        "sample_takes_no_results", "{sample} takes no more results: {state}.", sample=sample, state=state
    )


class WorksheetSources(RunSources):
    """This class reads the records of a worksheet, which has typed values in place of injections."""

    def __init__(self, sequence: Sequence) -> None:
        super().__init__(sequence)
        self.typed = list(sequence.typed.filter(cleared=False).select_related("test__test", "test__sample"))
        self.samples = list(sequence.samples())

    @cached_property
    def tests(self) -> list[RequestedTest]:
        return [typed.test for typed in self.typed]

    def preparations(self, test: RequestedTest) -> set[Any]:
        return {n for typed in self.typed if typed.test == test for n in range(len(typed.values) or 1)}

    def _digested_values(self) -> dict[str, Any]:
        return {"typed": [typed.digest() for typed in self.typed]}

    def _records(self) -> list[Record]:
        return [*self.typed]

    def context(self) -> dict[str, Any]:
        return {
            "sources": [
                [_stored_name(typed.test.test), str(typed.tested_on), typed.source] for typed in self.typed
            ]
        }

    def inputs(self) -> RunInputs:
        entries = [
            ManualResult.model_validate(
                {name: getattr(typed.test.test, name) for name in ("name", "unit", "requirement")}
                | {name: getattr(typed.test.test, name) or None for name in ("min", "max")}
                | {name: getattr(typed, name) for name in ("values", "observation", "complies")}
                | {"sample": typed.test.sample.number, "decimals": _decimals(typed)}
            )
            for typed in self.typed
        ]
        return RunInputs(method=Method(name="Typed results"), injections=(), sha256=(), typed=tuple(entries))


def _decimals(typed: TypedValue) -> int | None:
    """Return the most decimals that were typed, or None if a limit sets the result's decimals."""
    if typed.test.test.limit:
        return None
    return max((len(f"{Decimal(value):f}".partition(".")[2]) for value in typed.values), default=None)


def sources_of(sequence: Sequence) -> RunSources:
    return WorksheetSources(sequence) if sequence.sample_id else RunSources(sequence)
