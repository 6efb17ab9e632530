"""The Van Deemter curve gives plate height against flow: H = A + B/u + C u."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError
from wording import Message, coded, coded_plural

_THREE_FLOWS = coded(
    "only_three_flows", "Three flows fix the curve exactly, so nothing tests it: add a fourth."
)
_BEST_FLOW_UNTRIED = coded(
    "best_flow_untried", "The best flow lies outside those tried: confirm it with a sequence at that flow."
)
_NEGATIVE_A = coded(
    "negative_van_deemter_a",
    "A is negative, which no column gives: the points scatter too much to tell A, B and C apart.",
)


@dataclass(frozen=True)
class VanDeemter:
    a: float
    b: float
    c: float
    flows: tuple[float, ...]  # the distinct ones that were fitted

    def height(self, flow: float) -> float:
        return self.a + self.b / flow + self.c * flow

    @property
    def best_flow(self) -> float:
        return math.sqrt(self.b / self.c)

    @property
    def least_height(self) -> float:
        return self.a + 2 * math.sqrt(self.b * self.c)

    @property
    def cautions(self) -> list[Message]:
        cautions = []
        if len(self.flows) == 3:
            cautions.append(_THREE_FLOWS)
        if not self.flows[0] <= self.best_flow <= self.flows[-1]:
            cautions.append(_BEST_FLOW_UNTRIED)
        if self.a < -0.05 * self.least_height:
            cautions.append(_NEGATIVE_A)
        return cautions


def fit(flows: Sequence[float], heights: Sequence[float]) -> VanDeemter:
    """The curve is fitted by least squares.

    `flows` may be velocities or volume flows; the coefficients take their unit.
    """
    distinct = tuple(sorted(set(flows)))
    if len(distinct) < 3:
        raise InputError(
            coded_plural(
                "too_few_flows",
                "The fit needs runs at three flows or more. These are at {count} flow.",
                "The fit needs runs at three flows or more. These are at {count} flows.",
                len(distinct),
            )
        )
    u = np.array(flows, dtype=float)
    a, b, c = np.linalg.lstsq(np.column_stack([np.ones_like(u), 1 / u, u]), np.array(heights), rcond=None)[0]
    noise = 1e-9 * max(heights)  # an exactly straight line must not yield a minimum from rounding
    if b / distinct[0] <= noise or c * distinct[-1] <= noise or a + 2 * math.sqrt(b * c) <= 0:
        raise InputError(
            coded(
                "no_plate_height_minimum",
                "These plate heights show no minimum. Add runs at lower and higher flows.",
            )
        )
    return VanDeemter(float(a), float(b), float(c), distinct)
