"""A large peak's flank and the riders on it, fitted together by least squares.

The flank's logarithm is a cubic, held close to a parabola: that covers exponential tails, Gaussian fronts and
the passage between them. A rider is an exponential-Gaussian hybrid, which can tail or front.
SciPy's least_squares is not used, as its steps differ between versions and these numbers must replay.
"""

from dataclasses import dataclass

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.v2.apexes import Apexes

_TERMS = 4  # of the flank's polynomial
_LINE = slice(-2, None)  # the last two parameters: a line that corrects the baseline
_MOST_STEPS, _CONVERGED = 15, 0.003
# How firmly each parameter is held to its first guess: one over its expected deviation.
_FLANK_PRIOR = (1e-3, 1e-3, 0.3, 5)
_RIDER_PRIOR = (0.1, 2, 3, 2)  # log of height; shift in σ; log of width; tailing
_FLANK_ERROR, _RIDER_ERROR = 0.003, 0.02  # shares of the signal by which the two shapes may be wrong


@dataclass(frozen=True)
class FlankModel:
    """The fitted flank and riders."""

    riders: Apexes
    first: float  # the positions that the polynomial's −1 and 1 stand for
    last: float
    parameters: Array  # the flank's, then the riders' heights, shifts, widths and tailings
    leeway: float  # the unit of the line
    ceiling: float  # on the logarithms, which keeps a wild step finite

    def at(self, where: Array) -> tuple[Array, Array, Array]:
        """The flank, the line beneath it, and a row for each rider."""
        curves = _Curves(self.riders, where, (self.first, self.last), self.leeway, self.ceiling)
        return curves.values(self.parameters)[:3]


class _Curves:
    """The model's shapes at fixed positions."""

    def __init__(
        self, riders: Apexes, where: Array, span: tuple[float, float], leeway: float, ceiling: float
    ) -> None:
        self.powers = np.vander(2 * (where - span[0]) / (span[1] - span[0]) - 1, _TERMS, increasing=True)
        self._line = leeway * self.powers.T[:2]
        self.sigmas = (where - riders.position[:, None]) / (riders.width[:, None] / 2)
        self._ceiling = ceiling

    def values(self, parameters: Array) -> tuple[Array, Array, Array, Array]:
        """The flank, the line, the riders, and the derivative of their sum by each parameter."""
        log_height, shift, log_width, tailing = parameters[_TERMS : _LINE.start].reshape(4, -1, 1)
        width, floor = np.exp(log_width), self._ceiling - 60
        z = (self.sigmas - shift) / width
        spread = np.maximum(2 + tailing * z, 0.3)
        shapes = np.exp(np.maximum(log_height - z * z / spread, floor))
        flank = np.exp(np.minimum(np.maximum(self.powers @ parameters[:_TERMS], floor), self._ceiling))
        common = shapes * z / (spread * spread)
        by_shift = common * (spread + 2)
        rows = [self.powers.T * flank, shapes, by_shift / width, by_shift * z, common * z * z, self._line]
        return flank, parameters[_LINE] @ self._line, shapes, np.concatenate(rows)


def fit_flank(where: Array, signal: Array, noise: float, riders: Apexes, leeway: float) -> FlankModel:
    """Fit the signal above the baseline by Gauss-Newton steps on its logarithm.

    `leeway` is how far the baseline may be wrong, as it is on a hump.
    """
    count, floor = len(riders), 2 * noise
    seen = np.maximum(signal, 0) + floor
    log, scatter = np.log(seen), noise / seen + _FLANK_ERROR
    ceiling = float(log.max()) + 1
    curves = _Curves(riders, where, (where[0], where[-1]), leeway, ceiling)
    firmness = np.concatenate([_FLANK_PRIOR, np.repeat(_RIDER_PRIOR, count), (1, 1)]) ** 2
    prior = np.diag(firmness)
    guess = np.concatenate(
        [np.zeros(_TERMS), np.log(1.2 * riders.height), np.repeat([0, 0.05, 0.1], count), (0, 0)]
    )
    # The logarithms are measured from the signal's own level, so that its unit changes nothing.
    guess[0] = log.mean()

    weight = 1 / (scatter + 3 * (riders.height @ np.exp(-(curves.sigmas**2) / 4)) / seen)
    weighted, parameters = curves.powers.T * weight, guess.copy()
    parameters[:_TERMS] += np.linalg.solve(
        weighted @ weighted.T + prior[:_TERMS, :_TERMS], weighted @ ((log - guess[0]) * weight)
    )
    for _ in range(_MOST_STEPS):
        flank, line, shapes, derivatives = curves.values(parameters)
        total = shapes.sum(axis=0)
        model = np.maximum(flank + line + total, 0) + floor
        weight = 1 / (scatter + _RIDER_ERROR * total / model)
        jacobian = derivatives * (weight / model)
        pull = jacobian @ ((log - np.log(model)) * weight) + firmness * (guess - parameters)
        step = np.linalg.solve(jacobian @ jacobian.T + prior, pull)
        size = max(np.abs(step[_TERMS:]).max() / 0.4, np.abs(step[:_TERMS]).max() / 2)
        parameters += step / max(size, 1)
        if size < _CONVERGED:
            break
    return FlankModel(riders, float(where[0]), float(where[-1]), parameters, leeway, ceiling)
