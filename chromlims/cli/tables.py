"""Results as tables for people."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from analysis.limits import describe_limits
from analysis.results import Calibration, Interval, NamedPeak, SequenceResult
from analysis.trace import Trace

_UNBOUNDED = 10_000  # columns: a terminal may fold a long line, but no digit is ever cut off


def print_peaks(name: str, trace: Trace, peaks: Sequence[NamedPeak]) -> None:
    unit = trace.unit or "signal"
    _say(f"{name}: {trace.channel}" + ("" if peaks else ": no peaks"))
    numbers = ["RT (min)", f"Area ({unit}·s)", f"Height ({unit})", "Plates", "Tailing", "Resolution"]
    rows = [
        [
            named.component,
            f"{named.peak.rt_min:.3f}",
            f"{named.peak.area:.7g}",
            f"{named.peak.height:.7g}",
            _number(named.plates, ".0f"),
            _number(named.peak.tailing, ".2f"),
            _number(named.resolution, ".2f"),
            named.peak.code,
            ", ".join(
                named.peak.flags + ("negative",) * named.peak.negative + ("ambiguous",) * named.ambiguous
            ),
        ]
        for named in peaks
    ]
    _table(["Component", *numbers, "Code", "Flags"], rows, numbers)


def print_sequence(result: SequenceResult) -> None:
    _table(
        ["Suitability", "Component", "Value", "Limits", "Verdict", "Blocks"],
        [
            [
                c.label,
                c.component,
                f"{c.reported} {c.unit}" if c.reported else "not computed",
                describe_limits(c.min, c.max, c.unit),
                "passes" if c.passed else "FAILS",
                ", ".join(c.blocks),
            ]
            for c in result.suitability
        ],
    )
    _table(
        ["Calibration", "Response", "Points", "r²", "Intercept is zero", "LOD", "LOQ", "Linear range"],
        [
            [
                ", ".join(filter(None, [c.component, c.scope, "stored" * c.stored])),
                _equation(c),
                str(sum(not p.excluded for p in c.points)),
                _number(c.r_squared, ".6f"),
                ""
                if c.intercept_p is None
                else f"{'yes' if c.intercept_is_zero else 'NO'} (p = {c.intercept_p:.2g})",
                *(f"{limit:.3g} {c.amount_unit}" if limit else "" for limit in (c.lod, c.loq)),
                _span(c.linear_range, c.amount_unit),
            ]
            for c in result.calibrations
        ],
    )
    _table(
        [
            "Sample",
            "Component",
            "Quantity",
            "Result",
            "Confidence interval",
            "Limits",
            "Verdict",
            "Preparations",
        ],
        [
            [
                r.sample,
                r.component,
                r.label,
                r.reported if r.value is None else f"{r.reported} {r.unit}",
                _span(r.interval, r.unit),
                describe_limits(r.min, r.max, r.unit),
                (r.verdict or "").replace("_", " "),
                "; ".join(
                    f"{p.name}: {p.reported or '-'}" for p in r.preparations if len(r.preparations) > 1
                ),
            ]
            for r in result.results
        ],
    )
    _list(
        "Notes",
        (
            f"{', '.join(filter(None, [r.sample, r.component, r.label.lower()]))}: {words}"
            for r in result.results
            for words in ((r.why,) if r.why and (result.reportable or r.value is None) else ()) + r.flags
        ),
    )
    own = (f"Injection {i.position}: {flag}" for i in result.injections for flag in i.flags)
    _list("Flags", [*result.flags, *own])
    _list("Problems", result.problems)
    _say("The sequence is reportable." if result.reportable else "The sequence is NOT reportable.")


def _equation(calibration: Calibration) -> str:
    terms = [f"{b:.6g}{x}" for b, x in zip(calibration.coefficients, ("", " c", " c²"), strict=False) if b]
    return " + ".join(terms).replace("+ -", "− ") or "no curve"


def _span(interval: Interval | None, unit: str) -> str:
    return f"{interval[0]:.5g} to {interval[1]:.5g} {unit}" if interval else ""


def _number(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def _printable(text: str) -> str:
    """Names come from files, and must not steer the terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def _say(line: str) -> None:
    print(_printable(line))


def _list(title: str, lines: Iterable[str]) -> None:
    if lines := list(lines):
        _say(title)
        for line in lines:
            _say(f"- {line}")
        print()


def _table(headings: Sequence[str], rows: Sequence[Sequence[str | None]], right: Sequence[str] = ()) -> None:
    """Empty columns are left out. Cells are Text, so that a name like "[b]" is never taken for markup."""
    shown = [i for i in range(len(headings)) if any(row[i] for row in rows)]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for i in shown:
        table.add_column(Text(_printable(headings[i])), justify="right" if headings[i] in right else "left")
    for row in rows:
        table.add_row(*(Text(_printable(row[i] or "")) for i in shown))
    if rows:
        Console(width=_UNBOUNDED).print(table)
        print()
