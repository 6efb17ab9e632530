"""How far each peak reaches, from the way its two flanks fall.

Where a tail meets the noise differs between injections, but its shape higher up does not. So a flank is
followed only down to its foot, and is extended from there at its own rate of decay.
"""

from dataclasses import dataclass

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.v2.apexes import WAYS, Apexes
from analysis.peaks.v2.smoothing import Smoother, ramp

_OFFSETS = np.concatenate([np.arange(0, 3, 1 / 8), np.geomspace(3, 30, 32)])  # widths from the apex
_NEAR = 25  # of those offsets lie within three widths
_STEPS = np.diff(_OFFSETS)
_RADII = np.clip(_OFFSETS / 9, 1 / 16, 1)  # widths; the far tail needs more smoothing

# Shares of the peak's height. Each is raised to a multiple of the baseline's roughness, if that is more.
_FOOT, _FOOT_ROUGHNESS = 0.008, 5
_END, _END_ROUGHNESS = 0.0001, 0.2
_SAG = 1.3  # times the baseline's own bulge under a peak: this counts as roughness too
_FIRST_GUESS, _SHORTEST, _SHORTEST_FUSED = 1.6, 1.3, 2.1  # widths from the apex
_ANCHOR_ROOM = 0.12  # widths, added beyond a Gaussian flank
_CUT_SHORT = (1.5, 0.5)  # decays: a foot this near to the baseline's end was made by that baseline
_GROWTH = 1.45  # the most by which an extent grows in one round
_BULGE = 0.04  # of a peak's height: how far its straight baseline may lie from a curved one
_LOOK_AHEAD = 2.5  # decays beyond an end, over which the signal must have stopped falling
_ALONE = 3  # widths beyond its ends, within which a peak has no sizeable neighbour
_LONGEST = 25  # times the distance from half to a quarter of the height
# How many times slower than higher up a flank may be taken to decay: above its foot, below it, and where a
# neighbour hides its middle.
_SLOWER_ABOVE, _SLOWER_BELOW, _SLOWER_HIDDEN = 4, 2, 1.5
_HIDES = (0.005, 0.03)  # of the peak's height: a neighbour that rises this far hides the flank
_SLAB = (1.3, 2)  # a top this many times as high as it falls nearby stands on something else


@dataclass(frozen=True)
class Extent:
    """The size of each peak. Distances are in points, before and after its apex."""

    height: Array  # above the baseline
    own_height: Array  # the same, without what it stands on
    half: Array  # distances to half its height
    end: Array  # distances to where it has died away
    end_share: Array  # of its height, which is left there


@dataclass(frozen=True)
class _Shape:
    """How each flank falls. Distances are in widths; a decay is the distance for a fall by a factor of e."""

    half: Array  # from the apex to half the height
    quarter: Array
    foot: Array
    fall: Array  # the logarithm of the fall in each of two equal stretches, from half height to the foot
    upper: Array  # the decay in the first of them
    lower: Array  # and in the second
    hidden: Array  # from 0 to 1, as a neighbour hides the foot

    def extended(self, further_fall: Array, last_end: Array) -> Array:
        """The distance to where the flank has fallen by this logarithm beyond its foot."""
        upper, lower = self.upper, self.lower
        # A baseline that ends too soon bends the flank down. So does a Gaussian, but it leaves room to spare.
        cut_short = ramp((last_end - self.foot) / upper, *_CUT_SHORT)
        decay = lower * np.sqrt(np.minimum(lower / upper, 1))
        decay = np.minimum(decay + cut_short * np.maximum(upper - decay, 0), _SLOWER_BELOW * upper)
        return np.asarray(self.half + self.fall * (upper + lower) + decay * further_fall)


class Flanks:
    """The smoothed signal down both sides of every apex."""

    def __init__(self, smoother: Smoother, apexes: Apexes, bend: Array) -> None:
        """`bend` is the size of the baseline's curvature beneath each apex."""
        self._smoother, self._apexes = smoother, apexes
        # A line from further out than this would lie too far from the curved baseline.
        room = np.sqrt(2 * _BULGE * apexes.height / np.maximum(bend, 1e-9 * apexes.height / apexes.width**2))
        self._furthest = (room / apexes.width)[:, None]
        width = apexes.width[:, None, None]
        self.where = apexes.position[:, None, None] + WAYS[:, None] * _OFFSETS * width
        self._level = smoother.at(self.where, _RADII * width)
        self._rows = len(_OFFSETS) * np.arange(2 * len(apexes)).reshape(-1, 2)

    def first_guess(self) -> Extent:
        """The extent of Gaussians, which needs no baseline."""
        width, height = self._apexes.width[:, None] * np.ones(2), self._apexes.height
        return Extent(height, 5 * height, 0.6 * width, _FIRST_GUESS * width, np.full(len(height), 0.01))

    def follow(self, baseline: Array, last: Extent) -> Extent:
        """The extent above a baseline, which is given at `where` and was drawn for the `last` extent."""
        apexes, width = self._apexes, self._apexes.width[:, None]
        net, top, height = self._scaled(baseline)
        rough = self._roughness(last.end, height)
        foot = np.minimum(np.maximum(_FOOT_ROUGHNESS * rough, _FOOT), 0.2)
        end_share = np.minimum(np.maximum(_END_ROUGHNESS * rough, _END), 0.01)
        shape = self._shape(net, foot)
        end = shape.extended(np.log(foot / end_share)[:, None], last.end / width)
        # A Gaussian flank ends so abruptly that the baseline's anchor needs room beyond it.
        end += _ANCHOR_ROOM * ramp(rough, 0.004, 0.001)[:, None] * ramp(shape.lower / shape.upper, 1, 0.7)
        end = self._within_bounds(end, shape, last.end, foot * height)
        return Extent(top, np.minimum(height, 4 * apexes.height), shape.half * width, end * width, end_share)

    def _roughness(self, end: Array, height: Array) -> Array:
        """That of the baseline, as a share of each peak's height. A bulge beneath a lone peak counts too."""
        apexes = self._apexes
        neighbours = apexes.neighbours_height(*(end + _ALONE * apexes.width[:, None]).T)
        sag = _SAG * self._sag(end) * ramp(neighbours, 0.2, 0.05) / height
        return np.asarray(np.maximum(apexes.roughness / height, sag))

    def _shape(self, net: Array, foot: Array) -> _Shape:
        """How the flanks fall to `foot`, a share of each peak's height."""
        shares = np.empty((4, len(foot), 1))
        shares[0], shares[1], shares[2, :, 0], shares[3, :, 0] = 0.5, 0.25, np.sqrt(0.5 * foot), foot
        (half, quarter, at_middle, at_foot), rises = self._crossings(net, shares)
        fall, hidden = np.log(0.5 / shares[2]), ramp(rises, *_HIDES)
        upper = (at_middle - half) / fall
        upper += 1e-9 - hidden[2] * np.maximum(upper - _SLOWER_HIDDEN * (quarter - half) / np.log(2), 0)
        lower = np.minimum((at_foot - at_middle) / fall, _SLOWER_ABOVE * upper)
        lower -= hidden[3] * np.maximum(lower - upper, 0)
        return _Shape(half, quarter, at_foot, fall, upper, lower, hidden[3])

    def _within_bounds(self, end: Array, shape: _Shape, last_end: Array, foot_height: Array) -> Array:
        """The ends, in widths, kept to what the shape and the baseline allow and to one round's growth."""
        width = self._apexes.width[:, None]
        shortest = np.maximum(_SHORTEST + shape.hidden * (_SHORTEST_FUSED - _SHORTEST), 1.5 * shape.half)
        longest = np.minimum(shape.half + _LONGEST * (shape.quarter - shape.half), self._furthest)
        grown = _GROWTH * last_end / width
        end = np.maximum(
            np.minimum(end, longest), np.minimum(shortest, np.maximum(self._furthest, _SHORTEST))
        )
        # A rider's shoulder can pass for the baseline, but beyond it the signal goes on falling.
        beyond = self._fall_beyond(last_end, _LOOK_AHEAD * shape.upper * width) / foot_height[:, None]
        end += ramp(beyond, 0.7, 1.5) * (1 - shape.hidden) * np.maximum(np.minimum(grown, longest) - end, 0)
        return np.asarray(np.minimum(end, np.maximum(grown, shortest)))

    def to_share(self, baseline: Array, of_height: Array, of_slope: Array) -> Array:
        """Points from each apex to where a flank has this share of its height or of its steepest slope,
        whichever comes first. A share of zero is never reached."""
        # The usual smoothing would lift a steep foot, and so move the limit outward.
        lightly = self._smoother.at(self.where, _RADII / 2 * self._apexes.width[:, None, None])
        net = self._scaled(baseline + self._level - lightly)[0]
        slope = (net[..., :-1] - net[..., 1:]) / _STEPS
        steepest = slope[..., :_NEAR].argmax(axis=-1)[..., None]
        slope = slope / np.maximum(np.take_along_axis(slope, steepest, -1), 1e-12)
        slope[np.arange(len(_STEPS)) < steepest] = 1
        by_height = _first_below(net, _OFFSETS, of_height)
        by_slope = _first_below(slope, _OFFSETS[:-1] + _STEPS / 2, of_slope)
        return np.asarray(np.minimum(by_height, by_slope) * self._apexes.width[:, None])

    def _scaled(self, baseline: Array) -> tuple[Array, Array, Array]:
        """Each flank as a share of its peak's own height; the whole height; and that own height."""
        apexes = self._apexes
        net = apexes.sign[:, None, None] * (self._level - baseline)
        top = np.maximum(net[:, 0, 0], apexes.noise)
        fall = np.minimum(np.maximum(top - net[..., :_NEAR].min(axis=(1, 2)), apexes.noise), top)
        height = top - (top - fall) * ramp(top / fall, *_SLAB)
        net = (net - (top - height)[:, None, None]) / height[:, None, None]
        net[..., 0] = 1
        return net, top, height

    def _crossings(self, net: Array, shares: Array) -> tuple[Array, Array]:
        """For each share of the height: the widths from the apex down to it, not counting the way over a
        neighbour; and how high a neighbour rises on that way."""
        lowest = np.minimum.accumulate(net, axis=-1)
        new_ground = (lowest[..., :-1] - lowest[..., 1:]) / np.maximum(net[..., :-1] - net[..., 1:], 1e-12)
        distance = np.zeros(net.shape)
        np.cumsum(_STEPS * new_ground, axis=-1, out=distance[..., 1:])
        past = self._rows + (lowest[..., :-1] > shares[..., None]).sum(axis=-1)
        above, below, before = lowest.take(past - 1), lowest.take(past), distance.take(past - 1)
        part = np.minimum((above - shares) / np.maximum(above - below, 1e-12), 1)
        rises = np.maximum.accumulate(net - lowest, axis=-1).take(past - 1)
        return before + part * (distance.take(past) - before), rises

    def _fall_beyond(self, end: Array, distance: Array) -> Array:
        """How much further the signal falls beyond each end than beyond the other, against their line."""
        apexes = self._apexes
        where = apexes.position[:, None] + WAYS * np.array([end, end + distance])
        at_end, beyond = apexes.sign[:, None] * self._smoother.at(where, apexes.width[:, None] / 3)
        chord = (at_end[:, 1:] - at_end[:, :1]) / end.sum(axis=1, keepdims=True)
        falls = np.maximum(at_end + WAYS * chord * distance - beyond, 0)
        return np.asarray(falls - falls.min(axis=1, keepdims=True))

    def _sag(self, end: Array) -> Array:
        """How far a baseline that bends down on both sides of a peak lies above the line between its ends."""
        apexes = self._apexes
        width, length = apexes.width[:, None], end.sum(axis=1, keepdims=True)
        where = apexes.position[:, None] + WAYS * np.array([end + width / 2, end + 2 * width])
        near, far = apexes.sign[:, None] * self._smoother.at(where, width / 2)
        chord = (near[:, 1:] - near[:, :1]) / (length + width)
        turn = np.maximum((WAYS * chord - (far - near) / (1.5 * width)).min(axis=1, keepdims=True), 0)
        return np.asarray((turn / (length / 2 + 1.25 * width) * length**2 / 8)[:, 0])


def _first_below(values: Array, offsets: Array, shares: Array) -> Array:
    """The offset at which each row first falls to its share; infinite if it never does, or that is zero."""
    found = np.full(shares.shape, np.inf)
    for peak, side in np.argwhere(shares > 0):
        lowest = np.minimum.accumulate(values[peak, side])
        found[peak, side] = np.interp(-shares[peak, side], -lowest, offsets, right=np.inf)
    return found
