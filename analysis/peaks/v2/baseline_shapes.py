"""Tops that a step, a corner or a wave of the baseline explains far better than a peak does.

On a sloping or curved baseline these curve down and back on both sides, as a peak does. So the signal around
a doubtful top is fitted with each shape in turn. Where the fits leave any doubt, the top stays a peak.
"""

import math
from collections.abc import Sequence

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.v2.apexes import WAYS, Apexes, Mask
from analysis.peaks.v2.shape_fits import ACROSS, Shape, WindowFit
from analysis.peaks.v2.smoothing import Smoother

# A window is its widths on either side of the top, and the degree of the polynomial in it.
_Window = tuple[float, int]
_TIP: tuple[_Window, ...] = ((0.6, 3),)
_NEAR: tuple[_Window, ...] = ((1.5, 3), (2.25, 5), (3.5, 5))
_MIDDLE: tuple[_Window, ...] = ((3.5, 3), (3.5, 5))
_FAR: tuple[_Window, ...] = ((3.5, 3), (7, 3))
_PEAKS: tuple[Shape, ...] = ("tailing", "overloaded")
_FEWEST_POINTS = 35  # of a window's 101
_MOST_MISFIT = 0.04  # of the top's height
# Times the expected width. The sharp tip of a real peak is a corner too, and a row of fused peaks is a wave.
_BROADER, _BROAD, _VERY_BROAD = 1.3, 3, 5
_LOW = 0.3  # of the tallest top: a higher one is not taken for a wave
_POOR_PEAK = 0.012  # of the top's height: a peak that fits better is not given up for two shapes
_OUTSIDE = np.array([1.75, 2.5, 3.25])  # widths from the top
_FURTHER = (1, 2, 4)  # × those widths
_STRAIGHT, _RETURNED = 0.08, 0.25  # of the top's height


def baseline_shapes(smoother: Smoother, tops: Apexes, expected_width: Array) -> Mask:
    """Which tops are steps, corners or waves of the baseline."""
    breadth, low = tops.width / expected_width, tops.height < _LOW * tops.height.max()
    found, standing = _doubtful(smoother, tops, breadth), _stands_on_one_line(smoother, tops)
    for n in np.flatnonzero(found).tolist():
        around = _Surroundings(smoother, tops, n)
        is_edge = not standing[n] and (_is_step(around, breadth[n]) or _is_corner(around, breadth[n]))
        found[n] = is_edge or (low[n] and _is_on_waves(around, breadth[n]))
    return found


def _doubtful(smoother: Smoother, tops: Apexes, breadth: Array) -> Mask:
    """Which tops are worth the fits. A plain peak leaves a straight baseline and returns to it, or is one
    of a group with the expected width."""
    first, last = tops.position.searchsorted(tops.position + 4 * WAYS[:, None] * tops.width)
    plain = _sides_in_line(smoother, tops, 1).any(axis=0) | ((breadth < _BROADER) & (last - first > 1))
    return np.asarray(~tops.shoulder & (~plain | (breadth > 2)))


def _stands_on_one_line(smoother: Smoother, tops: Apexes) -> Mask:
    """Which tops stand on one straight line, as no step or corner does. A pointed peak's feet lie far out."""
    return np.asarray(
        np.any([_sides_in_line(smoother, tops, times).all(axis=0) for times in _FURTHER], axis=0)
    )


def _sides_in_line(smoother: Smoother, tops: Apexes, times: float) -> Mask:
    """Return whether the signal on each side of each top is straight, and in line with the other side.

    `times` multiplies the distance from the top at which the sides are looked at.
    """
    width = tops.width[:, None, None]
    where = tops.position[:, None, None] + WAYS[:, None] * _OUTSIDE * width * times
    near, middle, far = (smoother.at(where, width / 4) / tops.height[:, None, None]).T
    straight = np.abs(near + far - 2 * middle) < _STRAIGHT
    across = middle + (near - far) * 2 * _OUTSIDE[1] / (_OUTSIDE[2] - _OUTSIDE[0])
    return np.asarray(straight & (np.abs(across - middle[::-1]) < _RETURNED))


class _Surroundings:
    """The fits to the signal around one top, which is scaled to a height of 1."""

    def __init__(self, smoother: Smoother, tops: Apexes, n: int) -> None:
        self._smoother = smoother
        self._position, self._width, self._height = tops.position[n], tops.width[n], tops.height[n]
        near = tops[slice(*tops.position.searchsorted(self._position + 12 * WAYS * self._width))]
        self._narrow = near[near.width < self._width / 2]
        self._fits: dict[tuple[_Window, tuple[Shape, ...]], WindowFit | None] = {}

    def fit(self, window: _Window, *shapes: Shape) -> WindowFit | None:
        """The shapes, fitted one after the other. None if the window holds too little baseline."""
        if (window, shapes) not in self._fits:
            before = self.fit(window, *shapes[:-1]) if shapes else self._polynomial(*window)
            self._fits[window, shapes] = before.plus(shapes[-1]) if before and shapes else before
        return self._fits[window, shapes]

    def misfit(self, windows: Sequence[_Window], *shapes: Shape) -> float:
        """The geometric mean over the windows."""
        fits = [self.fit(window, *shapes) for window in windows]
        return float(math.prod(fit.misfit if fit else math.inf for fit in fits) ** (1 / len(fits)))

    def peak_misfit(self, windows: Sequence[_Window], *others: Shape) -> float:
        """That of the better of two kinds of peak, with any other shapes."""
        # Waves are fitted first, as they fill the window.
        orders = [(*others, peak) if "wave" in others else (peak, *others) for peak in _PEAKS]
        return min(self.misfit(windows, *shapes) for shapes in orders)

    def ratio(self, windows: Sequence[_Window], *shapes: Shape, peak_with: tuple[Shape, ...] = ()) -> float:
        """What the shapes leave unexplained, as a share of what a peak leaves. Infinite if they fit badly."""
        misfit = self.misfit(windows, *shapes)
        return misfit / (self.peak_misfit(windows, *peak_with) + 1e-9) if misfit < _MOST_MISFIT else math.inf

    def _polynomial(self, widths: float, degree: int) -> WindowFit | None:
        narrow, where = self._narrow, self._position + widths * self._width * ACROSS
        # Narrow peaks are left out, with their tails.
        covered = narrow.width * (2 + np.log(np.maximum(narrow.height / self._height, 1)))
        usable = (np.abs(where[:, None] - narrow.position) > covered).all(axis=1)
        usable &= (where >= 0) & (where <= self._smoother.last)
        if usable.sum() < _FEWEST_POINTS:
            return None
        signal = self._smoother.at(where[usable], (where[1] - where[0]) / 2) / self._height
        return WindowFit.of_polynomial(widths, usable, signal, degree)


# Each bound on a ratio below lies under those of broad, tailing and overloaded peaks on curved baselines.


def _is_step(around: _Surroundings, breadth: float) -> bool:
    """Whether the top is the edge of a step. The ramp that it lies on may end nearby."""
    if around.ratio(_NEAR, "step") < 0.35 or (breadth > _BROAD and around.ratio(_MIDDLE, "step") < 0.25):
        return True
    return breadth > _BROADER and around.ratio(_FAR, "step", "hollow", peak_with=("hollow",)) < 0.4


def _is_corner(around: _Surroundings, breadth: float) -> bool:
    """Whether the top is the corner where a gradient starts or ends."""
    # The tip alone also fits a triangular peak, whose flanks end within the wider window.
    if breadth > _BROAD and around.ratio(_TIP, "corner") < 0.42 and around.ratio(_NEAR, "corner") < 1:
        return True
    return breadth > _BROADER and (
        around.ratio(_MIDDLE, "corner") < 0.6 or around.ratio(_NEAR, "corner") < 0.42
    )


def _is_on_waves(around: _Surroundings, breadth: float) -> bool:
    """Whether the top is the crest of a wave, or a step or a corner among waves."""
    for window in _FAR:
        wave = around.fit(window, "wave")
        if wave and breadth * wave.size / 2 > _BROAD and around.ratio([window], "wave") < 0.4:
            return True
    if breadth < _BROAD or around.peak_misfit(_MIDDLE) < _POOR_PEAK:
        return False
    # The larger shape is fitted first: a step outweighs the waves, and a corner does not.
    pairs: list[tuple[tuple[Shape, Shape], float]] = [(("step", "wave"), 0.22)]
    if breadth > _VERY_BROAD:
        pairs.append((("wave", "corner"), 0.35))
    return any(
        around.ratio(_MIDDLE, *pair) < most and around.ratio(_MIDDLE, *pair, peak_with=("wave",)) < 1
        for pair, most in pairs
    )
