"""Choosing the riders, and skimming them off the flank that they stand on."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.timetable import Rules
from analysis.peaks.v2.apexes import WAYS, Apexes, Indexes
from analysis.peaks.v2.baseline import Baseline, BaselineFit
from analysis.peaks.v2.flank_model import fit_flank
from analysis.peaks.v2.smoothing import Smoother

_RATIO_UNASKED, _RATIO_ASKED = 20, 2  # a peak is at least this many times as tall as its riders
_MOST_IN_A_GROUP = 4  # fused riders; more are a cluster of their own
_LOW_VALLEY = 0.04  # of the rider's height: with less beneath it, a drop line is as true as a skim
_NO_TAIL = 0.75  # a flank that keeps this share of its height across a rider is no tail
_WINDOW = (2.2, 3)  # widths before and after a rider, within which the flank is fitted
_END = 0.003  # of a rider's height: where its skim ends
_POOR_FIT, _MOST_SHIFT, _MOST_WIDENING = 0.15, 1, 3  # a share of its area; then widths


@dataclass(frozen=True)
class Skim:
    """The flank beneath one rider, or beneath several that are fused, at each point of the grid."""

    riders: Indexes  # among the fit's apexes
    apexes: Apexes  # those of the riders
    parent: int
    where: Array
    level: Array
    rider_signal: Array  # without noise
    tops: list[int]  # each rider's, as an index of these arrays
    code: str  # E for a curve, T for a tangent


def find_parents(fit: BaselineFit, rules: list[Rules]) -> Indexes:
    """For each apex, the larger one whose flank it stands on; −1 where there is none."""
    apexes, height, ends = fit.apexes, fit.extent.height, fit.ends
    parents, size = np.full(len(apexes), -1), height * apexes.width
    starts, stops = apexes.position - 1.5 * apexes.width, apexes.position + 1.5 * apexes.width
    touching = (starts[1:] < ends[:-1, 1]) | (stops[:-1] > ends[1:, 0])
    crowded = np.flatnonzero(np.append(touching, False) | np.append(False, touching))
    for parent in crowded[np.argsort(-size[crowded], kind="stable")].tolist():
        for way in (1, -1) if parents[parent] < 0 else ():
            n = parent + way
            while 0 <= n < len(apexes) and starts[n] < ends[parent, 1] and stops[n] > ends[parent, 0]:
                ratio = _ratio(rules[n])
                small = (
                    apexes.height[n] * ratio < height[parent]
                    and height[n] < max(3 / ratio, 0.3) * height[parent]
                )
                alike = apexes.sign[n] == apexes.sign[parent] and apexes.width[n] < 2 * apexes.width[parent]
                parted = len(fit.points) and np.diff(fit.points.searchsorted(apexes.position[[parent, n]]))[0]
                if parted or not (small and alike and size[n] < size[parent]):
                    break
                if parents[n] < 0:
                    parents[n] = parent
                n += way
    return parents


def _ratio(rules: Rules) -> float:
    return rules.skim_ratio or (_RATIO_UNASKED if rules.skim in ("auto", "none") else _RATIO_ASKED)


def skim_riders(fit: BaselineFit, parents: Indexes, rules: list[Rules]) -> list[Skim]:
    """The skims in order of time. The fit's baseline is redrawn to take them in."""
    groups = _fused_groups(
        fit.apexes, [n for n in np.flatnonzero(parents >= 0).tolist() if rules[n].skim != "none"]
    )
    if not groups:
        return []
    apexes, floor = fit.apexes, fit.widened(0.75)
    skims: list[Skim] = []
    for group in groups:
        parent, own = int(parents[group[0]]), rules[group[0]]
        if len(group) > _MOST_IN_A_GROUP or (
            own.skim == "auto" and not _needs_skim(fit, floor, group, parent)
        ):
            continue
        first, last = (_bound(fit, n, way, parents) for n, way in ((group[0], -1), (group[-1], 1)))
        first = max(first, skims[-1].where[-1]) if skims else first
        found = _skim(fit, floor, group, parent, (first, last))
        if found and own.skim == "tangent":
            found = _as_tangent(fit.smoother, found, apexes.sign[parent], apexes.width[group[0]])
        tallest = found.rider_signal[found.tops].max() if found else 0
        if found and own.threshold * apexes.noise[group].min() < tallest < fit.extent.height[parent] / _ratio(
            own
        ):
            skims.append(found)
    if skims:
        _take_in(fit, skims)
    return [_above_baseline(fit, skim) for skim in skims]


def _fused_groups(apexes: Apexes, riders: list[int]) -> list[Indexes]:
    groups: list[list[int]] = []
    for n in riders:
        gap, widths = apexes.position[n] - apexes.position[n - 1], apexes.width[n] + apexes.width[n - 1]
        if groups and groups[-1][-1] == n - 1 and gap < 1.3 * widths and apexes.sign[n] == apexes.sign[n - 1]:
            groups[-1].append(n)
        else:
            groups.append([n])
    return [np.array(group) for group in groups]


def _needs_skim(fit: BaselineFit, floor: Baseline, group: Indexes, parent: int) -> bool:
    """Whether there is a falling flank beneath the riders, which a drop line would hand to them."""
    apexes = fit.apexes
    way = 1 if parent < group[0] else -1
    near, far = group[::way][[0, -1]]
    if apexes.shoulder[near]:
        return True
    inward = apexes.position[near] - way * apexes.width[near] * np.linspace(0.5, 2, 16)
    where = np.append(inward, apexes.position[far] + way * 1.2 * apexes.width[far])
    net = apexes.sign[parent] * (fit.smoother.at(where, apexes.width[near] / 8) - floor.at(where))
    return bool(net[:-1].min() > _LOW_VALLEY * apexes.height[near] and net[-1] < _NO_TAIL * net[7])


def _bound(fit: BaselineFit, rider: int, way: int, parents: Indexes) -> float:
    """How far on one side of a rider the signal is only the flank."""
    apexes, other = fit.apexes, rider + way
    if not 0 <= other < len(apexes):
        return 0 if way < 0 else fit.smoother.last
    position, width = float(apexes.position[other]), float(apexes.width[other])
    if other == parents[rider]:
        return position - way * 0.6 * width
    its_share = abs(position - apexes.position[rider]) * width / (width + apexes.width[rider])
    return position - way * min(1.5 * width, float(its_share))


def _skim(
    fit: BaselineFit, floor: Baseline, group: Indexes, parent: int, bounds: tuple[float, float]
) -> Skim | None:
    """The fitted flank under the riders; None if the model does not describe them."""
    smoother, riders = fit.smoother, fit.apexes[group]
    sign, noise = riders.sign[0], float(riders.noise.max())
    window = riders.position[[0, -1]] + WAYS * riders.width[[0, -1]] * _WINDOW
    first, last = int(np.ceil(max(window[0], bounds[0], 0))), int(min(window[1], bounds[1], smoother.last))
    if last - first < 6 or not first < riders.position[0] <= riders.position[-1] < last:
        return None
    where = np.arange(first, last + 1, dtype=float)
    stride = max(int(riders.width.min() / 8), len(where) // 200, 1)
    smooth = sign * (smoother.at(where[::stride], stride / 2) - floor.at(where[::stride]))
    leeway = float(min(fit.bulge[parent], riders.height.max()))
    lift = max(-smooth.min() - 4 * noise, 0)  # a logarithm needs the signal above its floor
    flank, line, shapes = fit_flank(where[::stride], smooth + lift, noise, riders, max(leeway, lift)).at(
        where
    )
    total, signal = shapes.sum(axis=0), smoother.grid.signal[first : last + 1]
    # What the model misses is shared out in proportion, so that the area comes from the recorded points.
    net = (sign * (signal - floor.at(where)) + lift - line) * total / (total + flank)

    tops, heights = shapes.argmax(axis=1), shapes.max(axis=1)
    standing = np.flatnonzero((shapes > _END * heights[:, None]).any(axis=0))
    start, end = int(standing[0]), int(standing[-1])
    if not (
        (np.diff([start, *tops, end]) > 0).all()
        and np.abs(net - total)[start:end].sum() < _POOR_FIT * total.sum() + noise * (end - start)
        and (np.abs(where[tops] - riders.position) < _MOST_SHIFT * riders.width).all()
        and (shapes.sum(axis=1) < _MOST_WIDENING * heights * riders.width).all()
    ):
        return None
    inside, level = slice(start, end + 1), signal - sign * net
    return Skim(
        group, riders, parent, where[inside], level[inside], total[inside], (tops - start).tolist(), "E"
    )


def _as_tangent(smoother: Smoother, skim: Skim, sign: float, width: float) -> Skim | None:
    """The straight line that touches the signal on both sides of the riders; None if they do not top it."""
    signal = sign * smoother.at(skim.where, width / 8)
    start, end = tangent_points(signal, skim.tops[0], skim.tops[-1])
    inside = slice(start, end + 1)
    line = np.linspace(signal[start], signal[end], end - start + 1)
    tops, net = [top - start for top in skim.tops], signal[inside] - line
    if net[tops].min() <= 0:
        return None
    return replace(skim, where=skim.where[inside], level=sign * line, rider_signal=net, tops=tops, code="T")


def tangent_points(values: Array, first: int, last: int) -> tuple[int, int]:
    """The ends of the lowest line that touches the values before `first` and after `last`."""
    before, after = np.arange(first), np.arange(last + 1, len(values))
    start, end = first - 1, last + 1
    for _ in range(20):
        end = int(after[((values[after] - values[start]) / (after - start)).argmin()])
        start, previous = int(before[((values[end] - values[before]) / (end - before)).argmax()]), start
        if start == previous:
            break
    return start, end


def _above_baseline(fit: BaselineFit, skim: Skim) -> Skim:
    """The skim, raised wherever it would take area from beneath both the baseline and the signal."""
    if skim.code == "T":
        return skim
    sign, signal = fit.apexes.sign[skim.parent], fit.smoother.grid.signal[skim.where.astype(np.intp)]
    lowest = np.minimum(sign * fit.baseline.at(skim.where), sign * signal)
    return replace(skim, level=sign * np.maximum(sign * skim.level, lowest))


def _take_in(fit: BaselineFit, skims: list[Skim]) -> None:
    """Give the riders their fitted size, so that the baseline passes beneath them."""
    extent, apexes = fit.extent, fit.apexes
    end, height, own_height = extent.end.copy(), apexes.height.copy(), extent.own_height.copy()
    for skim in skims:
        distances = WAYS * (skim.where[[0, -1]] - apexes.position[skim.riders, None])
        end[skim.riders] = np.maximum(distances, 1.5 * extent.half[skim.riders])
        height[skim.riders] = own_height[skim.riders] = skim.rider_signal[skim.tops]
    fit.apexes = replace(apexes, height=height)
    fit.redraw(replace(extent, end=end, own_height=own_height))
