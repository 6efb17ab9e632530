"""A peak's limits and baseline, before it is measured."""

from dataclasses import dataclass

import numpy as np

from analysis.trace import Array

Baseline = tuple[tuple[float, float], ...]  # (time, signal) from the start to the end


@dataclass(frozen=True)
class Span:
    baseline: Baseline
    code: str
    sign: int = 1
    drops: tuple[bool, bool] = (False, False)  # whether the start and the end are drop lines
    skims: tuple[Baseline, ...] = ()  # of its riders: what lies above these is theirs
    flags: tuple[str, ...] = ()
    width_points: int = 0  # of its apex
    apex_min: float | None = None  # by curvature: a shoulder has no maximum to take its time from

    @property
    def start(self) -> float:
        return self.baseline[0][0]

    @property
    def end(self) -> float:
        return self.baseline[-1][0]


def along(baseline: Baseline, time: Array) -> Array:
    """The baseline's level at these times."""
    times, levels = zip(*baseline, strict=True)
    return np.interp(time, times, levels)
