"""These functions show the engine's results, criteria and calculations as tables."""

from collections.abc import Iterable, Mapping, Sequence

from analysis.core.limits import describe_limits
from analysis.evaluation.manual_results import ManualResult
from analysis.results.output import Calculation, CriterionResult, Interval, Result
from chromlims.web.formatting import NO_VALUE, format_number, format_trimmed, with_unit
from reports.blocks import Block, Cell, Section, Table, Text

_VERDICTS = {
    "conforms": Text("Conforms", "good"),
    "out_of_specification": Text("Out of specification", "bad"),
    "not_evaluated": Text("Not evaluated", "warn"),
}


def verdict_badge(verdict: str | None) -> Text:
    return _VERDICTS.get(verdict or "", Text("No limit", "muted"))


def pass_badge(passed: bool) -> Text:
    return Text("Pass", "good") if passed else Text("Fail", "bad")


def component_label(label: str, component: str | None) -> str:
    return f"{label}, {component}" if component else label


def calculation_table(calculations: Iterable[Calculation]) -> Table:
    rows = [
        [
            step.name,
            step.formula,
            "; ".join(
                f"{term.name} = {format_trimmed(term.value)} {term.unit}".rstrip() for term in step.inputs
            ),
            f"{format_trimmed(step.value)} {step.unit}".rstrip(),
        ]
        for step in calculations
    ]
    return Table(["Step", "Formula", "With", "Gives"], rows)


def _interval_note(result: Result) -> str:
    return f"Confidence interval: {format_interval(result.interval, result.unit)}." if result.interval else ""


def format_interval(interval: Interval, unit: str = "") -> str:
    return f"{format_number(interval[0], 4)} to {format_number(interval[1], 4)} {unit}".rstrip()


def results_table(
    results: Sequence[Result], samples: Mapping[str, Cell], typed: Iterable[ManualResult] = ()
) -> Table:
    requirements: dict[str | None, str] = {entry.name: entry.requirement for entry in typed}
    any_replicates = any(len(r.preparations) > 1 for r in results)  # or else the notes need the room

    def preparations(result: Result) -> str:
        several = len(result.preparations) > 1
        return (
            "; ".join(f"{p.name}: {p.reported or NO_VALUE}" for p in result.preparations)
            if several
            else NO_VALUE
        )

    rows: list[list[Cell]] = [
        [
            samples.get(r.sample, r.sample),
            component_label(r.label, r.component),
            with_unit(r.reported or NO_VALUE, r.unit),
            describe_limits(r.min, r.max, r.unit) or requirements.get(r.component) or NO_VALUE,
            verdict_badge(r.verdict),
            *([preparations(r)] if any_replicates else []),
            " ".join(filter(None, [r.why, *r.flags, _interval_note(r)])),
        ]
        for r in results
    ]
    header = [
        "Sample",
        "Quantity",
        "Result",
        "Limits",
        "Verdict",
        *(["Preparations"] if any_replicates else []),
    ]
    return Table([*header, "Notes"], rows, numeric=[2])


def result_calculations(results: Iterable[Result]) -> list[Block]:
    return [
        Section(
            f"{r.sample}: {component_label(r.label, r.component)}",
            [calculation_table(r.calculations)],
            folded=True,
        )
        for r in results
        if r.calculations
    ]


def suitability_table(criteria: Sequence[CriterionResult]) -> Block:
    if not criteria:
        return Text("The method sets no suitability criteria.", "warn")

    def notes(c: CriterionResult) -> str:
        text = c.why or ""
        if c.with_excluded is not None:
            text += f" With the excluded injections: {format_number(c.with_excluded, 4)}."
        if c.blocks:
            text += f" It blocks {', '.join(c.blocks)}."
        return text.strip()

    rows: list[list[Cell]] = [
        [
            component_label(c.label, c.component),
            with_unit(c.reported or NO_VALUE, c.unit),
            describe_limits(c.min, c.max, c.unit) or NO_VALUE,
            pass_badge(c.passed),
            ", ".join(str(observation.position) for observation in c.observations),
            notes(c),
        ]
        for c in criteria
    ]
    return Table(["Criterion", "Value", "Limit", "Verdict", "Injections", "Notes"], rows, numeric=[1])


def suitability_calculations(criteria: Iterable[CriterionResult]) -> list[Block]:
    return [
        Section(component_label(c.label, c.component), [calculation_table(c.calculations)], folded=True)
        for c in criteria
        if c.calculations
    ]
