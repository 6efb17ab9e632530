"""Seeded hard runs whose impurity stands on a step, a corner or a dip. They serve tests and benchmarks.

The disturbance lies within 2 widths of the impurity. In heights of an impurity at its limit, a step or a dip
measures 1 to 20, and a corner changes the slope by as much for each width. From one injection to the next it
moves by 3 % of a width, and grows or shrinks by 1 % (standard deviations).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtr

from analysis.core.trace import Array, Trace
from analysis.simulation.hard_runs import HardRun, hard_run

DISTURBANCES = ("step", "mixed_step", "corner", "dip")
# The second look fits none of these shapes, so they show what it does with a baseline that it does not know.
UNFAMILIAR_DISTURBANCES = ("lopsided_step", "overshoot", "slow_corner", "skewed_dip")


@dataclass(frozen=True, eq=False)
class DisturbedRun(HardRun):
    disturbance: str
    disturbance_min: float
    size: float  # in the signal's unit; negative for a step or a corner that falls
    rounding_min: float

    def trace(self, impurity_percent: float = 0, *, strength: float = 1, injection: int = 0) -> Trace:
        plain = super().trace(impurity_percent, strength=strength, injection=injection)
        random = np.random.default_rng([self.seed, injection, 2])
        since = self.time_min - random.normal(self.disturbance_min, 0.03 * self.impurity_width_min)
        added = random.normal(1, 0.01) * self.size * self._shape(since / self.rounding_min)
        return Trace(plain.time_min, plain.signal + added, unit=plain.unit)

    def describe(self) -> str:
        return f"{super().describe()}, on a {self.disturbance}"

    def _shape(self, since: Array) -> Array:
        """`since` is the time from the disturbance, in units of its rounding."""
        bell = np.exp(-0.5 * since**2)
        if self.disturbance == "step":
            return np.asarray(ndtr(since))
        if self.disturbance == "mixed_step":  # a mixing chamber lets the new solvent in little by little
            return np.asarray(ndtr(since) - ndtr(since - 0.5) * np.exp(0.125 - np.maximum(since, -40) / 2))
        if self.disturbance == "corner":
            ramp = since * ndtr(since) + bell / math.sqrt(2 * math.pi)
            return np.asarray(ramp * self.rounding_min / self.impurity_width_min)
        if self.disturbance == "lopsided_step":  # a logistic curve that starts slowly and ends fast
            return np.asarray(expit(2.5 * since) ** 0.5)
        if self.disturbance == "overshoot":  # a wash that goes a fifth too far, and settles slowly
            return np.asarray(expit(1.7 * since) * (1 + 0.3 * np.exp(-np.maximum(since, 0) / 8)))
        if self.disturbance == "slow_corner":  # a hyperbola
            return np.asarray(
                (since + np.hypot(since, 1.5)) / 2 * self.rounding_min / self.impurity_width_min
            )
        if self.disturbance == "skewed_dip":  # Gumbel's curve
            return np.asarray(-np.sign(self.size) * np.exp(1 - since - np.exp(-np.maximum(since, -40))))
        return np.asarray(-np.sign(self.size) * bell)


def disturbed_run(seed: int, kinds: Sequence[str] = DISTURBANCES) -> DisturbedRun:
    """The hard run of this seed, with its impurity away from the main peak and a disturbance beneath it."""
    run, random = hard_run(seed, "open"), np.random.default_rng([seed, 0, 3])
    kind, width = str(random.choice(kinds)), run.impurity_width_min
    height = run.main_area * run.limit_percent / 100 * float(run.impurity.max())
    return DisturbedRun(
        **vars(run),
        disturbance=kind,
        disturbance_min=run.impurity_min + width * random.uniform(-2, 2),
        size=height * math.exp(random.uniform(0, math.log(20))) * float(random.choice([-1, 1])),
        rounding_min=width * (random.uniform(0.4, 2) if "dip" in kind else random.uniform(0.25, 1)),
    )
