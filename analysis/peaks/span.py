"""A peak's limits and baseline, before it is measured."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.core.trace import Array
from analysis.peaks.grid import Grid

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


@dataclass(frozen=True)
class Outlines:
    """What an algorithm finds in a trace."""

    signal: Array  # with its spikes bridged
    spikes: NDArray[np.intp]  # the points that were bridged
    grid: Grid
    noise: float  # standard deviation of the baseline
    spans: list[Span]
    local_noise: list[float]  # for each span, the noise that its peak must stand out from
    lowest_clipped: float = -math.inf  # a lower peak with a flat top is not taken to be saturated
    keep_curves: bool = True  # a curved skim stays curved when a manual edit moves its limits


def along(baseline: Baseline, time: Array) -> Array:
    """The baseline's level at these times."""
    times, levels = zip(*baseline, strict=True)
    return np.interp(time, times, levels)
