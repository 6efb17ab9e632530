"""These functions print peaks and a sequence's results as tables."""

from collections.abc import Iterator, Sequence

from analysis.core.limits import describe_limits
from analysis.core.trace import Trace
from analysis.results.output import Calibration, Interval, NamedPeak, Result, SequenceResult
from chromlims.cli.gpc_tables import print_gpc
from chromlims.cli.printing import format_number, print_bullets, print_line, print_table


def print_peaks(name: str, trace: Trace, peaks: Sequence[NamedPeak]) -> None:
    unit = trace.unit or "signal"
    print_line(f"{name}: {trace.channel}" + ("" if peaks else ": no peaks"))
    numbers = ["RT (min)", f"Area ({unit}·s)", f"Height ({unit})", "Plates", "Tailing", "Resolution"]
    rows = [
        [
            named.component,
            f"{named.peak.rt_min:.3f}",
            f"{named.peak.area:.7g}",
            f"{named.peak.height:.7g}",
            format_number(named.plates, ".0f"),
            format_number(named.peak.tailing, ".2f"),
            format_number(named.resolution, ".2f"),
            named.peak.code,
            ", ".join(_peak_flags(named)),
        ]
        for named in peaks
    ]
    print_table(["Component", *numbers, "Code", "Flags"], rows, numbers)


def _peak_flags(named: NamedPeak) -> Iterator[str]:
    yield from named.peak.flags
    if named.peak.negative:
        yield "negative"
    if named.ambiguous:
        yield "ambiguous"


def print_sequence(result: SequenceResult) -> None:
    if result.gpc:
        print_gpc(result, result.gpc)
    print_table(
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
    print_table(
        ["Calibration", "Response", "Points", "r²", "Intercept is zero", "LOD", "LOQ", "Linear range"],
        [
            [
                ", ".join(filter(None, [c.component, c.scope, "stored" if c.stored else ""])),
                _equation(c),
                str(sum(not p.excluded for p in c.points)),
                format_number(c.r_squared, ".6f"),
                ""
                if c.intercept_p is None
                else f"{'yes' if c.intercept_is_zero else 'NO'} (p = {c.intercept_p:.2g})",
                *(f"{limit:.3g} {c.amount_unit}" if limit else "" for limit in (c.lod, c.loq)),
                _format_interval(c.linear_range, c.amount_unit),
            ]
            for c in result.calibrations
        ],
    )
    print_table(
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
                _format_interval(r.interval, r.unit),
                describe_limits(r.min, r.max, r.unit),
                (r.verdict or "").replace("_", " "),
                "; ".join(
                    f"{p.name}: {p.reported or '-'}" for p in r.preparations if len(r.preparations) > 1
                ),
            ]
            for r in result.results
        ],
    )
    print_bullets("Notes", _notes(result))
    own = (f"Injection {i.position}: {flag}" for i in result.injections for flag in i.flags)
    print_bullets("Flags", [*result.flags, *own])
    print_bullets("Problems", result.problems)
    print_line("The sequence is reportable." if result.reportable else "The sequence is NOT reportable.")


def _notes(result: SequenceResult) -> Iterator[str]:
    """Yield the notes on the results. A note that holds for all results of a GPC sample is given once."""
    notes: dict[tuple[str, str], list[Result]] = {}
    for r in result.results:
        for note in ((r.why,) if r.why and (result.reportable or r.value is None) else ()) + r.flags:
            notes.setdefault((r.sample, note), []).append(r)
    for (sample, note), rows in notes.items():
        if result.gpc and len(rows) == sum(r.sample == sample for r in result.results):
            yield f"{sample}: {note}"
            continue
        for r in rows:
            label = r.label if result.gpc else r.label.lower()
            yield f"{', '.join(filter(None, [sample, r.component, label]))}: {note}"


def _equation(calibration: Calibration) -> str:
    terms = [f"{b:.6g}{x}" for b, x in zip(calibration.coefficients, ("", " c", " c²"), strict=False) if b]
    return " + ".join(terms).replace("+ -", "− ") or "no curve"


def _format_interval(interval: Interval | None, unit: str) -> str:
    return f"{interval[0]:.5g} to {interval[1]:.5g} {unit}" if interval else ""
