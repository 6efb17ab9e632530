"""The engine's results in words and tables, for pages and PDFs alike."""

from collections.abc import Iterable, Mapping, Sequence

from analysis.limits import describe_limits
from analysis.method import LABELS
from analysis.results import Calculation, Calibration, CriterionResult, Result
from chromlims.sequences.charts import calibration_charts
from chromlims.web.words import NONE, fixed, number, short, with_unit
from reports.blocks import Block, Cell, Facts, Section, Table, Text

_VERDICTS = {
    "conforms": Text("Conforms", "good"),
    "out_of_specification": Text("Out of specification", "bad"),
    "not_evaluated": Text("Not evaluated", "warn"),
}


def verdict(key: str | None) -> Text:
    return _VERDICTS.get(key or "", Text("No limit", "muted"))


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
            " ".join([r.why or "", *r.flags]).strip(),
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
        return ((c.why or "") + whole * (c.with_excluded is not None)).strip()

    rows: list[list[Cell]] = [
        [
            _of(c.label, c.component),
            with_unit(c.reported or NONE, c.unit),
            describe_limits(c.min, c.max, c.unit) or NONE,
            Text("Pass", "good") if c.passed else Text("Fail", "bad"),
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


def calibration_section(calibration: Calibration) -> Section:
    c = calibration
    facts: list[tuple[str, Cell]] = [("Curve", LABELS[c.curve]), ("Weighting", LABELS[c.weighting])]
    if c.coefficients:
        facts.append(("Equation", _equation(c.coefficients)))
    if c.r_squared is not None:
        facts.append(("r²", fixed(c.r_squared, 6)))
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
    return Section(c.component, [*why, Facts(facts), *calibration_charts(c), table])
