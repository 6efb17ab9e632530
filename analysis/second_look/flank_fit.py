"""Least squares for many short windows of a flank at once, with a small peak in each or without.

The model is a parabola for the baseline, exp(c − k u − q u² / 2) and a slower decay for the flank, and an
exponential-Gaussian hybrid for the small peak (Lan and Jorgenson, 2001). Distances are in σ of the large
peak and grow away from it. SciPy's solvers take one window at a time, which would be many times slower.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.core.trace import Array

STEP = 0.25
WINDOW = np.arange(-10, 21) * STEP  # about the place where a small peak is sought
_INWARD = WINDOW - WINDOW[0]  # u: from the end that is nearest to the large peak
_POWERS = np.column_stack([np.ones_like(WINDOW), WINDOW - 2, (WINDOW - 2) ** 2])
_WIDE: Array = np.linspace(-32 * STEP, 32 * STEP, 65)
_ITERATIONS = 10
_SIZING_ITERATIONS = 12
# The parameters, in order. Each has its bounds, and the weight with which a fit is held to its usual value
# wherever the signal leaves it free: a baseline is all but straight, and a small peak is like its neighbour.
_CURVATURE, _FOOT, _FOOT_RATE, _C, _K, _Q, _HEIGHT, _APEX, _LOG_SIGMA, _TAIL = range(2, 12)
_LOWEST, _HIGHEST, _USUAL, _WEIGHT = np.array(
    [
        (-np.inf, np.inf, 0, 0),  # level
        (-np.inf, np.inf, 0, 0),  # slope
        (-np.inf, np.inf, 0, 400),  # curvature
        (0, np.inf, 0, 5),  # the second decay, or foot
        (0.1, 2.5, 0.5, 5),  # its rate
        (-10, 16, 0, 0),  # c
        (0.1, 25, 0, 0),  # k
        (0, 20, 0, 1),  # q
        (0, np.inf, 0, 0),  # the small peak's height
        (-1.3, 1.3, 0, 0),  # its apex
        (-1.1, 0.4, -0.15, 4),  # the logarithm of its σ
        (-1.2, 1.2, 0.4, 2),  # its tail, toward later times
    ]
).T
_WEIGHT_WITHOUT_PEAK = np.array([0, 0, 20, 0, 0.3, 0, 0, 0])  # looser, so that a wave is not taken for a peak
_WEIGHT_IF_CURVED = 150
# Once a peak is shown, it is held harder against spreading, and the flank is freer to have a foot.
_SIZING_WEIGHT_IF_WIDE = 7
_SIZING_FOOT_WEIGHT = 2.5


@dataclass(frozen=True)
class Fits:
    """The fitted model of each window."""

    parameters: Array  # window × parameter
    misfit: Array  # the sum of squares, in tolerances

    @property
    def heights(self) -> Array:
        return self.parameters[:, _HEIGHT]

    @property
    def apexes(self) -> Array:
        return self.parameters[:, _APEX]

    @property
    def sigmas(self) -> Array:
        return np.exp(self.parameters[:, _LOG_SIGMA])

    @property
    def areas(self) -> Array:
        shapes = _hybrid(_WIDE, self.parameters[:, _TAIL:])[0]
        return np.asarray(self.heights * self.sigmas * STEP * shapes.sum(axis=1))

    @property
    def beneath(self) -> Array:
        """The flank's height at the small peak's apex."""
        c, k, q = self.parameters[:, _C:_HEIGHT].T
        u = self.apexes - WINDOW[0]
        return np.asarray(np.exp(c - k * u - q * u**2 / 2))

    @property
    def steps(self) -> NDArray[np.bool_]:
        """Whether the flank starts level and then falls away, which is a step in the baseline."""
        return (self.parameters[:, _K] < 0.3) & (self.parameters[:, _Q] > 0.1) & (self.parameters[:, _C] > -1)


def fit_flank(windows: Array, tolerances: Array, enough: float) -> Fits:
    """The fit without a small peak, which ends once every misfit is under `enough`.

    Each window is scaled to be about 1 at its centre, and 0 at its far end.
    """
    usual = np.tile(_USUAL[:_HEIGHT], (len(windows), 1))
    start = _first_guess(windows, usual)
    return _solve(windows, tolerances, start, usual, _WEIGHT_WITHOUT_PEAK, _ITERATIONS, enough)


def fit_flank_and_peak(windows: Array, tolerances: Array, sides: Array, curved: NDArray[np.bool_]) -> Fits:
    """The fit with a small peak, of windows scaled likewise. `sides` is 1 on a tail and −1 on a front.

    In the windows that are marked `curved`, the baseline is freer to bend.
    """
    usual, weights = _expected(sides, curved)
    return _solve(windows, tolerances, _first_guess(windows, usual), usual, weights, _ITERATIONS)


def fit_to_size(
    windows: Array, tolerances: Array, sides: Array, curved: NDArray[np.bool_], start: Array
) -> Fits:
    """The fit with a small peak, carried on from the parameters in `start` until its size has settled.

    A wide peak on a steep flank fits nearly as well as a narrow one on a gentle flank. So a fit that has
    already shown a peak may still give it twice its area.
    """
    usual, weights = _expected(sides, curved)
    weights[start[:, _LOG_SIGMA] > _USUAL[_LOG_SIGMA], _LOG_SIGMA] = _SIZING_WEIGHT_IF_WIDE
    weights[:, _FOOT] = _SIZING_FOOT_WEIGHT
    return _solve(windows, tolerances, start, usual, weights, _SIZING_ITERATIONS)


def _expected(sides: Array, curved: NDArray[np.bool_]) -> tuple[Array, Array]:
    """Each window's usual parameters, and their weights."""
    usual = np.tile(_USUAL, (len(sides), 1))
    usual[:, _TAIL] *= sides
    weights = np.tile(_WEIGHT, (len(sides), 1))
    weights[curved, _CURVATURE] = _WEIGHT_IF_CURVED
    return usual, weights


def _first_guess(windows: Array, usual: Array) -> Array:
    guess, near = usual.copy(), np.log(np.maximum(windows[:, :3], 1e-3))
    guess[:, _C], guess[:, _K], guess[:, _Q] = near[:, 0], (near[:, 0] - near[:, 2]) / (2 * STEP), 0.3
    guess[:, _HEIGHT:_APEX] = 0.6
    guess[:, _FOOT] = 0.3 if guess.shape[1] == _HEIGHT else 0
    return guess


def _solve(
    windows: Array,
    tolerances: Array,
    start: Array,
    usual: Array,
    weight: Array,
    iterations: int,
    enough: float = 0,
) -> Fits:
    """Levenberg and Marquardt's method, within the bounds."""
    pull, count = weight**2, usual.shape[1]
    lowest, highest = _LOWEST[:count], _HIGHEST[:count]
    diagonal = np.arange(count)

    def tried(parameters: Array) -> tuple[Array, Array, Array]:
        model, slopes = _model(parameters)
        left = (windows - model) / tolerances
        cost = (left**2).sum(axis=1) + ((parameters - usual) ** 2 * pull).sum(axis=1)
        return left, slopes / tolerances[:, None], cost

    parameters, damping = np.clip(start, lowest, highest), np.full(len(start), 1e-3)
    left, slopes, cost = tried(parameters)
    for _ in range(iterations):
        if cost.max() < enough:
            break
        downhill = (slopes @ left[:, :, None])[:, :, 0] - pull * (parameters - usual)
        pinned = ((parameters <= lowest) & (downhill < 0)) | ((parameters >= highest) & (downhill > 0))
        normal = slopes @ slopes.transpose(0, 2, 1)
        own = (normal[:, diagonal, diagonal] + pull) * (1 + damping[:, None])
        normal[:, diagonal, diagonal] = own + np.where(pinned, 1e18, 1e-3)
        moved = np.clip(parameters + np.linalg.solve(normal, downhill[:, :, None])[:, :, 0], lowest, highest)
        new_left, new_slopes, new_cost = tried(moved)
        better = new_cost < cost
        parameters[better], left[better], slopes[better] = moved[better], new_left[better], new_slopes[better]
        cost[better] = new_cost[better]
        damping *= np.where(better, 0.2, 10)
    return Fits(parameters, cost)


def _model(parameters: Array) -> tuple[Array, Array]:
    """The model in each window, and its slope by each parameter: window × parameter × point."""
    columns = parameters.T[:, :, None]
    slopes = np.empty((len(parameters), len(columns), len(WINDOW)))
    flank = np.exp(columns[_C] - columns[_K] * _INWARD - columns[_Q] * _INWARD**2 / 2)
    foot = np.exp(-columns[_FOOT_RATE] * WINDOW)
    slopes[:, :_FOOT], slopes[:, _FOOT], slopes[:, _C] = _POWERS.T, foot, flank
    foot = columns[_FOOT] * foot
    slopes[:, _FOOT_RATE] = -WINDOW * foot
    slopes[:, _K], slopes[:, _Q] = -_INWARD * flank, -(_INWARD**2) / 2 * flank
    model = parameters[:, :_FOOT] @ _POWERS.T + foot + flank
    if len(columns) == _HEIGHT:
        return model, slopes
    height, sigma, tail = columns[_HEIGHT], np.exp(columns[_LOG_SIGMA]), columns[_TAIL]
    z = (WINDOW - columns[_APEX]) / sigma
    shape, spread = _hybrid(z, tail)
    common = height * shape * z / spread**2
    falling = common * (4 + tail * z)
    slopes[:, _HEIGHT], slopes[:, _APEX], slopes[:, _LOG_SIGMA] = shape, falling / sigma, falling * z
    slopes[:, _TAIL] = common * z * z
    return model + height * shape, slopes


def _hybrid(z: Array, tail: Array) -> tuple[Array, Array]:
    """A peak of height 1, and the divisor in its exponent."""
    spread = np.maximum(2 + tail * z, 0.05)
    return np.exp(-(z**2) / spread), spread
