"""Bumps: places where a trace bends up, then down, then up again. No baseline is drawn to find them.

A ramp does not bend, a corner bends once, a step twice and a tail only upward, so none of them is a bump.
The trace is searched as recorded, and then smoothed over twice as many points at each turn.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.core.trace import Array
from analysis.second_look.features import HALF_WIDTH, Feature, features_near, time_of
from analysis.second_look.sampling import smoothed

_CLEAR = 5.0  # × the noise of the slope, for each of the two upward bends
_LEAST_BEND = 0.1  # of the downward bend, for each upward one. A Gaussian has 0.5
_MOST_AREA = 14.0  # × the weaker upward bend × half-width². A Gaussian has 4.1
_FOOT_REACH = 5.0  # half-widths beyond an inflection
_BLOCK = 64  # points over which noise is taken as constant
_NOISE_RANGE = 6.0  # a block that is this many times rougher than the quiet ones holds peaks, not noise
_CROWDED = 3.5  # × the noise that the calmest points imply
_JITTER = 0.7  # sampling intervals
_FEWEST_POINTS = 24
_THIN_SHARE = 0.9  # of the area, in two points
# In a step, one upward bend undoes the downward one, and the trace is straight beyond it.
_STEP_MATCH = 0.2  # of the downward bend: how nearly
_SAME_WIDTH = 1.35  # two readings of one peak differ by less than this factor


@dataclass(frozen=True)
class _Scale:
    """The signal at one degree of smoothing."""

    signal: Array
    step_min: float
    smoothing: float  # σ, in points
    half_widths: tuple[float, float]  # of the bumps that are taken here: half the points between inflections


def find_bumps(signal: Array, start_min: float, step_min: float) -> list[Feature]:
    """The bumps of an evenly sampled signal. Area is measured above the tangent that touches both feet."""
    changes = np.abs(np.diff(signal))
    if not changes.any():
        return []
    # A trace of whole counts can lie dead flat, and a computed one has no noise at all.
    least_height = max(3 * changes[changes > 0].min(), 1e-7 * np.ptp(signal))
    if least_height > np.ptp(signal):
        least_height = 0  # it is flat but for one spike, which is no count
    found: list[Feature] = []
    for scale in _scales(signal, step_min):
        found += _not_blurred(list(_bumps(scale, start_min, least_height)), found)
    return found


def _not_blurred(bumps: list[Feature], sharper: list[Feature]) -> Iterator[Feature]:
    """The bumps, less those that are only a sharper one, smoothed into the hump or wave beneath it."""
    sharper = sorted(sharper, key=time_of)
    for bump in bumps:
        if not any(
            other.height > bump.height / 2 and _SAME_WIDTH * other.width_min < bump.width_min
            for other in features_near(sharper, bump.rt_min, bump.width_min / 5)
        ):
            yield bump


def _scales(signal: Array, step_min: float) -> Iterator[_Scale]:
    yield _Scale(signal, step_min, 0, (0, 1.6))
    yield _Scale(smoothed(signal, 1), step_min, 1, (1.25, 3.5))
    signal = smoothed(signal, 2)
    while len(signal) >= _FEWEST_POINTS:
        yield _Scale(signal, step_min, 2, (2.3, 7))
        signal, step_min = smoothed(signal[::2], math.sqrt(3)), 2 * step_min


def _bumps(scale: _Scale, start_min: float, least_height: float) -> Iterator[Feature]:
    signal = scale.signal
    slope = np.diff(signal)  # slope[i] lies at i + 0.5
    bend = np.diff(slope)  # bend[i] lies at i + 1
    turns = np.flatnonzero((bend[1:] < 0) != (bend[:-1] < 0)) + 1
    if len(turns) < 2:
        return
    # Between neighbouring edges the trace bends one way only.
    edges = np.concatenate([[0], turns, [len(bend)]])
    places = np.concatenate(
        [[0], turns + bend[turns - 1] / (bend[turns - 1] - bend[turns]), [len(signal) - 1]]
    )
    top = np.flatnonzero(bend[edges[1:-2]] < 0) + 1
    half = (places[top + 1] - places[top]) / 2
    first, last, reach = edges[top], edges[top + 1], np.ceil(2.5 * half).astype(int)
    fall = slope[first] - slope[last]
    lift = slope[first] - slope[np.maximum(edges[top - 1], first - reach)]
    landing = slope[np.minimum(edges[top + 2], last + reach)] - slope[last]
    weaker = np.minimum(lift, landing)
    keep = (scale.half_widths[0] <= half) & (half <= scale.half_widths[1]) & (weaker > _LEAST_BEND * fall)
    for upward, edge, outward in ((lift, first, -reach), (landing, last, reach)):
        foot, beyond = (slope[np.clip(edge + n * outward, 0, len(slope) - 1)] for n in (1, 2))
        keep &= (upward < (1 - _STEP_MATCH) * fall) | (np.abs(beyond - foot) > _STEP_MATCH * fall)
    keep &= weaker > _CLEAR * max(scale.smoothing, 0.7) * _bend_noise(bend)[first // _BLOCK]
    for zone, its_half, its_weaker in zip(top[keep].tolist(), half[keep], weaker[keep], strict=True):
        before, rising, falling, after = places[zone - 1 : zone + 3].tolist()
        start = math.floor(max(before, rising - _FOOT_REACH * its_half))
        end = math.ceil(min(after, falling + _FOOT_REACH * its_half))
        start, above = _above_tangent(signal, start, round((rising + falling) / 2), end)
        # On a steep slope, a slight unevenness in the timing of points looks like a narrow bump.
        tilt = abs(signal[start + len(above) - 1] - signal[start]) / (len(above) - 1)
        jitter = _JITTER * tilt if scale.smoothing < 2 else 0
        if above.max() > max(least_height, jitter):
            most = _MOST_AREA * its_weaker * max(its_half, 1) ** 2
            yield _feature(scale, start_min + start * scale.step_min, above * min(1, most / above.sum()))


def _bend_noise(bend: Array) -> Array:
    """The standard deviation of the bend, in each block of points."""
    count = -(-len(bend) // _BLOCK)
    blocks = np.concatenate([bend, np.resize(bend[::-1], count * _BLOCK - len(bend))]).reshape(count, _BLOCK)
    ordered = np.sort(blocks, axis=1)
    noise = (ordered[:, 3 * _BLOCK // 4] - ordered[:, _BLOCK // 4]) / 1.349
    quiet = np.sort(noise)[count // 4]
    # Where peaks crowd every block, only the calmest points tell the noise. A tenth lie within 0.126 σ.
    calmest = np.partition(np.abs(bend), len(bend) // 10)[len(bend) // 10] / 0.126
    return np.asarray(np.minimum(np.maximum(noise, quiet), min(_NOISE_RANGE * quiet, _CROWDED * calmest)))


def _above_tangent(signal: Array, start: int, apex: int, end: int) -> tuple[int, Array]:
    """Where the tangent beneath the apex touches first, and the signal above it from there to its end."""
    part = signal[start : end + 1]
    apex = min(max(apex - start, 1), len(part) - 2)
    points = np.arange(len(part))
    feet = 0, len(part) - 1
    for _ in part:
        level = part - points * (part[feet[1]] - part[feet[0]]) / (feet[1] - feet[0])
        lowest = int(level[:apex].argmin()), apex + 1 + int(level[apex + 1 :].argmin())
        if lowest == feet:
            break
        feet = lowest
    return start + feet[0], np.maximum(level[feet[0] : feet[1] + 1] - level[feet[0]], 0)


def _feature(scale: _Scale, start_min: float, above: Array) -> Feature:
    """The bump as it was before smoothing, which keeps an area but widens and lowers a peak."""
    top, total = int(above.argmax()), float(above.sum())
    before, tallest, after = above[np.clip([top - 1, top, top + 1], 0, len(above) - 1)].tolist()
    shift = (before - after) / (2 * (before + after - 2 * tallest)) if before + after < 2 * tallest else 0
    seen = total / tallest / math.sqrt(2 * math.pi)
    sigma = math.sqrt(max(seen**2 - scale.smoothing**2, seen**2 / 4))
    return Feature(
        rt_min=start_min + (top + shift) * scale.step_min,
        start_min=start_min,
        end_min=start_min + (len(above) - 1) * scale.step_min,
        width_min=HALF_WIDTH * sigma * scale.step_min,
        height=tallest * seen / sigma,
        area=60 * total * scale.step_min,
        thin=not scale.smoothing and tallest + max(before, after) > _THIN_SHARE * total,
    )
