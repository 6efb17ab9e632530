"""Least-squares fits of a peak, a step, a corner or a wave to the signal around a top.

Each shape is tried at many positions and widths, and the best is refined by one linear step. There is no
iteration, so a fit is cheap and always gives the same answer. Distances are in widths from the top.
"""

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Literal

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.v2.apexes import Mask

Shape = Literal["tailing", "overloaded", "step", "corner", "hollow", "wave"]
ACROSS = np.linspace(-1, 1, 101)  # the points of a window

_POLYNOMIALS = np.polynomial.legendre.legvander(ACROSS, 5)
_ROUNDINGS = (0.015, 0.03, 0.06, 0.11, 0.18)
_NUDGE = 0.002  # of a parameter, for its derivative


def _tailing(x: Array, sigma: Array, tailing: Array) -> Array:
    """A Gaussian that goes over into an exponential tail, or a front if `tailing` is negative."""
    z, rate = np.sign(tailing) * x / sigma, 1 / np.abs(tailing)
    return np.asarray(np.exp(np.where(z < rate, -z * z / 2, rate * (rate / 2 - z))))


def _overloaded(x: Array, rounding: Array, length: Array) -> Array:
    """A steep edge, and a fall from it to the baseline over `length`, which is negative for a front."""
    x, length = np.sign(length) * x, np.abs(length)
    fall = 0.15 * np.logaddexp(0, (1 - x / length) / 0.15)
    return np.asarray((1 + np.tanh(x / rounding / 2)) * fall)


def _step(x: Array, rounding: Array) -> Array:
    """A step up, or down if `rounding` is negative."""
    return np.asarray(np.tanh(x / rounding / 2))


def _corner(x: Array, rounding: Array) -> Array:
    """A corner that bends downward, as at the end of a rising ramp."""
    return np.asarray(-rounding * np.logaddexp(0, x / rounding))


def _hollow(x: Array, rounding: Array) -> Array:
    """A corner that bends upward, as at the end of a falling ramp."""
    return -_corner(x, rounding)


def _wave(x: Array, period: Array) -> Array:
    return np.asarray(np.cos(2 * np.pi * x / period))


_SHAPES: dict[Shape, tuple[Callable[..., Array], list[tuple[float, ...]]]] = {
    # Each shape's function, and the values to try: its position, and then its own parameters.
    "tailing": (
        _tailing,
        list(
            product(
                np.arange(-5, 6) / 10,
                (0.1, 0.2, 0.28, 0.38, 0.5, 0.65, 0.85),
                (-4, -1.5, -0.6, 0.1, 0.6, 1.5, 3, 6, 12),
            )
        ),
    ),
    "overloaded": (
        _overloaded,
        [
            (-way * at, rounding, way * length)
            for at, rounding, length, way in product(
                np.arange(1, 17) / 16, _ROUNDINGS, (0.9, 1.3, 1.9, 2.8), (1, -1)
            )
        ],
    ),
    "step": (
        _step,
        [(-way * at, way * each) for at, each, way in product(np.arange(1, 25) / 20, _ROUNDINGS, (1, -1))],
    ),
    "corner": (_corner, list(product(np.arange(-9, 10) / 20, _ROUNDINGS))),
    "hollow": (_hollow, list(product(np.arange(-32, 33) / 10, (0.04, 0.12)))),
    "wave": (_wave, list(product(np.arange(-2, 3) / 4, np.geomspace(1.5, 9, 48)))),
}


@cache
def _candidates(shape: Shape, window: float) -> Array:
    """The shape at all values to try, and its derivative by each parameter: parameters × values × points."""
    function, values = _SHAPES[shape]
    parameters = np.array(values).T[..., None]
    nudges = np.vstack([np.zeros(len(parameters)), _NUDGE * np.eye(len(parameters))])
    nudged = parameters + nudges[..., None, None]
    curves = np.array([function(window * ACROSS - position, *own) for position, *own in nudged])
    curves[1:] -= curves[0]
    return curves


class WindowFit:
    """What is left of the signal in a window after a polynomial and any shapes have been fitted."""

    def __init__(self, window: float, usable: Mask, basis: Array, residual: Array, size: float = 0) -> None:
        self._window, self._usable, self._basis, self._residual = window, usable, basis, residual
        self.misfit = float(np.sqrt(residual @ residual / len(residual)))
        self.size = size  # of the last shape: its σ, rounding or period

    @classmethod
    def of_polynomial(cls, window: float, usable: Mask, signal: Array, degree: int) -> "WindowFit":
        """`signal` is given at the `usable` points of a window of this many widths on each side."""
        basis = np.linalg.qr(_POLYNOMIALS[usable, : degree + 1])[0]
        return cls(window, usable, basis, signal - basis @ (basis.T @ signal))

    def plus(self, shape: Shape) -> "WindowFit":
        """The fit with the best curve of this shape added."""
        candidates, basis, residual = _candidates(shape, self._window), self._basis, self._residual
        curves = candidates[0][:, self._usable]
        new = (curves * curves).sum(axis=1) - ((curves @ basis) ** 2).sum(axis=1)
        best = int((curves @ residual / np.sqrt(np.maximum(new, 1e-9))).argmax())
        basis = np.linalg.qr(np.hstack([basis, candidates[:, best, self._usable].T]))[0]
        left = residual - basis @ (basis.T @ residual)
        return WindowFit(self._window, self._usable, basis, left, _SHAPES[shape][1][best][1])
