"""These functions show the engine's results, criteria and calculations as tables."""

from collections.abc import Iterable, Mapping, Sequence

from analysis.core.limits import describe_limits
from analysis.evaluation.manual_results import QUANTITY, ManualResult
from analysis.results.output import Calculation, CriterionResult, Interval, Result
from chromlims.web.formatting import NO_VALUE, format_exact, format_number, format_trimmed, with_unit
from reports.blocks import Block, Cell, Section, Table, Text
from wording import Message, coded, gettext, joined

_VERDICTS = {
    "conforms": Text(gettext("Conforms"), "good"),
    "out_of_specification": Text(gettext("Out of specification"), "bad"),
    "not_evaluated": Text(gettext("Not evaluated"), "warn"),
}


def verdict_badge(verdict: str | None) -> Text:
    return _VERDICTS.get(verdict or "", Text(gettext("No limit"), "muted"))


def pass_badge(passed: bool) -> Text:
    return Text(gettext("Pass"), "good") if passed else Text(gettext("Fail"), "bad")


def component_label(label: str, component: str | None) -> str:
    return joined(", ", [label, component])


def result_label(result: Result) -> Message:
    return joined(": ", [result.sample, component_label(result.label, result.component)])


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
    return Table([gettext("Step"), gettext("Formula"), gettext("Inputs"), gettext("Value")], rows)


def _interval_note(result: Result) -> str:
    if not result.interval:
        return ""
    return gettext("Confidence interval: {interval}.", interval=format_interval(result.interval, result.unit))


def format_interval(interval: Interval, unit: str = "") -> str:
    low, high = (format_number(end, 4) for end in interval)
    return gettext("{low} to {high}", low=low, high=with_unit(high, unit))


def preparation_figures(result: Result) -> list[str]:
    """Return each preparation's result. Typed determinations are raw data, so they are not rounded."""
    if result.quantity == QUANTITY:
        return [format_exact(p.value) for p in result.preparations]
    return [p.reported or NO_VALUE for p in result.preparations]


def preparations_text(result: Result) -> Message:
    named = zip(result.preparations, preparation_figures(result), strict=True)
    return joined("; ", (joined(": ", [p.name, figure]) for p, figure in named))


def results_table(
    results: Sequence[Result], samples: Mapping[str, Cell], typed: Iterable[ManualResult] = ()
) -> Table:
    requirements: dict[str | None, str] = {entry.name: entry.requirement for entry in typed}
    any_replicates = any(len(r.preparations) > 1 for r in results)  # or else the notes need the room

    def preparations(result: Result) -> str:
        return preparations_text(result) if len(result.preparations) > 1 else NO_VALUE

    rows: list[list[Cell]] = [
        [
            samples.get(r.sample, r.sample),
            component_label(r.label, r.component),
            with_unit(r.reported or NO_VALUE, r.unit),
            describe_limits(r.min, r.max, r.unit) or requirements.get(r.component) or NO_VALUE,
            verdict_badge(r.verdict),
            *([preparations(r)] if any_replicates else []),
            joined(" ", [r.why, *r.flags, _interval_note(r)]),
        ]
        for r in results
    ]
    header = [
        gettext("Sample"),
        gettext("Quantity"),
        gettext("Result"),
        gettext("Limits"),
        gettext("Verdict"),
        *([gettext("Determinations") if requirements else gettext("Preparations")] if any_replicates else []),
    ]
    return Table([*header, gettext("Notes")], rows, numeric=[2])


def result_calculations(results: Iterable[Result]) -> list[Block]:
    return [
        Section(result_label(r), [calculation_table(r.calculations)], folded=True)
        for r in results
        if r.calculations
    ]


def suitability_table(criteria: Sequence[CriterionResult]) -> Block:
    if not criteria:
        return Text(coded("no_suitability_criteria", "The method sets no suitability criteria."), "warn")

    def notes(c: CriterionResult) -> str:
        sentences = [c.why]
        if c.with_excluded is not None:
            value = format_number(c.with_excluded, 4)
            sentences.append(
                coded("value_with_excluded", "With the excluded injections: {value}.", value=value)
            )
        if c.blocks:
            sentences.append(coded("it_blocks_samples", "It blocks {samples}.", samples=c.blocks))
        return joined(" ", sentences)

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
    return Table(
        [
            gettext("Criterion"),
            gettext("Value"),
            gettext("Limit"),
            gettext("Verdict"),
            gettext("Injections"),
            gettext("Notes"),
        ],
        rows,
        numeric=[1],
    )


def suitability_calculations(criteria: Iterable[CriterionResult]) -> list[Block]:
    return [
        Section(component_label(c.label, c.component), [calculation_table(c.calculations)], folded=True)
        for c in criteria
        if c.calculations
    ]
