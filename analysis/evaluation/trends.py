"""A series of single values gets control limits, run rules and a forecast. They advise, and judge nothing."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, linear_regression, stdev

from scipy.special import stdtrit

from wording import Message, gettext

FEWEST = 8  # values that control limits, or a lot's comparison, need
_BASELINE = 20  # the first so many set the control limits
RECENT = 12  # a forecast, from at least FEWEST_FOR_FORECAST, goes by the last so many
_FEWEST_FOR_FORECAST = 5
_D2 = 2 / math.sqrt(math.pi)  # the mean range of two normal values, in σ: 1.128
_THREE_SIGMA = 0.99865  # the normal distribution's share below +3 σ
_SLOPE_CONFIDENCE = 0.995
# Western Electric's rules: so many, of so many in a row, beyond so many σ on one side.
_ZONE_RULES = {
    gettext("Beyond 3 σ"): (1, 1, 3),
    gettext("2 of 3 beyond 2 σ"): (2, 3, 2),
    gettext("4 of 5 beyond 1 σ"): (4, 5, 1),
    gettext("8 on one side"): (8, 8, 0),
}


@dataclass(frozen=True)
class ControlLimits:
    centre: float
    sigma: float
    count: int  # of the values behind them

    def at(self, sigmas: float) -> float:
        return self.centre + sigmas * self.sigma


def control_limits(values: Sequence[float]) -> ControlLimits | None:
    """The limits are those of an individuals chart.

    σ comes from the moving range, which a drift hardly inflates.
    """
    first = values[:_BASELINE]
    if len(first) < FEWEST or min(first) == max(first):
        return None
    return ControlLimits(fmean(first), fmean(abs(b - a) for a, b in pairwise(first)) / _D2, len(first))


def broken_rules(values: Sequence[float], limits: ControlLimits) -> list[list[Message]]:
    """Return, for each value, the rules whose pattern it completes."""
    scores = [(value - limits.centre) / limits.sigma for value in values]
    return [list(_completed(scores[max(0, n - 7) : n + 1])) for n in range(len(scores))]


def _completed(scores: Sequence[float]) -> Iterator[Message]:
    sided = [math.copysign(1, scores[-1]) * score for score in scores]
    for rule, (many, among, beyond) in _ZONE_RULES.items():
        if sided[-1] > beyond and sum(score > beyond for score in sided[-among:]) >= many:
            yield rule
    steps = [b - a for a, b in pairwise(scores[-6:])]
    if len(steps) == 5 and (min(steps) > 0 or max(steps) < 0):
        yield gettext("6 rising") if steps[0] > 0 else gettext("6 falling")


def runs_left(values: Sequence[float], lowest: float) -> float | None:
    """The runs are counted until the line through the recent values falls to the limit.

    A fall that is not significant gives None.
    """
    recent = values[-RECENT:]
    if (n := len(recent)) < _FEWEST_FOR_FORECAST:
        return None
    slope, intercept = linear_regression(range(n), recent)
    squares = sum((value - intercept - slope * x) ** 2 for x, value in enumerate(recent))
    error = math.sqrt(squares / (n - 2) / (n * (n * n - 1) / 12))
    if slope + stdtrit(n - 2, _SLOPE_CONFIDENCE) * error >= 0:
        return None
    return max(0, (lowest - intercept) / slope - (n - 1))


def expected_range(earlier: Sequence[float]) -> tuple[float, float] | None:
    """Return the 99.73 % prediction interval for one more value: ±3 σ, widened for how few there are."""
    if (n := len(earlier)) < FEWEST:
        return None
    half = float(stdtrit(n - 1, _THREE_SIGMA)) * stdev(earlier) * math.sqrt(1 + 1 / n)
    return fmean(earlier) - half, fmean(earlier) + half
