"""Standard addition: each preparation is its own calibration, read where the line meets zero response."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import fmean

from analysis.core.labels import in_sentence
from analysis.core.schema import FieldFault
from analysis.errors import Incomputable
from analysis.injection.measurement import Measured
from analysis.method.capabilities import Capabilities
from analysis.method.schema import Component, Criterion, MethodSettings
from analysis.quantitation.amounts import (
    Amounts,
    addition_columns,
    amount_results,
    given_factor_faults,
    sample_columns,
)
from analysis.quantitation.calibration import fitted
from analysis.quantitation.curves import Curve, same_level
from analysis.quantitation.outcomes import variability_doubts
from analysis.quantitation.responses import (
    CalculatedValue,
    as_injected,
    by_given_factor,
    found_response,
    per,
    response,
    response_ratio_unit,
)
from analysis.quantitation.technique import Determination, Reading, technique
from analysis.results.calculation import mean_step, step
from analysis.results.output import Calculation, Calibration, CalibrationPoint
from analysis.sequence.table import Injection
from wording import Message, coded, gettext, verbatim

_SMALL_ADDITION = 0.5  # of what was found: below it, the extrapolation magnifies every error


@technique("addition", gettext("Standard addition"))
class StandardAddition(Amounts):
    used_settings = Amounts.used_settings | {"neighbour", "internal_standard", "correction_factor"}
    preparation_columns = (*Amounts.preparation_columns, "dilution")

    @classmethod
    def capabilities(cls, method: MethodSettings) -> Capabilities:
        analytes = method.quantifiable_components
        added = [c for c in analytes if not c.internal_standard]
        return Capabilities(
            results=amount_results(method, analytes),
            number_columns=sample_columns(method) | addition_columns(method, added),
            analytes=[c.name for c in analytes],
        )

    @classmethod
    def component_faults(cls, method: MethodSettings, component: Component) -> Iterator[FieldFault]:
        yield from given_factor_faults(component)
        if component.internal_standard and not component.correction_factor:
            yield (
                "correction_factor",
                coded(
                    "addition_needs_correction_factor",
                    "Give the correction factor against {internal_standard}.",
                    internal_standard=component.internal_standard,
                ),
            )
        if component.internal_standard and component.neighbour:
            yield (
                "neighbour",
                coded(
                    "neighbour_not_on_added_component", "A neighbour peak is for the component that is added."
                ),
            )

    @classmethod
    def criterion_faults(cls, method: MethodSettings, criterion: Criterion) -> Iterable[FieldFault]:
        """The additions always give a line, so r² can be judged whatever the method's curve."""
        return ()

    @classmethod
    def preparation_faults(
        cls, method: MethodSettings, row: Injection, preparation: Sequence[Injection]
    ) -> Iterator[FieldFault]:
        columns = method.capabilities.number_columns
        column = min((column for column in columns if column.startswith("added:")), default="type")
        if not any(other.spiked for other in preparation):
            yield (
                column,
                coded("preparation_without_addition", "The preparation needs an injection with an addition."),
            )
        elif row is preparation[0] and all(other.spiked for other in preparation):
            yield (
                column,
                coded(
                    "preparation_without_unspiked", "The preparation needs an injection without an addition."
                ),
            )

    def prepare(self) -> None:
        self._found: dict[tuple[str, int], Determination] = {}  # by component and unspiked injection
        preparations: dict[tuple[str | None, str | None], list[Measured]] = {}
        for i in self.injections:
            if i.row.type == "sample":
                preparations.setdefault((i.row.sample, i.row.preparation), []).append(i)
        for group in preparations.values():
            used = [i for i in group if not i.row.excluded]
            for component in self._added(used):
                try:
                    found = self._line(component, group)
                except Incomputable as why:
                    words = coded(
                        "additions_give_no_result",
                        "The additions of {component} give no result. {cause}",
                        component=component.name,
                        cause=why,
                    )
                    self.blocked |= {i.position: words for i in used}
                else:
                    plain = {p.position: p.response for p in self.calibrations[-1].points if not p.amount}
                    plain = {i.position: plain[i.position] for i in used if not i.row.spiked}
                    for position, own in plain.items():
                        alone = own / fmean(plain.values()) if found.value else 1
                        self._found[component.name, position] = replace(found, alone=alone)

    def quantified(self, injections: Sequence[Measured]) -> list[Component]:
        added = {component.name for component in self._added(injections)}
        return [c for c in self.method.analytes if c.name in added or c.internal_standard in added]

    def concentration(self, component: Component, injection: Measured) -> Determination:
        marker = component.internal_standard
        found = self._found.get((marker or component.name, injection.position))
        if found is None:
            raise Incomputable(
                coded(
                    "no_usable_addition",
                    "The preparation has no usable addition of {component}.",
                    component=marker or component.name,
                )
            )
        doubts = injection.doubts_of_absence(component.name)
        if marker is None:
            return replace(found, doubts=found.doubts + doubts)
        ratio = response(self.method, injection, component.name, marker)
        flags = injection.flags_of(component.name)
        if ratio is None:
            return Determination(None, flags=flags, doubts=doubts)
        assert component.correction_factor and found.value  # its peak is there, so it has an amount
        amount = CalculatedValue(found.value, self.settings.unit, found.calculations)
        own = by_given_factor(component.correction_factor, ratio, amount, injection)
        return replace(found, value=own.value, calculations=own.steps, flags=flags, reading=None, alone=1)

    def _added(self, injections: Sequence[Measured]) -> list[Component]:
        return [c for c in self.method.analytes if any(i.row.added.get(c.name) for i in injections)]

    def _line(self, component: Component, group: Sequence[Measured]) -> Determination:
        name, unit, row = component.name, self.settings.unit, group[0].row
        points, response_unit = [], ""
        notes: list[Message] = []
        steps: list[Calculation] = []
        for i in (i for i in group if i.row.added.get(name) or not i.row.spiked):
            try:
                x = (
                    as_injected(self.method, i, name, i.row.added[name])
                    if i.row.spiked
                    else CalculatedValue(0.0)
                )
                y = (found_response if x.value else response)(self.method, i, name, component.neighbour)
            except Incomputable as why:
                if i.row.excluded:
                    continue
                raise Incomputable(i.blame(why)) from None
            y = y or CalculatedValue(0.0)
            points.append(
                CalibrationPoint(
                    position=i.position, amount=x.value, response=y.value, excluded=i.row.excluded
                )
            )
            if not i.row.excluded:
                steps += (*x.steps, *y.steps)
                response_unit = y.unit or response_unit
                flags = dict.fromkeys(i.flags_of(name) + i.flags_of(component.neighbour or name))
                notes += [_flag_on_line(flag, i.position) for flag in flags]
        used = [point for point in points if not point.excluded]
        record = Calibration(
            component=name,
            curve="linear",
            weighting="none",
            amount_unit=gettext("{unit} added", unit=unit),
            response_unit=verbatim(response_unit) or response_ratio_unit(self.method, component.neighbour),
            points=tuple(points),
            why=_fault(used),
            calculations=tuple(steps),
            scope=_scope(row),
        )
        line = None if record.why else fitted(self.method, record)
        self.calibrations.append(line.record if line else record)
        if line is None or line.curve is None:
            raise Incomputable(self.calibrations[-1].why)
        self.curves.setdefault(name, []).append(line.curve)
        if not any(point.response for point in used if not point.amount):
            return Determination(None, notes=tuple(notes))
        steps += self._extrapolated(used, line.curve, response_unit)
        value = steps[-1].value
        if value <= 0:
            raise Incomputable(
                coded(
                    "addition_intercept_not_positive",
                    "The line's intercept is not above zero, though the sample shows a peak.",
                )
            )
        if max(point.amount for point in used) < _SMALL_ADDITION * value:
            notes.append(
                coded(
                    "small_additions",
                    "The additions are less than half of the amount found, so the result is imprecise.",
                )
            )
        spreads: list[Calculation] = []
        doubts = self._scatter(used, spreads)
        reading = Reading(line.curve, -value)
        return Determination(value, (*spreads, *steps), notes=tuple(notes), doubts=doubts, reading=reading)

    def _scatter(self, points: Sequence[CalibrationPoint], steps: list[Calculation]) -> tuple[Message, ...]:
        """All of a preparation's injections give one value, so their variability is that of each level."""
        doubts: tuple[Message, ...] = ()
        for level in sorted({same_level(point.amount) for point in points}):
            responses = {f"R{p.position}": p.response for p in points if same_level(p.amount) == level}
            limit = self.settings.injection_variability_percent
            of = gettext("the responses at an addition of {level:g}", level=level)
            doubts += variability_doubts(self.method, of, responses, limit, steps)
        return doubts

    def _extrapolated(self, points: Sequence[CalibrationPoint], line: Curve, of: str) -> list[Calculation]:
        unit, (b0, b1) = self.settings.unit, line.coefficients
        if line.spare_levels:
            name = gettext("Concentration c from the line of response against addition")
            return [step(name, "b0 / b1", b0 / b1, unit, b0=(b0, of), b1=(b1, per(of, unit)))]
        plain = mean_step(
            gettext("Mean response A0"), {f"R{p.position}": p.response for p in points if not p.amount}, of
        )
        spiked = mean_step(
            gettext("Mean response A1"), {f"R{p.position}": p.response for p in points if p.amount}, of
        )
        added = max(point.amount for point in points)
        inputs = {"added": (added, unit), "A1": (spiked.value, of), "A0": (plain.value, of)}
        value = added / (spiked.value / plain.value - 1)
        found = step(
            gettext("Concentration c from one addition"), "added / (A1 / A0 − 1)", value, unit, **inputs
        )
        return [*(mean for mean in (plain, spiked) if len(mean.inputs) > 1), found]


def _scope(row: Injection) -> Message:
    if not row.preparation:
        return gettext("additions to {sample}", sample=row.sample)
    return gettext(
        "additions to {sample}, preparation {preparation}", sample=row.sample, preparation=row.preparation
    )


def _flag_on_line(flag: str, position: int) -> Message:
    """A result rests on every injection of its line, so it carries the flags of them all."""
    return coded(
        "flag_on_addition_line",
        "{label} in injection {position}.",
        label=in_sentence(flag),
        flag=flag,
        position=position,
    )


def _fault(points: Sequence[CalibrationPoint]) -> Message | None:
    levels: dict[float, list[float]] = {}
    for point in points:
        levels.setdefault(same_level(point.amount), []).append(point.response)
    if 0 not in levels:
        return coded("no_injection_without_addition", "There is no injection without an addition.")
    if any(levels[0]) and not all(levels[0]):
        return coded(
            "detected_in_some_without_addition",
            "It is detected in only some of the injections without an addition.",
        )
    for lower, higher in pairwise(sorted(levels)):
        if fmean(levels[higher]) <= fmean(levels[lower]) or min(levels[higher]) <= fmean(levels[0]):
            return coded(
                "addition_does_not_raise_response",
                "The addition of {higher:g} lowers the response, or does not raise it.",
                higher=higher,
            )
    return None
