"""These functions print peaks and a sequence's results as tables."""

from collections.abc import Iterator, Sequence

from analysis.core.labels import in_sentence
from analysis.core.limits import describe_limits
from analysis.core.trace import Trace
from analysis.results.output import Calibration, Interval, NamedPeak, Result, SequenceResult
from chromlims.cli.gpc_tables import print_gpc
from chromlims.cli.printing import format_number, format_range, print_bullets, print_line, print_table
from chromlims.proof.verdict_words import VERDICT_WORDS
from wording import Message, coded, gettext, joined, lowered


def print_peaks(name: str, trace: Trace, peaks: Sequence[NamedPeak]) -> None:
    unit = trace.unit or gettext("signal")
    title = f"{name}: {trace.channel}"
    print_line(title if peaks else gettext("{trace}: no peaks", trace=title))
    numbers = [
        gettext("RT (min)"),
        gettext("Area ({unit}·s)", unit=unit),
        gettext("Height ({unit})", unit=unit),
        gettext("Plates"),
        gettext("Tailing"),
        gettext("Resolution"),
    ]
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
            joined(", ", _peak_flags(named)),
        ]
        for named in peaks
    ]
    print_table([gettext("Component"), *numbers, gettext("Code"), gettext("Flags")], rows, numbers)


def _peak_flags(named: NamedPeak) -> Iterator[str]:
    yield from map(in_sentence, named.peak.flags)
    if named.peak.negative:
        yield gettext("negative")
    if named.ambiguous:
        yield gettext("ambiguous")


def print_sequence(result: SequenceResult) -> None:
    if result.gpc:
        print_gpc(result, result.gpc)
    print_table(
        [
            gettext("Suitability"),
            gettext("Component"),
            gettext("Value"),
            gettext("Limits"),
            gettext("Verdict"),
            gettext("Blocks"),
        ],
        [
            [
                c.label,
                c.component,
                f"{c.reported} {c.unit}" if c.reported else gettext("not computed"),
                describe_limits(c.min, c.max, c.unit),
                gettext("passes") if c.passed else gettext("FAILS"),
                ", ".join(c.blocks),
            ]
            for c in result.suitability
        ],
    )
    print_table(
        [
            gettext("Calibration"),
            gettext("Response"),
            gettext("Points"),
            "r²",
            gettext("Intercept is zero"),
            gettext("LOD"),
            gettext("LOQ"),
            gettext("Linear range"),
        ],
        [
            [
                joined(", ", [c.component, c.scope, gettext("stored") if c.stored else ""]),
                _equation(c),
                str(sum(not p.excluded for p in c.points)),
                format_number(c.r_squared, ".6f"),
                _intercept_test(c),
                *(f"{limit:.3g} {c.amount_unit}" if limit else "" for limit in (c.lod, c.loq)),
                _format_interval(c.linear_range, c.amount_unit),
            ]
            for c in result.calibrations
        ],
    )
    print_table(
        [
            gettext("Sample"),
            gettext("Component"),
            gettext("Quantity"),
            gettext("Result"),
            gettext("Confidence interval"),
            gettext("Limits"),
            gettext("Verdict"),
            gettext("Preparations"),
        ],
        [
            [
                r.sample,
                r.component,
                r.label,
                r.reported if r.value is None else f"{r.reported} {r.unit}",
                _format_interval(r.interval, r.unit),
                describe_limits(r.min, r.max, r.unit),
                VERDICT_WORDS[r.verdict] if r.verdict else "",
                "; ".join(
                    f"{p.name}: {p.reported or '-'}" for p in r.preparations if len(r.preparations) > 1
                ),
            ]
            for r in result.results
        ],
    )
    print_bullets(gettext("Notes"), _notes(result))
    own = (
        gettext("Injection {position}: {flag}", position=i.position, flag=flag)
        for i in result.injections
        for flag in i.flags
    )
    print_bullets(gettext("Flags"), [*result.flags, *own])
    print_bullets(gettext("Problems"), result.problems)
    print_line(
        coded("sequence_is_reportable", "The sequence is reportable.")
        if result.reportable
        else coded("sequence_is_not_reportable", "The sequence is NOT reportable.")
    )


def _notes(result: SequenceResult) -> Iterator[str]:
    """Yield the notes on the results. A note that holds for all results of a GPC sample is given once."""
    notes: dict[tuple[str, Message], list[Result]] = {}
    for r in result.results:
        for note in ((r.why,) if r.why and (result.reportable or r.value is None) else ()) + r.flags:
            notes.setdefault((r.sample, note), []).append(r)
    for (sample, note), rows in notes.items():
        if result.gpc and len(rows) == sum(r.sample == sample for r in result.results):
            yield f"{sample}: {note}"
            continue
        for r in rows:
            label = r.label if result.gpc else lowered(r.label)
            yield f"{joined(', ', [sample, r.component, label])}: {note}"


def _intercept_test(calibration: Calibration) -> str:
    if calibration.intercept_p is None:
        return ""
    answer = gettext("yes") if calibration.intercept_is_zero else gettext("NO")
    return f"{answer} (p = {calibration.intercept_p:.2g})"


def _equation(calibration: Calibration) -> str:
    terms = [f"{b:.6g}{x}" for b, x in zip(calibration.coefficients, ("", " c", " c²"), strict=False) if b]
    return " + ".join(terms).replace("+ -", "− ") or gettext("no curve")


def _format_interval(interval: Interval | None, unit: str) -> str:
    return f"{format_range(*interval, '.5g')} {unit}" if interval else ""
