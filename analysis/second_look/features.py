"""What the second look finds in a trace. These records travel between workers as JSON."""

import base64
import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.core.trace import Array

HALF_WIDTH = math.sqrt(8 * math.log(2))  # of a Gaussian at half height, in σ
_FEWEST_OUTLINE_POINTS, _MOST_OUTLINE_POINTS = 24, 8192


@dataclass(frozen=True)
class Feature:
    """Signal with the shape of a peak. Its units are those of a Peak, and its size is only an estimate."""

    rt_min: float
    start_min: float
    end_min: float
    width_min: float  # at half height
    height: float
    area: float
    thin: bool = False  # one or two points hold nearly all of it
    negative: bool = False


@dataclass(frozen=True)
class Flanks:
    """How tall a peak could hide, unseen, at each time on the flanks of a large one."""

    rt_min: float
    width_min: float
    times_min: tuple[float, ...]
    hidden_heights: tuple[float, ...]

    def hidden_height(self, at_min: float) -> float:
        logarithms = np.log(self.hidden_heights)
        return math.exp(np.interp(at_min, self.times_min, logarithms, left=-np.inf, right=-np.inf))

    def hidden_peak(self, at_min: float, widest_min: float) -> tuple[float, float]:
        """The height and width of the largest peak that could hide there, if it is no wider than given."""
        width = min(self.width_min, widest_min)
        # A narrower peak bends the trace more sharply, so on a wash or a hump it shows at a lesser height.
        return self.hidden_height(at_min) * (width / self.width_min) ** 2, width


@dataclass(frozen=True)
class Outline:
    """A small, evenly sampled copy of a trace, for the search that needs the rest of the sequence."""

    start_min: float = 0
    step_min: float = 0
    packed: str = ""  # base64 of the signal, less its first point, as little-endian 32-bit floats

    @classmethod
    def of(cls, signal: Array, start_min: float, step_min: float) -> "Outline":
        block = math.ceil(len(signal) / _MOST_OUTLINE_POINTS)
        means = signal[: len(signal) // block * block].reshape(-1, block).mean(axis=1)
        packed = base64.b64encode((means - means[0]).astype("<f4").tobytes()).decode()
        return cls(start_min + step_min * (block - 1) / 2, step_min * block, packed)

    @property
    def signal(self) -> Array:
        return np.frombuffer(base64.b64decode(self.packed), "<f4").astype(float)

    @property
    def times_min(self) -> Array:
        return self.start_min + self.step_min * np.arange(len(self.packed.rstrip("=")) * 3 // 16, dtype=float)

    @property
    def is_searchable(self) -> bool:
        return len(self.times_min) >= _FEWEST_OUTLINE_POINTS


@dataclass(frozen=True)
class SecondLook:
    """One peak may give several features, since the trace is searched at several widths."""

    features: tuple[Feature, ...] = ()  # in order of time
    flanks: tuple[Flanks, ...] = ()  # of the largest peaks, the sharpest first
    outline: Outline = Outline()

    def near(self, at_min: float, reach_min: float) -> Sequence[Feature]:
        """The features whose apex lies within the reach."""
        return features_near(self.features, at_min, reach_min)


def features_near(features: Sequence[Feature], at_min: float, reach_min: float) -> Sequence[Feature]:
    """Of features in order of time, those whose apex lies within the reach."""
    first, last = (bisect(features, at_min + side * reach_min, key=time_of) for side in (-1, 1))
    return features[first:last]


def time_of(feature: Feature) -> float:
    return feature.rt_min
