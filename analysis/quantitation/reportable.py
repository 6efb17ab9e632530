"""Injections average to a preparation, and preparations to the reportable result."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from statistics import fmean

from analysis.core.causes import peak_flag
from analysis.core.labels import LABELS
from analysis.errors import Incomputable
from analysis.injection.measurement import Measured
from analysis.method.quantities import OF_ALL_IMPURITIES, OF_DISTRIBUTION, Quantity, ResultKey
from analysis.method.schema import Limit
from analysis.quantitation.outcomes import Judge, Outcome, disagreement_doubts, mean_of, variability_doubts
from analysis.quantitation.statistics import inverse_error, two_sided
from analysis.quantitation.technique import Determination, Reading, Technique
from analysis.results.calculation import step
from analysis.results.output import Calculation, Interval, Observation, Preparation, Result
from analysis.sequence.table import Injection
from wording import Message, coded, coded_plural, gettext, joined

_ONE_STRENGTH = 1.25  # readings further apart than this are of different solutions, with no common interval
_ONE_RECIPE = 1.1  # a pharmacopoeia's "about" allows a weight to be 10 % off
_NO_MEAN_AMOUNT = coded(
    "no_mean_of_unlike_preparations",
    "The preparations were made up to different strengths, so their amounts have no mean.",
)
_MEAN_OF_UNLIKE_AMOUNTS = coded(
    "mean_of_unlike_preparations",
    "The preparations were made up to different strengths. Read each one's amount, and not their mean.",
)

# Positions on an axis, and shares that may be all but zero: a relative spread of these means nothing.
_NO_VARIABILITY: tuple[Quantity, ...] = ("retention_index", "kd", "outside_percent", "share_percent")


def sample_results(
    technique: Technique, blocked: Mapping[int, Message], reportable: bool
) -> Iterator[Result]:
    """Yield a result for every quantity that the technique gives, and for every limit, judged or not."""
    method, limits = technique.method, technique.limits
    offered = {(offer.quantity, offer.component) for offer in method.offered_results}
    samples: dict[str, list[Measured]] = {}
    for injection in technique.injections:
        if injection.row.type == "sample" and injection.row.sample:
            samples.setdefault(injection.row.sample, []).append(injection)
    for sample in dict.fromkeys([*samples, *limits]):
        own = samples.get(sample, [])
        given = technique.quantities([injection for injection in own if not injection.row.excluded])
        given += method.retention_index_results
        wanted: dict[ResultKey, list[Limit]] = {key: [] for key in given}
        wanted |= _by_key(method.limits) | _by_key(limits.get(sample, ()))
        for key, its_limits in wanted.items():
            if key[0] == "percent" and key in given and key not in offered:  # an unknown
                its_limits = its_limits or wanted.get(("unspecified_percent", None), [])
            for low, high in [(limit.min, limit.max) for limit in its_limits] or [(None, None)]:
                work = _ResultBuilder(technique, key, blocked, Judge(method, low, high, reportable))
                yield work.result(sample, own, key in offered or key in given)


def _by_key(limits: Sequence[Limit]) -> dict[ResultKey, list[Limit]]:
    grouped: dict[ResultKey, list[Limit]] = {}
    for limit in limits:
        grouped.setdefault((limit.quantity, limit.component), []).append(limit)
    return grouped


class _ResultBuilder:
    """The builder makes one result, and gathers its steps and flags on the way."""

    def __init__(
        self, technique: Technique, key: ResultKey, blocked: Mapping[int, Message], judge: Judge
    ) -> None:
        self._technique, self._method = technique, technique.method
        self._capabilities = technique.method.capabilities
        self._blocked, self._judge = blocked, judge
        self._quantity, self._component = key
        self._unit = self._method.unit_of(self._quantity)
        self._steps: list[Calculation] = []
        self._flags: list[Message] = []
        self._readings: list[Reading | None] = []
        self._preparations: list[Preparation] = []
        self._singles: dict[str, float] = {}  # what each injection would give by itself, by its symbol
        self._is_purity = self._quantity == "percent" and float(judge.min or 0) > 50

    def result(self, sample: str, injections: Sequence[Measured], offered: bool) -> Result:
        judge = self._judge
        self._flags += [
            coded(
                "injection_excluded",
                "Injection {position} is excluded: {reason}",
                position=i.position,
                reason=i.row.excluded,
            )
            for i in injections
            if i.row.excluded
        ]
        used = [injection for injection in injections if not injection.row.excluded]
        if not used:
            outcome = Outcome(why=coded("sample_has_no_injection", "The sample has no injection in use."))
        else:
            outcome = self._sample(used) if offered else Outcome(why=self._not_offered())
        reported, verdict = judge(outcome)
        excuses = outcome.excuses if verdict == "not_evaluated" else ()
        whys = dict.fromkeys([outcome.why, *outcome.doubts, *excuses, judge.undecided(outcome)])
        why = joined(" ", whys) or (
            None if judge.valid else coded("result_of_unreportable_run", "The run is not reportable.")
        )
        if verdict == "conforms" and any(p.verdict == "not_evaluated" for p in self._preparations):
            verdict, why = "not_evaluated", joined(" ", outcome.excuses)
        outside = [p for p in self._preparations if p.verdict == "out_of_specification"]
        if outside and verdict != "out_of_specification":
            verdict = "out_of_specification"
            why = joined(" ", [_outside_limits(outside), why])
        interval = self._interval(outcome.value) if outcome.value else None
        return Result(
            sample=sample,
            component=self._component,
            quantity=self._quantity,
            label=LABELS[self._quantity],
            value=outcome.value,
            reported=reported,
            unit=self._unit,
            min=judge.min,
            max=judge.max,
            verdict=verdict,
            why=why,
            flags=tuple(dict.fromkeys(self._flags)),
            preparations=tuple(self._preparations),
            calculations=tuple(dict.fromkeys(self._steps)),
            interval=interval,
            blocked=outcome.blocked,
        )

    def _not_offered(self) -> Message:
        if self._capabilities.uses_peak_table and self._quantity not in OF_DISTRIBUTION:
            if self._component is None and self._quantity not in OF_ALL_IMPURITIES:
                return coded("limit_names_no_component", "The limit names no component.")
            if self._component and self._method.component(self._component) is None:
                return coded(
                    "limit_component_unknown",
                    "The method has no component {component!r}.",
                    component=self._component,
                )
        return coded("result_not_offered", "The method does not give this result.")

    def _sample(self, used: Sequence[Measured]) -> Outcome:
        recovery = self._quantity == "recovery_percent"
        groups: dict[str, list[Measured]] = {}
        for i in used:
            if i.row.added.get(self._component or "") if recovery else not i.row.spiked:
                groups.setdefault(i.row.preparation or "1", []).append(i)
        if not groups and recovery:
            return Outcome(
                why=coded("no_spiked_injection_in_use", "The sample has no spiked injection in use.")
            )
        if not groups:
            return Outcome(
                why=coded("no_unspiked_injection_in_use", "The sample has no unspiked injection in use.")
            )
        means = {f"p{n}": self._preparation(name, group) for n, (name, group) in enumerate(groups.items(), 1)}
        rows = [group[0].row for group in groups.values()]
        unlike = self._quantity == "amount" and _made_up_differently(rows)
        # A limit is held against the mean and each preparation, and the first algorithm's numbers are frozen.
        has_limit = self._judge.min is not None or self._judge.max is not None
        no_mean = unlike and not has_limit and self._method.integration.algorithm != "v1"
        steps = [] if no_mean else self._steps
        outcome = mean_of(gettext("Mean of the preparations"), means, self._unit, steps)
        values, of = _values(means), gettext("the preparations")
        strengths = [row.weight_mg / row.volume_ml for row in rows if row.weight_mg and row.volume_ml]
        if self._quantity == "amount" and len(strengths) == len(values) == len(rows):
            # Amounts differ by right where the weights do.
            values = {symbol: value / s for (symbol, value), s in zip(values.items(), strengths, strict=True)}
            of = gettext("the preparations (amount × volume / weight)")
        outcome = self._with_variability(
            outcome, of, values, self._method.quantitation.preparation_variability_percent
        )
        if unlike and outcome.value is not None:
            if no_mean:
                return replace(outcome, value=None, why=_NO_MEAN_AMOUNT)
            self._flags.append(_MEAN_OF_UNLIKE_AMOUNTS)
        return outcome

    def _preparation(self, name: str, group: Sequence[Measured]) -> Outcome:
        outcomes = {f"x{i.position}": self._injection(i) for i in group}
        mean = mean_of(
            gettext("Mean of preparation {preparation}", preparation=name), outcomes, self._unit, self._steps
        )
        limit = self._method.quantitation.injection_variability_percent
        of = gettext("the injections of preparation {preparation}", preparation=name)
        mean = self._with_variability(mean, of, _values(outcomes), limit)
        if self._judge(mean)[1] == "conforms":
            singles = [self._singles[symbol] for symbol in outcomes]
            apart = disagreement_doubts(self._judge, name, singles, self._is_purity)
            mean = replace(mean, doubts=apart)
        reported, verdict = self._judge(mean)
        if mean.why and not mean.blocked:  # the lack of a mean must not hide an injection that fails
            failing = (
                judged for o in outcomes.values() if (judged := self._judge(o))[1] == "out_of_specification"
            )
            reported, verdict = next(failing, (reported, verdict))
        observations = tuple(
            Observation(position=i.position, value=o.value)
            for i, o in zip(group, outcomes.values(), strict=True)
        )
        self._preparations.append(
            Preparation(
                name=name, value=mean.value, reported=reported, verdict=verdict, injections=observations
            )
        )
        return mean

    def _with_variability(
        self, mean: Outcome, of: Message, values: Mapping[str, float], limit: str | None
    ) -> Outcome:
        if mean.value is None or self._quantity in _NO_VARIABILITY:
            return mean
        if limit and len(values) < 2:
            self._flags.append(
                coded(
                    "variability_not_checked",
                    "The variability of {of} is not checked: there is only one.",
                    of=of,
                )
            )
        return replace(
            mean, doubts=mean.doubts + variability_doubts(self._method, of, values, limit, self._steps)
        )

    def _injection(self, injection: Measured) -> Outcome:
        """A blocked injection gives no value, but its steps stay for the reviewer to see."""
        found, why = Determination(None), None
        try:
            found = self._with_doubts_of_identity(self._determine(injection), injection)
        except Incomputable as error:
            why = injection.blame(error)
        self._steps += found.calculations
        self._readings.append(found.reading)
        self._singles[f"x{injection.position}"] = found.with_unreported or (found.value or 0) * found.alone
        self._flags += map(injection.blame, [*map(peak_flag, found.flags), *found.notes])
        for position in (injection.position, *found.rests_on):
            if position in self._blocked:
                why = coded(
                    "injection_blocked",
                    "Injection {position} is blocked. {cause}",
                    position=position,
                    cause=self._blocked[position],
                )
                return Outcome(why=why, blocked=True)
        doubts, excuses = (tuple(map(injection.blame, words)) for words in (found.doubts, found.excuses))
        return Outcome(found.value, why, found.below, doubts, excuses=excuses)

    def _with_doubts_of_identity(self, found: Determination, injection: Measured) -> Determination:
        """A tiny peak that may stand in for a drifted one proves neither too little nor little enough."""
        method, least = self._method, float(self._judge.min or 0)
        own = injection.doubts_of_identity(self._component)
        component = method.component(self._component or "")
        divisor = method.main if self._capabilities.relative_to_main else None
        of_divisor = injection.doubts_of_identity((component and component.internal_standard) or divisor)
        doubts = own if self._judge.max and least <= 0 else ()
        excuses = own if (found.value or 0) < least else ()
        if not (doubts or excuses or of_divisor):
            return found
        return replace(
            found,
            doubts=tuple(dict.fromkeys(found.doubts + doubts + of_divisor)),
            excuses=tuple(dict.fromkeys(found.excuses + excuses + of_divisor)),
        )

    def _determine(self, injection: Measured) -> Determination:
        if self._quantity != "retention_index":
            return self._technique.determine(self._quantity, self._component, injection)
        name = self._component or ""
        if (peak := injection.detected(name)) is None:
            return Determination(
                None, flags=injection.flags_of(name), doubts=injection.doubts_of_absence(name)
            )
        index = injection.ladder.index(peak.rt_min)
        return Determination(index.value, (index,), injection.flags_of(name))

    def _interval(self, value: float) -> Interval | None:
        readings = [reading for reading in self._readings if reading]
        if not readings or len(readings) < len(self._readings):
            return None
        curve, sizes = readings[0].curve, [abs(reading.amount) for reading in readings]
        if not curve.residual_sd or any(r.curve is not curve for r in readings):
            return None
        if max(sizes) > _ONE_STRENGTH * min(sizes):
            return None
        amount, confidence = fmean(r.amount for r in readings), self._method.quantitation.confidence_percent
        with suppress(Incomputable, ArithmeticError):
            error = inverse_error(curve, amount, len(readings) if amount > 0 else None)
            t = two_sided(curve, confidence)
            half = step(
                gettext("Half-width of the {confidence:g} % confidence interval", confidence=confidence),
                "t × se × result / x",
                t * error.value * value / abs(amount),
                self._unit,
                t=t,
                se=error.value,
                result=(value, self._unit),
                x=abs(amount),
            )
            self._steps += [error, half]
            return value - half.value, value + half.value
        return None


def _made_up_differently(rows: Sequence[Injection]) -> bool:
    """Return whether the preparations hold more or less sample per mL than weighings of one recipe do."""
    strengths = [(row.weight_mg or 1) / (row.volume_ml or 1) for row in rows]
    return max(strengths) > _ONE_RECIPE * min(strengths)


def _outside_limits(preparations: Sequence[Preparation]) -> Message:
    return coded_plural(
        "preparations_outside_limits",
        "Outside the limits: preparation {preparations}.",
        "Outside the limits: preparations {preparations}.",
        len(preparations),
        preparations=[p.name_and_figure for p in preparations],
    )


def _values(outcomes: Mapping[str, Outcome]) -> dict[str, float]:
    return {symbol: outcome.value for symbol, outcome in outcomes.items() if outcome.value is not None}
