"""Finding the riders that a steep flank hides from the search by curvature.

On a logarithmic scale a lone peak's flank is straight, or bends down and then levels off. A rider makes it
bend up, down and up again.
"""

import numpy as np

from analysis.peaks.v2.apexes import LENIENCE, WAYS, Apexes
from analysis.peaks.v2.baseline import BaselineFit
from analysis.peaks.v2.screening import RIDER_WIDTH

_PER_WIDTH, _LAG = 8, 2  # steps along a flank in one width, and to each side of a bend
_SEARCHED = 10  # steps on each side of a downward bend, for the upward ones
_FLOOR = 0.0002  # of the peak's height: added before the logarithm, so that the foot levels off
_HIGHEST = 0.1  # of the peak's height: further up, real peaks have kinks of their own
_LEAST_BEND = 0.02
_LEAST_RISE, _WELL_SAMPLED = 0.08, 12  # of the flank beneath it; more, for a peak of fewer points in a width


def hidden_riders(fit: BaselineFit, known: Apexes, threshold: float) -> Apexes:
    """The riders that are not among the `known` apexes, as shoulders."""
    apexes, extent, smoother = fit.apexes, fit.extent, fit.smoother
    tall = np.flatnonzero(
        (extent.height > 20 * threshold * apexes.noise)
        & (apexes.width > 3)
        & ~apexes.shoulder
        & (apexes.sign > 0)
    )
    parents = apexes[tall]
    if not len(tall):
        return parents
    width, noise, height = (
        each[:, None, None] for each in (parents.width, parents.noise, extent.height[tall])
    )
    furthest = extent.end[tall, :, None] / width + 0.75
    offsets = np.arange(min(int(furthest.max() * _PER_WIDTH) + 12, 120)) / _PER_WIDTH
    where = parents.position[:, None, None] + WAYS[:, None] * offsets * width
    net = parents.sign[:, None, None] * (smoother.at(where, width / 10) - fit.widened(1.25).at(where))
    level = np.maximum(net, 0) + 5 * noise + _FLOOR * height
    log = np.log(level)
    bend, scatter = np.zeros(log.shape), 2.5 * noise / level
    bend[..., _LAG:-_LAG] = log[..., : -2 * _LAG] + log[..., 2 * _LAG :] - 2 * log[..., _LAG:-_LAG]
    down = (bend < -np.maximum(_LEAST_BEND, 3 * scatter)) & (offsets < furthest) & (net < _HIGHEST * height)
    down[..., 1:-1] &= (bend[..., 1:-1] < bend[..., :-2]) & (bend[..., 1:-1] <= bend[..., 2:])
    down[..., : _LAG + 1] = False
    down[down] = np.maximum.accumulate(bend, axis=-1)[down] > _LEAST_BEND / 2

    found: list[tuple[float, ...]] = []
    for parent, side, step in np.argwhere(down).tolist():
        bends, logs, first = bend[parent, side], log[parent, side], max(step - _SEARCHED, 0)
        inner = first + int(bends[first:step].argmax())
        outer = step + int(bends[step : step + _SEARCHED + 1].argmax())
        if (
            bends[inner] < max(_LEAST_BEND / 2, 2 * scatter[parent, side, inner])
            or bends[outer] < bends[step] / 2
            or bends[inner:outer].min() < bends[step]
        ):
            continue
        # A Gaussian bends up most at √3 σ on each side of its apex.
        own_width = max((outer - inner) / _PER_WIDTH / 3**0.5, RIDER_WIDTH) * parents.width[parent]
        rise = logs[step] - np.interp(step, (inner, outer), logs[[inner, outer]])
        own_height, position = level[parent, side, step] * (1 - np.exp(-rise)), where[parent, side, step]
        others = [*known.position[known.beside(position)], *(other[0] for other in found[-20:])]
        if (
            rise > _LEAST_RISE * max(1, _WELL_SAMPLED / parents.width[parent])
            and own_height > LENIENCE * threshold * parents.noise[parent]
            and min(abs(position - other) for other in others) > 0.8 * own_width
            and 0 < position < smoother.last
        ):
            found.append((position, own_width, own_height, parents.sign[parent], parents.noise[parent]))
    position, own_width, own_height, sign, noise = np.array(found).reshape(-1, 5).T
    return Apexes(position, own_width, own_height, sign, np.ones(len(found), dtype=bool), noise, noise)
