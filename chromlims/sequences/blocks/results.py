"""The engine's results in words and tables, for pages and PDFs alike."""

from collections.abc import Iterable, Mapping, Sequence

from analysis.limits import describe_limits
from analysis.method import LABELS
from analysis.results import Calculation, Calibration, CriterionResult, Interval, Result
from chromlims.sequences.blocks.charts import calibration_charts
from chromlims.web.words import NONE, fixed, number, short, with_unit
from reports.blocks import Block, Cell, Facts, Section, Table, Text

_VERDICTS = {
    "conforms": Text("Conforms", "good"),
    "out_of_specification": Text("Out of specification", "bad"),
    "not_evaluated": Text("Not evaluated", "warn"),
}


def verdict(key: str | None) -> Text:
    return _VERDICTS.get(key or "", Text("No limit", "muted"))


def passed(did: bool) -> Text:
    return Text("Pass", "good") if did else Text("Fail", "bad")


def _of(label: str, component: str | None) -> str:
    return f"{label}, {component}" if component else label


def calculation_table(calculations: Iterable[Calculation]) -> Table:
    rows = [
        [
            step.name,
            step.formula,
            "; ".join(f"{term.name} = {short(term.value)} {term.unit}".rstrip() for term in step.inputs),
            f"{short(step.value)} {step.unit}".rstrip(),
        ]
        for step in calculations
    ]
    return Table(["Step", "Formula", "With", "Gives"], rows)


def _interval(result: Result) -> str:
    return f"Confidence interval: {_span(result.interval, result.unit)}." if result.interval else ""


def _span(interval: Interval, unit: str = "") -> str:
    return f"{number(interval[0], 4)} to {number(interval[1], 4)} {unit}".rstrip()


def results_table(results: Sequence[Result], samples: Mapping[str, Cell]) -> Table:
    def preparations(result: Result) -> str:
        several = len(result.preparations) > 1
        return "; ".join(f"{p.name}: {p.reported or NONE}" for p in result.preparations) if several else NONE

    rows: list[list[Cell]] = [
        [
            samples.get(r.sample, r.sample),
            _of(r.label, r.component),
            with_unit(r.reported or NONE, r.unit),
            describe_limits(r.min, r.max, r.unit) or NONE,
            verdict(r.verdict),
            preparations(r),
            " ".join(filter(None, [r.why, *r.flags, _interval(r)])),
        ]
        for r in results
    ]
    return Table(
        ["Sample", "Quantity", "Result", "Limits", "Verdict", "Preparations", "Notes"], rows, numeric=[2]
    )


def result_calculations(results: Iterable[Result]) -> list[Block]:
    return [
        Section(f"{r.sample}: {_of(r.label, r.component)}", [calculation_table(r.calculations)], folded=True)
        for r in results
        if r.calculations
    ]


def suitability_table(criteria: Sequence[CriterionResult]) -> Block:
    if not criteria:
        return Text("The method sets no suitability criteria.", "warn")

    def notes(c: CriterionResult) -> str:
        whole = f" With the excluded injections: {number(c.with_excluded, 4)}."
        blocked = f" It blocks {', '.join(c.blocks)}." if c.blocks else ""
        return ((c.why or "") + whole * (c.with_excluded is not None) + blocked).strip()

    rows: list[list[Cell]] = [
        [
            _of(c.label, c.component),
            with_unit(c.reported or NONE, c.unit),
            describe_limits(c.min, c.max, c.unit) or NONE,
            passed(c.passed),
            ", ".join(str(observation.position) for observation in c.observations),
            notes(c),
        ]
        for c in criteria
    ]
    return Table(["Criterion", "Value", "Limit", "Verdict", "Injections", "Notes"], rows, numeric=[1])


def suitability_calculations(criteria: Iterable[CriterionResult]) -> list[Block]:
    return [
        Section(_of(c.label, c.component), [calculation_table(c.calculations)], folded=True)
        for c in criteria
        if c.calculations
    ]


def _equation(coefficients: Sequence[float]) -> str:
    terms = [
        f"{number(b)}{power}" for b, power in zip(coefficients, ("", " × c", " × c²"), strict=False) if b
    ]
    return "R = " + " + ".join(terms).replace("+ -", "− ")


def _statistics(c: Calibration) -> list[tuple[str, Cell]]:
    confidence = f"{short(c.confidence_percent)} % interval"
    intercept: Cell = ""
    if c.intercept_is_zero is not None:
        p = f"p = {number(c.intercept_p, 2)}"
        biased = Text(f"Not zero ({p}): single-point calibration is unsafe", "warn")
        intercept = f"No different from zero ({p})" if c.intercept_is_zero else biased
    stated: dict[str, Cell | float | None] = {
        "Responses are ratios to": c.internal_standard,
        "r²": c.r_squared and fixed(c.r_squared, 6),
        **{f"b{i}, {confidence}": _span(span) for i, span in enumerate(c.intervals) if any(span)},
        "Intercept": intercept,
        "LOD, 3.3 σ / slope": c.lod and f"{number(c.lod, 3)} {c.amount_unit}",
        "LOQ, 10 σ / slope": c.loq and f"{number(c.loq, 3)} {c.amount_unit}",
        "Linear range": c.linear_range and _span(c.linear_range, c.amount_unit),
    }
    return [(name, said) for name, said in stated.items() if said and isinstance(said, str | Text)]


def calibration_section(calibration: Calibration) -> Section:
    c = calibration
    facts: list[tuple[str, Cell]] = [("Curve", LABELS[c.curve]), ("Weighting", LABELS[c.weighting])]
    if c.coefficients:
        facts.append(("Equation", _equation(c.coefficients)))
    facts += _statistics(c)
    header = ["Injection", f"Amount c ({c.amount_unit})", f"Response R ({c.response_unit})", "Residual"]
    rows = [
        [
            str(p.position),
            short(p.amount),
            number(p.response),
            number(p.residual, 3),
            number(p.back_calculated),
            fixed(100 * p.back_calculated / p.amount, 2) if p.back_calculated and p.amount else NONE,
            f"Excluded: {p.excluded}" if p.excluded else "",
        ]
        for p in c.points
    ]
    table = Table([*header, "Back-calculated", "Recovery (%)", "Notes"], rows, numeric=range(6))
    why = [Text(c.why, "bad")] if c.why else []
    if c.stored:
        why.append(
            Text("A stored calibration: its injections are those of the sequence that made it.", "muted")
        )
    steps = (
        [Section("Its statistics", [calculation_table(c.statistics)], folded=True)] if c.statistics else []
    )
    title = f"{c.component}, {c.scope}" if c.scope else c.component
    return Section(title, [*why, Facts(facts), *calibration_charts(c), table, *steps])
