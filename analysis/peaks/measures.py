"""A peak's area, height, retention time and shape, from the recorded points."""

from dataclasses import dataclass

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.span import Span, along
from analysis.results.peak import Peak

_FEWEST_POINTS = 10  # across a peak's base, taken as twice its width at half height
_RIDGE = 1e-12 * np.eye(5)
_FINE = np.linspace(-1, 1, 201)
_FINE_POWERS = np.vander(_FINE, 5, increasing=True)


def measure(
    time: Array, signal: Array, span: Span, noise: float, subtracted: Array | None, lowest_clipped: float
) -> Peak | None:
    """The peak within the span, without its riders; None if nothing stands above the baseline there.

    `subtracted` is what a blank took from each point. A clipped top is flat only with that put back.
    """
    x, raw = _points(time, signal, span)
    y = span.sign * (raw - along(span.baseline, x))
    steps = x[1:] - x[:-1]
    area = 30 * float((steps * (y[1:] + y[:-1])).sum())
    top = int(y.argmax())
    if area <= 0 or len(x) < 3:
        return None
    recorded, tallest = raw, y[top]
    if subtracted is not None:
        recorded = raw + np.interp(x, time, subtracted)
        tallest = max(tallest, np.ptp(recorded))  # it may stand on a taller peak of the blank
    clipped = _clipped(x, span.sign * recorded, tallest, noise) if tallest > lowest_clipped else None
    if clipped is not None:
        rt, height = clipped, float(y[top])
        top = int(x.searchsorted(rt))
    elif top in (0, len(x) - 1) and span.apex_min is not None and x[0] < span.apex_min < x[-1]:
        rt, height = span.apex_min, float(np.interp(span.apex_min, x, y))
        top = int(x.searchsorted(rt))
    else:
        rt, height = _apex(x, y, top)
    if height <= 0:
        return None
    front = _Flank(rt - x[top::-1], y[top::-1], height, noise)
    back = _Flank(x[top:] - rt, y[top:], height, noise)
    front_5, front_10, front_half = front.at(0.05), front.at(0.1), front.at(0.5)
    back_5, back_10, back_half = back.at(0.05), back.at(0.1), back.at(0.5)
    width_half, width_5 = _sum(front_half, back_half), _sum(front_5, back_5)
    base = 2 * width_half if width_half else 1.9 * area / 60 / height
    longest_step = float(steps[y[1:] + y[:-1] > 0.1 * height].max(initial=0))
    faults = {"saturated": clipped is not None, "undersampled": base < _FEWEST_POINTS * longest_step}
    flags = tuple(flag for flag, holds in faults.items() if holds)
    return Peak(
        rt_min=rt,
        start_min=span.start,
        end_min=span.end,
        height=height,
        area=area,
        baseline=span.baseline,
        code=span.code,
        negative=span.sign < 0,
        width_half=width_half,
        width_tangent=_sum(front.tangent_foot(), back.tangent_foot())
        if width_half and clipped is None
        else None,
        width_5=width_5,
        front_5=front_5,
        tailing=width_5 / (2 * front_5) if width_5 and front_5 else None,
        asymmetry=back_10 / front_10 if back_10 and front_10 else None,
        plates=5.54 * (rt / width_half) ** 2 if width_half and rt > 0 else None,
        valley_before=max(float(y[0]), 0.0) if span.drops[0] else None,
        valley_after=max(float(y[-1]), 0.0) if span.drops[1] else None,
        flags=flags + span.flags,
    )


def _points(time: Array, signal: Array, span: Span) -> tuple[Array, Array]:
    """The span's points and its interpolated ends. Under a rider, the signal is the rider's baseline."""
    first, last = time.searchsorted(span.start, side="right"), time.searchsorted(span.end)
    x = np.concatenate([[span.start], time[first:last], [span.end]])
    around = slice(max(int(first) - 1, 0), last + 1)
    y = np.interp(x, time[around], signal[around])
    for skim in span.skims:
        inside = slice(x.searchsorted(skim[0][0]), x.searchsorted(skim[-1][0], side="right"))
        y[inside] = along(skim, x[inside])
    return x, y


def _clipped(x: Array, raw: Array, height: float, noise: float) -> float | None:
    """The middle of a flat top that is too long and too abrupt to be a rounded apex."""
    tolerance = min(4 * noise, 0.002 * height) + 1e-4 * height
    flat = np.flatnonzero(raw >= raw.max() - tolerance)
    first, last = int(flat[0]), int(flat[-1])
    length = last - first + 1
    if len(flat) < max(3, 0.8 * length):
        return None
    # One such length further out, a parabola has fallen 9 times the tolerance, and never 40.
    fall = raw[first] - max(raw[max(first - length, 0)], raw[min(last + length, len(raw) - 1)])
    return float(x[first] + x[last]) / 2 if fall > max(40 * tolerance, 10 * noise) else None


def _fit(u: Array, y: Array, degree: int) -> Array:
    """Least-squares polynomial, ascending, for u within ±1."""
    powers = np.vander(u, degree + 1, increasing=True)
    # The slight ridge keeps it solvable when points all but coincide, as a cut limit and its neighbour can.
    return np.asarray(
        np.linalg.solve(powers.T @ powers + _RIDGE[: degree + 1, : degree + 1], powers.T @ y), dtype=float
    )


def _apex(x: Array, y: Array, top: int) -> tuple[float, float]:
    """Time and height of the maximum of a quartic through the top fifth of the peak."""
    below = np.flatnonzero(y < 0.8 * y[top])
    split = int(below.searchsorted(top))
    first = int(below[split - 1]) + 1 if split else 0
    last = int(below[split]) - 1 if split < len(below) else len(y) - 1
    first, last = max(min(first, top - 2), 0), min(max(last, top + 2), len(y) - 1)
    if last - first < 4 or top in (0, len(y) - 1):
        return float(x[top]), float(y[top])
    middle, half = (x[first] + x[last]) / 2, (x[last] - x[first]) / 2
    curve = _FINE_POWERS @ _fit((x[first : last + 1] - middle) / half, y[first : last + 1], 4)
    best = int(curve.argmax())
    if best in (0, len(_FINE) - 1) or not 0.5 * y[top] < curve[best] < 1.5 * y[top]:
        return float(x[top]), float(y[top])
    before, at, after = curve[best - 1 : best + 2].tolist()
    shift = (before - after) / (2 * (before - 2 * at + after)) if before + after < 2 * at else 0.0
    return float(middle + half * (_FINE[best] + shift * (_FINE[1] - _FINE[0]))), at


@dataclass
class _Flank:
    """One side of a peak from its top outward: minutes from the apex, and height above the baseline."""

    x: Array
    y: Array
    height: float
    noise: float

    def __post_init__(self) -> None:
        self._depth = -np.minimum.accumulate(self.y)

    def _first_below(self, level: float) -> int:
        return int(self._depth.searchsorted(-level, side="right"))

    def at(self, share: float) -> float | None:
        """Minutes from the apex to this share of the height; None if the flank does not come down to it."""
        level = share * self.height
        below = self._first_below(level)
        if not 0 < below < len(self.y):
            return None
        first, last = self._first_below(level + 3 * self.noise), self._first_below(level - 3 * self.noise)
        if last - first > 3:
            # Noise crosses the level early. Counting the points above it does not share that bias.
            below = max(first + int(np.count_nonzero(self.y[first:last] >= level)), 1)
            distance = float(self.x[below - 1] + self.x[below]) / 2
        else:
            distance = self._crossing(below, level)
        return distance if distance > 0 else None

    def _crossing(self, below: int, level: float) -> float:
        """Between two points, by a line corrected for the bend that their neighbours show."""
        (x1, x2), (y1, y2) = self.x[below - 1 : below + 1].tolist(), self.y[below - 1 : below + 1].tolist()
        share = (y1 - level) / (y1 - y2)
        if 2 <= below < len(self.y) - 2:
            bend = (self.y.item(below - 2) - y1 - y2 + self.y.item(below + 1)) / 2
            for _ in range(2):
                share = min(max((y1 - level - bend * share * (1 - share) / 2) / (y1 - y2), 0.0), 1.0)
        return float(x1 + share * (x2 - x1))

    def tangent_foot(self) -> float | None:
        """Minutes from the apex to where the tangent at the inflection point meets the baseline."""
        first, last = self._first_below(0.88 * self.height), self._first_below(0.33 * self.height)
        if last - first < 4:
            first, last = max(first - 1, 0), last + 1
        x, y = self.x[first:last], self.y[first:last]
        if len(x) < 4:
            return None
        middle, half = (x[0] + x[-1]) / 2, (x[-1] - x[0]) / 2
        a, b, c, d = _fit((x - middle) / half, y, 3).tolist()
        inflection = [min(max(-c / (3 * d), -1.0), 1.0)] if d > 0 else [-1.0, 1.0]
        slope, u = min((b + 2 * c * u + 3 * d * u * u, u) for u in inflection)
        if slope >= 0:
            return None
        return float(middle + half * (u - (a + u * (b + u * (c + u * d))) / slope))


def _sum(front: float | None, back: float | None) -> float | None:
    return front + back if front and back else None
