"""Finding tops and bottoms by curvature, at every width.

The trace is smoothed and halved again and again. At one of these stages a peak curves down between its
inflection points, and curves back on both sides. A ramp has no curvature, and a step curves back only once.
"""

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.noise_estimate import Noise
from analysis.peaks.v2.apexes import LENIENCE, Apexes, Indexes, Mask
from analysis.peaks.v2.smoothing import Smoother

_KERNEL = np.array([1, 6, 15, 20, 15, 6, 1]) / 64
_KERNEL_WIDTH = 7**0.5  # points between the inflections that smoothing alone would give a spike
_WIDEST = 14  # points of a stage; a wider top is left to the next stage
_STEPS = np.arange(1, _WIDEST + 1)
_PADDING = 24  # points, so that a peak cut by an end of the trace still curves back
_CURVING_BACK = 0.1  # of the change in slope across the top; a Gaussian gives half of it on each side
_SIGNIFICANT = 4.5  # standard deviations of a change in slope
_NO_CORNER = 7  # points of a stage: the mirror image of a ramp makes a narrower top than this


def find_apexes(smoother: Smoother, noise: Noise, threshold: float) -> tuple[Apexes, Array]:
    """Every stage's tops and bottoms that stand clear of the trace's least noise, with the stage's stride."""
    slopes = _stages(smoother.grid.signal)
    slope, starts = np.concatenate(slopes), np.cumsum([0, *map(len, slopes)])
    strides, by_window = 2.0 ** np.arange(len(slopes)), np.array(noise.by_window)
    slope_noise = np.array([_slope_noise(own, 2**stage, noise) for stage, own in enumerate(slopes)])

    down = slope[1:] < slope[:-1]
    inflections = np.flatnonzero(down[1:] != down[:-1]) + 1
    left, right = inflections[:-1], inflections[1:]
    rough_height = np.abs(slope[left] - slope[right]) * (right - left) / 2.43
    chosen = (rough_height > LENIENCE * threshold * by_window[0] / 4) & (right - left <= _WIDEST)
    left, right = left[chosen], right[chosen]
    stage = starts.searchsorted(left, side="right") - 1
    top, blurred, turn, back, shoulder = _shapes(slope, left, right)

    stride, sign = strides[stage], np.sign(turn)
    position = (top - starts[stage] - _PADDING) * stride
    width = np.sqrt(np.maximum(blurred**2 - _KERNEL_WIDTH**2, blurred**2 / 4))
    height = np.abs(turn) * blurred**2 / width / 2.43  # a Gaussian's slope turns by 1.213 H/σ over 2σ
    width *= stride
    # Noise is taken over some ten widths, but slow waves, which show only there, must not hide a peak.
    rung = np.log2(np.maximum(width, 4)).astype(np.intp)
    local = np.minimum(by_window.take(rung, mode="clip"), 1.5 * by_window.take(rung - 2, mode="clip"))
    cut = np.abs(position - smoother.last) < 1.5 * stride
    found = Apexes(
        np.minimum(position, smoother.last - 1), width, height, sign, shoulder & (sign > 0), local, local
    )
    keep = back > np.maximum(_CURVING_BACK * np.abs(turn), _SIGNIFICANT * slope_noise[stage])
    keep |= sign < 0  # whether a bottom is a dip is decided by its depth
    keep &= (height > found.least_height(threshold)) & (position > 0)
    keep &= np.where(cut, (blurred > _NO_CORNER) & (sign > 0), position < smoother.last)
    keep &= (stage == 0) | ~_spans_the_trace(found, smoother.last)
    for n in np.flatnonzero(keep & cut):  # a top is levelling off, where a ramp is not and a step has done so
        rises = np.diff(smoother.at(smoother.last - width[n] * np.array([0.65, 0.35, 0.05]), width[n] / 20))
        keep[n] = 0.04 * height[n] < rises[1] < rises[0] - 3 * local[n]
    return found[keep], stride[keep]


def _stages(signal: Array) -> list[Array]:
    """The slope of the smoothed signal at every 1st, 2nd, 4th... point.

    Each stage is padded: level before its start, and with its mirror image after its end.
    """
    slopes: list[Array] = []
    reach = _PADDING + len(_KERNEL) // 2
    while not slopes or len(signal) >= 2 * _WIDEST:
        padded = np.empty(len(signal) + 2 * reach)
        padded[:reach], padded[reach:-reach] = signal[0], signal
        padded[-reach:] = signal.take(len(signal) - 2 - np.arange(reach), mode="clip")
        smooth = np.convolve(padded, _KERNEL, "valid")
        slopes.append(smooth[1:] - smooth[:-1])
        signal = smooth[_PADDING:-_PADDING:2]
    return slopes


def _shapes(slope: Array, left: Indexes, right: Indexes) -> tuple[Array, Array, Array, Array, Mask]:
    """Measure each stretch of the trace between two inflection points.

    The arrays give its top, its width, the change in slope across it, how far the slope turns back on its
    weaker side, and whether it is a shoulder.
    """
    turn = slope[left] - slope[right]
    sign, size = np.sign(turn), np.abs(turn)
    reach, signs = np.minimum(_STEPS, (right - left)[:, None]), sign[:, None]
    rise, fall = sign * slope[left], sign * slope[right]
    before = (signs * slope.take(left[:, None] - reach, mode="clip")).min(axis=1)
    after = (signs * slope.take(right[:, None] + reach, mode="clip")).max(axis=1)
    # It has a true top, or would have one without the drift that both its feet share.
    margin = _CURVING_BACK * size
    free = (np.minimum(rise, -fall) > margin) | (np.minimum(rise - after, before - fall) > 2 * margin)
    # The top is where the slope has made half its turn.
    halfway = rise - size / 2
    passed = left + (signs * slope[left[:, None] + reach] > halfway[:, None]).sum(axis=1)
    high, low = sign * slope[passed] - halfway, sign * slope.take(passed + 1, mode="clip") - halfway
    top = passed + 0.5 + np.divide(high, high - low, out=np.zeros(len(high)), where=high > low)
    width = np.maximum(right - left + _vertex(slope, right) - _vertex(slope, left), 1)
    return top, width, turn, np.minimum(rise - before, after - fall), ~free


def _vertex(slope: Array, point: Indexes) -> Array:
    """How far from these points the slope's extremes lie, by a parabola."""
    before, after = slope[point - 1] - slope[point], slope[point + 1] - slope[point]
    return np.asarray((before - after) / (2 * (before + after)))


def _slope_noise(slope: Array, stride: int, noise: Noise) -> float:
    """The standard deviation of a change in slope, from the quietest quarter of a stage."""
    every = len(slope) // 1000 + 1
    changes = np.abs(slope[_PADDING + 4 : -_PADDING : every] - slope[_PADDING : -_PADDING - 4 : every])
    quarter = len(changes) // 4
    changes.partition(quarter)
    measured = float(changes[quarter]) / 0.32  # a quarter of normal deviates lie within 0.32 σ
    of_white_noise = 0.3 * noise.by_window[0] / stride**0.5
    return float(min(max(measured, of_white_noise), 0.4 * noise.for_width(4 * stride)))


def _spans_the_trace(found: Apexes, last: int) -> Mask:
    """Which are bends of the baseline: a quarter of the trace wide, or a tenth and near an end."""
    room = np.minimum(found.position, last - found.position)
    return (found.width > last / 4) | ((found.width > last / 10) & (room < 1.5 * found.width))


def distinct(smoother: Smoother, found: Apexes, stride: Array) -> Apexes:
    """The apexes in order of time, less those of a coarser stage that are only finer ones, blurred."""
    order = found.position.argsort(kind="stable")
    found, stride = found[order], stride[order]
    chosen, size = np.zeros(len(found), dtype=bool), found.height * found.width
    margin = found.width / 2 + 1.5 * stride
    first, last = found.position.searchsorted([found.position - margin, found.position + margin])
    for stage in sorted(set(stride.tolist())):
        new = np.flatnonzero(stride == stage)
        sizes = np.concatenate([[0], np.cumsum(size * chosen)])
        shares, earlier = (sizes[last[new]] - sizes[first[new]]) / size[new], chosen.copy()
        chosen[new[shares == 0]] = True
        doubtful = (shares > 0) & (shares < 0.7)
        for n, share in zip(new[doubtful], shares[doubtful], strict=True):
            finer = first[n] + np.flatnonzero(earlier[first[n] : last[n]])
            if share > 0.1 and not found.shoulder[n] and found.shoulder[finer].all():
                chosen[n], chosen[finer] = True, False  # they were parts of its top
            else:
                chosen[n] = _lies_beneath(smoother, found, n, finer, share)
    return found[chosen]


def _lies_beneath(smoother: Smoother, found: Apexes, broad: int, finer: Indexes, share: float) -> bool:
    """Whether a broad apex is still there between the narrow ones, which have this share of its area."""
    position, width, height = found.position[broad], found.width[broad], found.height[broad]
    if share < 0.05 and found.height[finer].max() < height:
        return True
    if share > 0.1 and found.width[finer].sum() > width / 6:
        return False
    thirds = smoother.at(position + width * np.linspace(-1.5, 1.5, 45).reshape(3, 15), 0)
    before, middle, after = np.sort(thirds)[:, 7]
    return bool(found.sign[broad] * (middle - (before + after) / 2) > 0.6 * height)
