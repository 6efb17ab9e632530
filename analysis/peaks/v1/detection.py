"""Finding apexes by curvature, at every width.

The trace is smoothed and halved again and again. At each stage, a peak of a matching width shows as a cap:
a stretch that curves downward between two inflection points. Drift has no curvature and so no effect.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.grid import Grid
from analysis.peaks.noise_estimate import Noise
from analysis.peaks.timetable import Timetable

_SMOOTHING = np.array([1, 6, 15, 20, 15, 6, 1]) / 64
_PADDING = 8  # points, so that a peak cut by an end of the trace still curves back
_WIDEST_CAP = 14  # points; a wider one is left to the next stage
_RECOVERY = 0.1  # of the turn in slope across a cap; a Gaussian recovers half of it on each side
_LEVELLING = 0.9  # of its steepest slope: a front that ends less steeply is near its top
_LENIENCE = 0.7  # on the threshold, as a cap gives only a rough height; the measured height decides


@dataclass(frozen=True, eq=False)
class Apex:
    """Positions are points of the grid."""

    point: int
    left: int  # the inflection points
    right: int
    height: float  # of a Gaussian with this cap
    sign: int  # −1 for a dip
    firm: bool  # falls away on both sides; if not, it is a shoulder or a step in the baseline
    cut: bool = False  # the trace ends at its top

    @property
    def width(self) -> int:
        """2σ for a Gaussian. Distances from a peak are stated in these widths."""
        return self.right - self.left

    def edge(self, way: int) -> int:
        """The inflection point before (−1) or after (1) the apex."""
        return self.right if way > 0 else self.left


def between(apexes: list[Apex], first: float, last: float) -> list[Apex]:
    """Those of the sorted apexes that lie strictly between two positions."""
    return apexes[bisect_right(apexes, first, key=position) : bisect_left(apexes, last, key=position)]


def position(apex: Apex) -> int:
    return apex.point


def find_apexes(grid: Grid, noise: Noise, timetable: Timetable, sign: int = 1) -> list[Apex]:
    """Apexes that stand clear of the noise, in order of time. With a sign of −1, the bottoms of dips."""
    found: list[Apex] = []
    cut = None
    for stride, smooth in _stages(sign * grid.signal):
        if sign > 0 and cut is None:
            cut = _cut_cap(smooth, stride, grid, noise, timetable)
        new, replaced = [], set()
        least = _LENIENCE * timetable.lowest_threshold * noise.for_width(stride)
        for top, left, right, height, firm in _caps(smooth, least):
            first, last = max(round(left * stride), 0), min(round(right * stride), grid.last)
            apex = Apex(round(top * stride), first, last, height, sign, firm)
            if not first < apex.point < last or (stride > 1 and _is_a_bend(apex, grid)):
                continue
            # Smoothing blurs a small peak into a shoulder, which a large neighbour pushes off its place.
            if not firm and any(o.height > 4 * height for o in between(found, first - stride, last + stride)):
                continue
            finer = _replaces(apex, between(found, first - 1, last + 1))
            if finer is not None and _stands_out(apex, grid, noise, timetable):
                new.append(apex)
                replaced.update(finer)
        found = sorted([apex for apex in found if apex not in replaced] + new, key=position)
    if cut:
        seen = between(found, cut.left, cut.right)
        if not any(apex.firm and apex.height > 0.25 * cut.height for apex in seen):
            found = [*between(found, -1, cut.left), cut]
    return [apex for apex in found if _of_expected_width(apex, grid, timetable)]


def _stages(signal: Array) -> Iterator[tuple[int, Array]]:
    """The smoothed signal at every 1st, 2nd, 4th... point, padded at both ends."""
    stride, reach = 1, _PADDING + len(_SMOOTHING) // 2
    while stride == 1 or len(signal) >= 2 * _WIDEST_CAP:
        padded = np.concatenate([np.full(reach, signal[0]), signal, np.full(reach, signal[-1])])
        smooth = np.convolve(padded, _SMOOTHING, "valid")
        yield stride, smooth
        signal, stride = smooth[_PADDING:-_PADDING:2], 2 * stride


def _caps(smooth: Array, least_height: float) -> list[tuple[int, float, float, float, bool]]:
    """Top, inflection points, height and firmness of each cap that curves back on both sides.

    A step in the baseline and the rim of a dip have a cap too, but curve back on one side only.
    """
    slope = smooth[1:] - smooth[:-1]
    curving = np.concatenate([[False], slope[1:] < slope[:-1], [False]])
    edges = np.flatnonzero(curving[1:] != curving[:-1])
    left, right = edges[::2], edges[1::2]  # steepest rise and steepest fall
    width, turn = right - left, slope[left] - slope[right]
    height = turn * width / 2.43  # a Gaussian's slope turns by 1.213 H/σ over 2σ
    keep = np.flatnonzero((height > least_height) & (width <= _WIDEST_CAP))
    if not len(keep):
        return []
    left, right, width, turn, height = left[keep], right[keep], width[keep], turn[keep], height[keep]
    rise, fall, margin = slope[left], slope[right], _RECOVERY * turn
    reach = np.minimum(np.arange(1, _WIDEST_CAP + 1), width[:, None])
    before = slope.take(left[:, None] - reach, mode="clip").min(axis=1)
    after = slope.take(right[:, None] + reach, mode="clip").max(axis=1)
    # It has a true maximum, or would have one without the drift that both its feet share.
    firm = (np.minimum(rise, -fall) > margin) | (np.minimum(rise - after, before - fall) > 2 * margin)
    top = left + 1 + (slope[left[:, None] + reach] > (rise - turn / 2)[:, None]).sum(axis=1)
    keep = np.flatnonzero(np.minimum(rise - before, after - fall) > margin)
    columns = top - _PADDING, left + 0.5 - _PADDING, right + 0.5 - _PADDING, height, firm
    return list(zip(*(column[keep].tolist() for column in columns), strict=True))


def _cut_cap(smooth: Array, stride: int, grid: Grid, noise: Noise, timetable: Timetable) -> Apex | None:
    """A peak whose top is at the end of the trace: its front rises, passes its steepest and levels off.

    A gradient does not level off, and a baseline that bends has no foot so close to its steepest point.
    """
    end = len(smooth) - _PADDING - len(_SMOOTHING) // 2  # the padding reaches the points from here on
    if end - 5 * _WIDEST_CAP < _PADDING:
        return None
    slope = np.diff(smooth[end - 5 * _WIDEST_CAP : end])[::-1]
    steepest = int(slope[:_WIDEST_CAP].argmax())
    reach = steepest + len(_SMOOTHING) // 2 + 1  # from there to the end: σ for a Gaussian
    drift = float(slope[3 * reach : 4 * reach].mean())
    rise = float(slope[steepest]) - drift
    if not (1 < steepest < _WIDEST_CAP - 1 and abs(drift) < rise and slope[0] - drift < _LEVELLING * rise):
        return None
    left = grid.last - reach * stride
    height = grid.mean(grid.last - stride, stride) - grid.mean(left - 2 * reach * stride, stride)
    height -= 3 * reach * drift
    # A Gaussian is 1.65 times as high as its steepest slope climbs in σ; a long ramp is higher.
    if not 0.5 < height / (1.65 * rise * reach) < 1.5:
        return None
    apex = Apex(grid.last - 1, left, grid.last, height, 1, firm=True, cut=True)
    threshold = timetable.at(grid.time_at(apex.point)).threshold
    clear = apex.height > 2 * threshold * noise.for_width(2 * apex.width)
    return apex if clear and apex.width < grid.last / 20 else None


def _is_a_bend(apex: Apex, grid: Grid) -> bool:
    """Whether a cap is the baseline's: a quarter of the trace wide, or a tenth with no room for its feet."""
    room = min(apex.point, grid.last - apex.point)
    return apex.width > grid.last / 4 or (apex.width > grid.last / 10 and room < 1.5 * apex.width)


def _replaces(apex: Apex, finer: list[Apex]) -> list[Apex] | None:
    """Which of the caps already found within this one it does away with; None if it is only them, blurred."""
    if apex.firm and not any(other.firm for other in finer):
        return finer
    if sum(other.height * other.width for other in finer) > 0.1 * apex.height * apex.width:
        return None
    if any(other.height > apex.height for other in finer):
        return None
    # One or two small peaks may ride on a large one. More are the noise, which grows with the signal.
    ripples = [other for other in finer if other.height < 0.25 * apex.height]
    return ripples if len(ripples) > 2 else []


def _stands_out(apex: Apex, grid: Grid, noise: Noise, timetable: Timetable) -> bool:
    threshold = timetable.at(grid.time_at(apex.point)).threshold
    return apex.height > _LENIENCE * threshold * noise.for_width(apex.width)


def _of_expected_width(apex: Apex, grid: Grid, timetable: Timetable) -> bool:
    expected = timetable.at(grid.time_at(apex.point)).width
    # 1.177 turns a Gaussian's width between inflection points into that at half height.
    return expected is None or 1 / 3 <= 1.177 * apex.width * grid.step_min / expected <= 10
