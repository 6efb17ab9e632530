"""A test that has no chromatogram has its results typed in, and they are judged like any other."""

from collections.abc import Sequence

from analysis import ENGINE_VERSION
from analysis.core.limits import compare, rounded
from analysis.core.schema import Schema
from analysis.results.calculation import mean_step
from analysis.results.output import Preparation, Result, SequenceResult, Verdict
from analysis.results.software import running_software
from wording import Message, coded_plural, gettext, verbatim

QUANTITY = "typed"  # its component is the test's name


class ManualResult(Schema):
    """A manual result is determinations with limits, or an observation that the analyst judges against a
    requirement.
    """

    sample: str
    name: str
    unit: str = ""
    min: str | None = None
    max: str | None = None
    values: tuple[float, ...] = ()
    decimals: int | None = None  # of a result without limits
    requirement: str = ""
    observation: str = ""
    complies: bool = False


def evaluate(entries: Sequence[ManualResult]) -> SequenceResult:
    return SequenceResult(
        engine=ENGINE_VERSION,
        software=running_software(),
        reportable=True,
        results=tuple(map(_result, entries)),
    )


def _verdict(passed: bool) -> Verdict:
    return "conforms" if passed else "out_of_specification"


def _result(entry: ManualResult) -> Result:
    named = {
        "sample": entry.sample,
        "component": entry.name,
        "quantity": QUANTITY,
        "label": gettext("Typed in"),
    }
    if entry.requirement:
        judged: dict[str, object] = {
            "value": None,
            "reported": entry.observation,
            "verdict": _verdict(entry.complies),
        }
        return Result.model_validate(named | judged)

    def judge(value: float) -> tuple[Message, Verdict | None]:
        if entry.decimals is not None and not (entry.min or entry.max):
            return verbatim(rounded(value, entry.decimals)), None
        reported, passed = compare(value, entry.min, entry.max)
        assert reported  # the value is finite
        return verbatim(reported), _verdict(passed) if entry.min or entry.max else None

    determinations = []
    for n, value in enumerate(entry.values, 1):
        reported, verdict = judge(value)
        determinations.append(
            Preparation(name=str(n), value=value, reported=reported, verdict=verdict, injections=())
        )
    mean = mean_step(
        gettext("Mean of the determinations"), {f"x{n}": x for n, x in enumerate(entry.values, 1)}, entry.unit
    )
    (reported, verdict), why = judge(mean.value), None
    outside = [d.name_and_figure for d in determinations if d.verdict == "out_of_specification"]
    if outside and verdict == "conforms":
        verdict = "out_of_specification"
        why = coded_plural(
            "determinations_outside_limits",
            "Outside the limits: determination {determinations}.",
            "Outside the limits: determinations {determinations}.",
            len(outside),
            determinations=outside,
        )
    judged = {"value": mean.value, "reported": reported, "verdict": verdict}
    details = {"why": why, "preparations": determinations, "calculations": [mean]}
    return Result.model_validate(named | judged | details | entry.model_dump(include={"unit", "min", "max"}))
