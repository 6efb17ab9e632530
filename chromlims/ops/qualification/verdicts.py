"""These cases check rounding, verdicts and blocked results against known answers."""

from collections.abc import Iterator
from typing import Any

from chromlims.ops.qualification.checks import Check, Item, check_text
from chromlims.ops.qualification.runs import Row, Run, row, standard
from chromlims.ops.qualification.traces import csv, peaks
from chromlims.proof.verdict_words import VERDICT_WORDS
from wording import Message, gettext, joined

_CONTENT = "content_percent"
_LIMITS = [{"quantity": _CONTENT, "component": "Drug", "min": "98.0", "max": "102.0"}]
_ROUNDINGS = {  # each rule's label and source
    "half_up": (gettext("half up"), "USP General Notices 7.20"),
    "half_even": (gettext("half even"), "GB/T 8170"),
}


def _sample(data: bytes | dict[float, float], **cells: Any) -> Row:
    return row("sample", data, weight_mg=100, volume_ml=100, **cells)


def _outcome(first: str | None, verdict: str | None) -> Message:
    """Word a figure or a run's state, and a verdict. What is expected and what is found both come here."""
    return joined(", ", [first, VERDICT_WORDS[verdict or ""]])


def _value_and_verdict(run: Run) -> Message:
    result = run.result(_CONTENT)
    return _outcome(result.reported, result.verdict)


def rounding() -> Iterator[Item]:
    yield gettext(
        "The limits are 98.0 to 102.0 %. Standard and sample are the same file, so the content is exact."
    )
    data = csv(peaks({3: 1000}))

    def check(content: float, rule: str, reported: str, verdict: str) -> Check:
        run = Run(standard(data, content / 100), _sample(data), limits=_LIMITS, rounding=rule)
        label, source = _ROUNDINGS[rule]
        name = joined(", ", [f"{content} %", label])
        return check_text(name, _outcome(reported, verdict), source, lambda: _value_and_verdict(run))

    yield check(97.95, "half_up", "98.0", "conforms")
    yield check(97.949, "half_up", "97.9", "out_of_specification")
    yield check(102.049, "half_up", "102.0", "conforms")
    yield check(102.05, "half_up", "102.1", "out_of_specification")
    yield check(102.05, "half_even", "102.0", "conforms")
    yield check(102.15, "half_even", "102.2", "out_of_specification")


def verdicts() -> Iterator[Item]:
    yield gettext("The limits are 98.0 to 102.0 %, and the RSD of five standards may be 2.0 % at most.")
    rsd = [{"measure": "area_rsd", "component": "Drug", "max": "2.0"}]

    def run(*samples: Row, spread: int = 2) -> Run:
        standards = (standard({3: 1000 + spread * step}, 1) for step in (-1, -1, 0, 1, 1))
        return Run(*standards, *samples, limits=_LIMITS, suitability=rsd)

    def whole(name: str, of: Run, expected: str, source: str) -> Check:
        return check_text(name, expected, source, lambda: _outcome(of.state(), of.result(_CONTENT).verdict))

    good, low = run(_sample({3: 995})), run(_sample({3: 960}))
    yield check_text(
        gettext("A good sample"), _outcome("99.5", "conforms"), "995 / 1000", lambda: _value_and_verdict(good)
    )
    yield check_text(
        gettext("A low sample"),
        _outcome("96.0", "out_of_specification"),
        "960 / 1000",
        lambda: _value_and_verdict(low),
    )
    uneven = run(_sample({3: 975}, preparation="1"), _sample({3: 1005}, preparation="2"))
    source = gettext("97.5 and 100.5 %: a mean hides no failure")
    yield check_text(
        gettext("One preparation outside"),
        _outcome("99.0", "out_of_specification"),
        source,
        lambda: _value_and_verdict(uneven),
    )
    yield whole(
        gettext("Suitability met"),
        run(_sample({3: 995}), spread=20),
        _outcome(VERDICT_WORDS["reportable"], "conforms"),
        "RSD 2.0 %",
    )
    blocked = _outcome(VERDICT_WORDS["not_reportable"], "not_evaluated")
    yield whole(gettext("Suitability failed"), run(_sample({3: 995}), spread=21), blocked, "RSD 2.1 %")
    yield whole(
        gettext("An unreadable file"),
        run(_sample(bytes(64))),
        blocked,
        gettext("what cannot be computed never passes"),
    )
