"""These cases check rounding, verdicts and blocked results against known answers."""

from collections.abc import Iterator
from typing import Any

from chromlims.ops.qualification.checks import Check, Item, check_text
from chromlims.ops.qualification.runs import Row, Run, row, standard
from chromlims.ops.qualification.traces import csv, peaks

_CONTENT = "content_percent"
_LIMITS = [{"quantity": _CONTENT, "component": "Drug", "min": "98.0", "max": "102.0"}]


def _sample(data: bytes | dict[float, float], **cells: Any) -> Row:
    return row("sample", data, weight_mg=100, volume_ml=100, **cells)


def _verdict(run: Run) -> str:
    return str(run.result(_CONTENT).verdict).replace("_", " ")


def _value_and_verdict(run: Run) -> str:
    return f"{run.result(_CONTENT).reported}, {_verdict(run)}"


def rounding() -> Iterator[Item]:
    yield "The limits are 98.0 to 102.0 %. Standard and sample are the same file, so the content is exact."
    data = csv(peaks({3: 1000}))

    def check(content: float, rule: str, expected: str) -> Check:
        run = Run(standard(data, content / 100), _sample(data), limits=_LIMITS, rounding=rule)
        source = "USP General Notices 7.20" if rule == "half_up" else "GB/T 8170"
        return check_text(
            f"{content} %, {rule.replace('_', ' ')}", expected, source, lambda: _value_and_verdict(run)
        )

    yield check(97.95, "half_up", "98.0, conforms")
    yield check(97.949, "half_up", "97.9, out of specification")
    yield check(102.049, "half_up", "102.0, conforms")
    yield check(102.05, "half_up", "102.1, out of specification")
    yield check(102.05, "half_even", "102.0, conforms")
    yield check(102.15, "half_even", "102.2, out of specification")


def verdicts() -> Iterator[Item]:
    yield "The limits are 98.0 to 102.0 %, and the RSD of five standards may be 2.0 % at most."
    rsd = [{"measure": "area_rsd", "component": "Drug", "max": "2.0"}]

    def run(*samples: Row, spread: int = 2) -> Run:
        standards = (standard({3: 1000 + spread * step}, 1) for step in (-1, -1, 0, 1, 1))
        return Run(*standards, *samples, limits=_LIMITS, suitability=rsd)

    def whole(name: str, of: Run, expected: str, source: str) -> Check:
        return check_text(name, expected, source, lambda: f"{of.state()}, {_verdict(of)}")

    good, low = run(_sample({3: 995})), run(_sample({3: 960}))
    yield check_text("A good sample", "99.5, conforms", "995 / 1000", lambda: _value_and_verdict(good))
    yield check_text(
        "A low sample", "96.0, out of specification", "960 / 1000", lambda: _value_and_verdict(low)
    )
    uneven = run(_sample({3: 975}, preparation="1"), _sample({3: 1005}, preparation="2"))
    source = "97.5 and 100.5 %: a mean hides no failure"
    yield check_text(
        "One preparation outside", "99.0, out of specification", source, lambda: _value_and_verdict(uneven)
    )
    yield whole("Suitability met", run(_sample({3: 995}), spread=20), "reportable, conforms", "RSD 2.0 %")
    blocked = "not reportable, not evaluated"
    yield whole("Suitability failed", run(_sample({3: 995}), spread=21), blocked, "RSD 2.1 %")
    yield whole(
        "An unreadable file", run(_sample(bytes(64))), blocked, "what cannot be computed never passes"
    )
