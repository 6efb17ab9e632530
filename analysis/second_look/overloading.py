"""Small peaks under the drawn-out side of an overloaded peak, which leave it no shoulder.

That side is wider than the column's own peaks. On a logarithmic scale it falls slowly at first, and ever
faster down to the baseline. If the fall slackens on the way, something lies beneath. Other flanks are not
judged so, since real peaks of other shapes often end in a foot. Distances are in σ of the large peak, and a
rate of fall is in natural logarithms for each σ: on a Gaussian, it equals the distance.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import least_squares

from analysis.core.trace import Array
from analysis.second_look.features import HALF_WIDTH, Feature
from analysis.second_look.sampling import sampled

_STEP = 0.2
_DISTANCES = np.arange(1.2, 9.01, _STEP)
_BASELINE = _DISTANCES > 6.5  # by then, such a flank has ended
_SPAN = 3  # steps over which a rate is measured
_CLEAR = 3.0  # × the scatter about the baseline
_LEAST_HEIGHT = 5e-5  # of the large peak's
_DRAWN_OUT = 1.4  # the greatest rate at 1.5 σ
_QUICKENING = 1.35  # × that rate, further out. A tail keeps its rate
_SLACKENING = 0.08  # the least loss of rate
_TOLERANCE = 0.01  # of the signal: how well the model must follow it
_FITTED_INWARD = 1.0  # from the fastest fall
_USUAL_SIGMA = 0.7  # of a peak that is not overloaded
_SIGMA_WEIGHT = 10
_UNDERSIZED = 1.3  # the fit gives a part of the small peak to the flank, so its height is raised by this


def find_covered_peaks(signal: Array, start_min: float, step_min: float, large: Feature) -> Iterator[Feature]:
    """The peaks under the flanks of `large`, if it is overloaded. The signal is evenly sampled."""
    sigma = large.width_min / HALF_WIDTH
    for side in (-1, 1):
        flank = sampled(signal, (large.rt_min + side * sigma * _DISTANCES - start_min) / step_min)
        if len(flank) < len(_DISTANCES):
            continue
        above = flank - np.polyval(np.polyfit(_DISTANCES[_BASELINE], flank[_BASELINE], 1), _DISTANCES)
        noise = max(float(above[_BASELINE].std()), _LEAST_HEIGHT * large.height / _CLEAR)
        clear = np.logical_and.accumulate(above > _CLEAR * noise)
        if fastest := _where_fall_slackens(above[clear], noise):
            distance, height, own_sigma = _fitted_peak(above, noise, fastest)
            at, width = large.rt_min + side * sigma * distance, HALF_WIDTH * sigma * own_sigma
            area = 60 * height * sigma * own_sigma * math.sqrt(2 * math.pi)
            yield Feature(at, at - width, at + width, width, height, area)


def _where_fall_slackens(above: Array, noise: float) -> int | None:
    """The point of fastest fall before an overloaded flank slackens. None for any other flank."""
    if len(above) <= 2 * _SPAN:
        return None
    rates = np.log(above[:-_SPAN] / above[_SPAN:]) / (_SPAN * _STEP)
    doubts = noise / above[_SPAN:] / (_SPAN * _STEP)
    slack = np.flatnonzero(np.maximum.accumulate(rates) - rates > _SLACKENING + doubts)
    if rates[0] > _DRAWN_OUT or not len(slack):
        return None
    fastest = int(rates[: slack[0]].argmax())
    return fastest + _SPAN // 2 if rates[fastest] > _QUICKENING * rates[0] else None


def _fitted_peak(above: Array, noise: float, fastest: int) -> tuple[float, float, float]:
    """The small peak's distance, height and σ, from a fit of two Gaussians to the end of the flank."""
    offsets, scale = _DISTANCES - _DISTANCES[fastest], float(above[fastest])
    fitted = (offsets > -_FITTED_INWARD - _STEP / 2) & ~_BASELINE
    offsets, above = offsets[fitted], above[fitted]
    tolerances = np.hypot(_TOLERANCE * above, 1.5 * noise)

    def misfit(parameters: Array) -> Array:
        level, rate, bend, log_height, apex, log_sigma = parameters
        flank = np.exp(level - rate * offsets - bend * offsets**2 / 2)
        peak = np.exp(log_height - ((offsets - apex) / math.exp(log_sigma)) ** 2 / 2)
        unusual = _SIGMA_WEIGHT * (log_sigma - math.log(_USUAL_SIGMA))
        return np.append((scale * (flank + peak) - above) / tolerances, unusual)

    start = 0, 2.5, 1, -1.5, 0.5, math.log(_USUAL_SIGMA)
    bounds = (-3, 0, 0, -8, -0.5, -1.1), (1, 15, 10, 1, 2.5, 0.3)
    log_height, apex, log_sigma = least_squares(misfit, start, bounds=bounds, x_scale=1.0, max_nfev=60).x[3:]
    return float(_DISTANCES[fastest] + apex), _UNDERSIZED * scale * math.exp(log_height), math.exp(log_sigma)
