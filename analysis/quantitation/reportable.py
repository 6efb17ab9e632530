"""Injections average to a preparation, and preparations to the reportable result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from analysis.calculation import mean_step
from analysis.errors import Incomputable
from analysis.injection import Measured
from analysis.labels import LABELS
from analysis.limits import compare
from analysis.method import Limit, Method
from analysis.quantitation.technique import Key, Technique
from analysis.results import Calculation, Observation, Preparation, Result, Verdict

NOT_DETECTED = "not detected"


@dataclass(frozen=True)
class _Outcome:
    """A number; or no number and why; or neither, which is "not detected"."""

    value: float | None = None
    why: str | None = None


@dataclass(frozen=True)
class _Judge:
    min: str | None
    max: str | None
    rounding: str
    valid: bool  # the run is reportable

    def __call__(self, outcome: _Outcome) -> tuple[str | None, Verdict | None]:
        reported, passed = compare(outcome.value, self.min, self.max, self.rounding)
        if outcome.value is None and not outcome.why:
            reported, passed = NOT_DETECTED, self.min is None or Decimal(self.min) <= 0
        if self.min is None and self.max is None:
            return reported, None
        if outcome.why or not self.valid:
            return reported, "not_evaluated"
        return reported, "conforms" if passed else "out_of_specification"


def sample_results(
    method: Method,
    injections: Sequence[Measured],
    technique: Technique,
    limits: Mapping[str, Sequence[Limit]],
    reportable: bool,
) -> Iterator[Result]:
    """A row for every quantity that the technique gives, and for every limit, judged or not."""
    samples: dict[str, list[Measured]] = {}
    for injection in injections:
        if injection.row.type == "sample" and injection.row.sample:
            samples.setdefault(injection.row.sample, []).append(injection)
    for sample in dict.fromkeys([*samples, *limits]):
        own = samples.get(sample, [])
        used = [injection for injection in own if not injection.row.excluded]
        wanted: dict[Key, list[Limit]] = {key: [] for key in technique.quantities(used)}
        wanted |= _by_key(method.limits) | _by_key(limits.get(sample, ()))
        for key, its_limits in wanted.items():
            for low, high in [(limit.min, limit.max) for limit in its_limits] or [(None, None)]:
                yield _result(
                    method, technique, sample, key, own, _Judge(low, high, method.rounding, reportable)
                )


def _by_key(limits: Sequence[Limit]) -> dict[Key, list[Limit]]:
    grouped: dict[Key, list[Limit]] = {}
    for limit in limits:
        grouped.setdefault((limit.quantity, limit.component), []).append(limit)
    return grouped


def _result(
    method: Method, technique: Technique, sample: str, key: Key, injections: Sequence[Measured], judge: _Judge
) -> Result:
    quantity, component = key
    unit = technique.unit(quantity)
    steps = [s for c in technique.calibrations if c.component == component for s in c.calculations]
    flags = [f"Injection {i.position} is excluded: {i.row.excluded}" for i in injections if i.row.excluded]
    used = [injection for injection in injections if not injection.row.excluded]
    groups: dict[str, list[Measured]] = {}
    for injection in used if method.component(component) else ():
        groups.setdefault(injection.row.preparation or "1", []).append(injection)

    preparations, means = [], {}
    for number, (name, group) in enumerate(groups.items(), 1):
        outcomes = {i.position: _determine(technique, key, i, steps, flags) for i in group}
        mean = _mean(f"Mean of preparation {name}", {f"x{p}": o for p, o in outcomes.items()}, unit, steps)
        means[f"p{number}"] = mean
        reported, verdict = judge(mean)
        observations = tuple(Observation(position=p, value=o.value) for p, o in outcomes.items())
        preparations.append(
            Preparation(
                name=name, value=mean.value, reported=reported, verdict=verdict, injections=observations
            )
        )

    if means:
        outcome = _mean("Mean of the preparations", means, unit, steps)
    elif not used:
        outcome = _Outcome(why="The sample has no injection in use.")
    elif component is None:
        outcome = _Outcome(why="The limit names no component.")
    else:
        outcome = _Outcome(why=f"The method has no component {component!r}.")
    reported, verdict = judge(outcome)
    why = outcome.why or (None if judge.valid else "The run is not reportable.")
    outside = [f"{p.name} ({p.reported})" for p in preparations if p.verdict == "out_of_specification"]
    if outside and verdict != "out_of_specification":
        verdict = "out_of_specification"
        why = f"Outside the limits: preparation {', '.join(outside)}. {why or ''}".strip()
    return Result(
        sample=sample,
        component=component,
        quantity=quantity,
        label=LABELS[quantity],
        value=outcome.value,
        reported=reported,
        unit=unit,
        min=judge.min,
        max=judge.max,
        verdict=verdict,
        why=why,
        flags=tuple(flags),
        preparations=tuple(preparations),
        calculations=tuple(steps),
    )


def _determine(
    technique: Technique, key: Key, injection: Measured, steps: list[Calculation], flags: list[str]
) -> _Outcome:
    """Adds the injection's steps and flags to the result's."""
    try:
        found = technique.determine(*key, injection)
    except Incomputable as why:
        return _Outcome(why=str(injection.blame(why)))
    steps += found.calculations
    flags += [f"Injection {injection.position}: {LABELS.get(flag, flag).lower()}." for flag in found.flags]
    return _Outcome(found.value)


def _mean(name: str, parts: Mapping[str, _Outcome], unit: str, steps: list[Calculation]) -> _Outcome:
    """Nothing is left out of a mean, and "not detected" is never averaged as zero."""
    if whys := [part.why for part in parts.values() if part.why]:
        return _Outcome(why=" ".join(dict.fromkeys(whys)))
    values = {symbol: part.value for symbol, part in parts.items() if part.value is not None}
    if not values:
        return _Outcome()
    if len(values) < len(parts):
        return _Outcome(why="It is detected in some injections and not in others, so there is no mean.")
    mean = mean_step(name, values, unit)
    if len(values) > 1:
        steps.append(mean)
    return _Outcome(mean.value)
