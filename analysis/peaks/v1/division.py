"""Dividing the area above a straight baseline among its peaks: drop lines, shoulders and skims."""

import math
from dataclasses import dataclass, field

from analysis.peaks.noise_estimate import Noise
from analysis.peaks.span import Span
from analysis.peaks.timetable import Rules, Timetable
from analysis.peaks.v1.detection import Apex
from analysis.peaks.v1.skim import Skim, skim
from analysis.peaks.v1.stretch import Stretch, Valley

# Shares of the larger peak's height:
_SLIGHT = 0.001  # a shoulder below this is never split
_MARKED = 0.01  # an unsplit shoulder above this is flagged
_RIDER = 0.1  # the tallest peak that is skimmed unasked
_HIGHEST_RIDER = 0.5  # no peak whose top is higher up than this is ever skimmed

_RATE = 1.5  # unasked, the tail may decay at most this many times faster before a rider than under it
_LASTING = 0.15  # of the tail's height at a rider's start: unasked, this much must be left at its end


@dataclass
class _Share:
    """A peak's part of a stretch, with the lesser peaks that it has taken in. Keyed by side: −1 and 1."""

    apex: Apex
    height: float
    limits: dict[int, float]
    codes: dict[int, str]
    riders: list[Skim] = field(default_factory=list)
    shoulder: bool = False


def divide(stretch: Stretch, noise: Noise, timetable: Timetable) -> list[Span]:
    """A span for each of the stretch's peaks."""
    shares = _shares(stretch, noise.short_term)
    # Shoulders first, so that a rider is judged whole; each time tails, then fronts.
    for code, way in (("S", 1), ("S", -1), ("V", 1), ("V", -1)):
        kept: list[_Share] = []
        for share in shares[::way]:
            joined = kept and share.codes[-way] == code and share.height <= kept[-1].height
            if not (joined and _take_in(stretch, kept[-1], share, way, noise, timetable)):
                kept.append(share)
        shares = kept[::way]
    return [span for share in shares for span in _spans(stretch, share)]


def _shares(stretch: Stretch, noise: float) -> list[_Share]:
    """A cut between every two apexes: at their valley, or else between their facing inflection points."""
    apexes = stretch.apexes
    heights = [stretch.height(apex) for apex in apexes]
    cuts: list[tuple[float, str]] = [(stretch.start.point, stretch.start.code)]
    summit = 0  # the highest apex since the last valley
    for index in range(1, len(apexes)):
        earlier, later = apexes[index - 1 : index + 1]
        valley = stretch.valley(apexes[summit], later)
        if _separates(valley, max(heights[summit], heights[index]), noise):
            position, code, summit = valley.position, "V" if earlier.sign == later.sign else "B", index
        else:
            position, code = (earlier.right + later.left) / 2, "S"
            summit = max(summit, index, key=heights.__getitem__)
        cuts.append((min(max(position, earlier.point + 0.25), later.point - 0.25), code))
    cuts.append((stretch.end.point, stretch.end.code))
    return [
        _Share(apex, height, {-1: start[0], 1: end[0]}, {-1: start[1], 1: end[1]})
        for apex, height, start, end in zip(apexes, heights, cuts, cuts[1:], strict=False)
    ]


def _separates(valley: Valley, taller: float, noise: float) -> bool:
    """Whether a valley is deep enough to part two peaks. A drop line under a mere ripple would give it a
    slab of its neighbour's area."""
    ripple = valley.depth < 0.1 * valley.height and valley.depth < 0.001 * taller
    return valley.depth > max(4 * noise, 0.005 * valley.height) and not ripple


def _take_in(
    stretch: Stretch, parent: _Share, child: _Share, way: int, noise: Noise, timetable: Timetable
) -> bool:
    """Give the child's part to the parent if it is a rider or an unsplit shoulder. `way` is 1 on a tail."""
    rules = timetable.at(stretch.grid.time_at(child.apex.point))
    if rider := _rider(stretch, parent, child, way, noise.short_term, rules):
        if rider.height > rules.threshold * noise.for_width(child.apex.width):
            parent.riders.append(rider)
    elif child.codes[-way] == "S" and not (
        rules.shoulders and child.apex.height > _SLIGHT * parent.apex.height
    ):
        parent.riders += child.riders
        parent.shoulder |= _marked(parent.apex, child.apex, child.height, noise, rules)
    else:
        return False
    parent.limits[way], parent.codes[way] = child.limits[way], child.codes[way]
    return True


def _marked(parent: Apex, child: Apex, level: float, noise: Noise, rules: Rules) -> bool:
    """Whether an unsplit shoulder is worth a flag. On a rounded top, noise alone makes caps."""
    lesser, greater = sorted((parent, child), key=lambda apex: apex.height)
    on_top = greater.left < lesser.point < greater.right
    # A cap understates a small peak on a steep flank, so the signal under it counts too.
    large = lesser.height > _MARKED * greater.height or (
        lesser.height > _SLIGHT * greater.height
        and lesser.width > greater.width / 4
        and level > _MARKED * greater.height
    )
    least = (2 if on_top else 1) * rules.threshold * noise.for_width(lesser.width)
    return large and lesser.height > least


def _rider(
    stretch: Stretch, parent: _Share, child: _Share, way: int, noise: float, rules: Rules
) -> Skim | None:
    """The child skimmed off the parent's flank, if the rules call for that."""
    auto = rules.skim == "auto"
    if rules.skim == "none" or child.riders or child.height > _HIGHEST_RIDER * parent.height:
        return None
    small = child.apex.height < _RIDER * parent.height and child.apex.width < 1.5 * parent.apex.width
    if auto and not (small and way > 0 and child.apex.firm):
        return None
    earlier = [
        rider.limits[way] for rider in parent.riders[-4:] if way * (child.apex.point - rider.limits[way]) > 0
    ]
    inner = way * max(way * point for point in (parent.apex.point, *earlier))
    first, last = sorted((inner, way * math.floor(way * child.limits[way])))
    rider = skim(stretch, child.apex, first, last, noise, rules.skim != "tangent")
    return rider if rider and (not auto or _on_a_tail(stretch, child, rider)) else None


def _on_a_tail(stretch: Stretch, child: _Share, rider: Skim) -> bool:
    """Whether the parent's tail carries on under the rider at much the rate it had before.

    If it dies away, or other peaks hold the signal up, a drop line is nearer the truth than a skim.
    """
    start, end, width = rider.limits[-1], rider.limits[1], child.apex.width
    before, near, far = (stretch.height(child.apex, point) for point in (start - width, start, end))
    if not (before > near > far > _LASTING * near and near > 0.3 * child.height):
        return False
    return math.log(before / near) / width < _RATE * math.log(near / far) / (end - start)


def _spans(stretch: Stretch, share: _Share) -> list[Span]:
    ends = {-1: stretch.start, 1: stretch.end}
    outer = {way: share.limits[way] == anchor.point for way, anchor in ends.items()}
    drops = {way: not outer[way] and share.codes[way] != "B" for way in ends}
    truncated = any(outer[way] and anchor.truncated for way, anchor in ends.items())
    span = Span(
        tuple((stretch.grid.time_at(share.limits[way]), stretch.line(share.limits[way])) for way in ends),
        share.codes[-1] + share.codes[1],
        share.apex.sign,
        drops=(drops[-1], drops[1]),
        skims=tuple(rider.span.baseline for rider in share.riders),
        flags=tuple(
            flag for flag, holds in (("truncated", truncated), ("shoulder", share.shoulder)) if holds
        ),
        width_points=share.apex.width,
        apex_min=stretch.grid.time_at(share.apex.point),
    )
    return [span, *(rider.span for rider in share.riders)]
