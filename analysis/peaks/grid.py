"""The trace on an even time axis, where peaks and baselines are looked for."""

import numpy as np

from analysis.core.trace import Array


def covers(time: Array, start_min: float, end_min: float) -> bool:
    """To a point and a half: runs of one method differ by a point, and many start one interval after zero."""
    slack = 1.5 * (time[-1] - time[0]) / (len(time) - 1)
    return bool(time[0] - slack <= start_min and end_min <= time[-1] + slack)


class Grid:
    """Positions are point numbers. Means over any span cost the same, so work does not grow with the rate."""

    def __init__(self, time: Array, signal: Array) -> None:
        even = np.linspace(time[0], time[-1], len(time))
        if np.abs(time - even).max() > even[1] - even[0]:
            # Fine enough for the densest stretch, within a bounded size.
            count = round((time[-1] - time[0]) / float(np.quantile(np.diff(time), 0.1, method="linear"))) + 1
            even = np.linspace(time[0], time[-1], min(count, max(2 * len(time), 200_000)))
            time, signal = even, np.interp(even, time, signal)
        self.time, self.signal = time, signal
        self.last = len(signal) - 1
        self.step_min = float(time[-1] - time[0]) / self.last
        self._offset = float(signal[0])
        self._sums = np.concatenate([[0.0], np.cumsum(signal - self._offset)])

    def within(self, point: int) -> int:
        return 0 if point < 0 else self.last if point > self.last else point

    def time_at(self, position: float) -> float:
        point = min(int(position), self.last - 1)
        share = position - point
        return float(self.time.item(point) * (1 - share) + self.time.item(point + 1) * share)

    def mean(self, point: int, reach: int) -> float:
        """Mean signal within `reach` points. It narrows near an end, to stay centred."""
        if point < reach or point + reach > self.last:
            reach = min(point, self.last - point)
        total = self._sums.item(point + reach + 1) - self._sums.item(point - reach)
        return float(total / (2 * reach + 1) + self._offset)

    def means(self, first: int, last: int, reach: int) -> Array:
        """`mean` at every point from `first` to `last`, both included."""
        if first >= reach and last + reach <= self.last:
            totals = (
                self._sums[first + reach + 1 : last + reach + 2]
                - self._sums[first - reach : last - reach + 1]
            )
            return totals / (2 * reach + 1) + self._offset
        points = np.arange(first, last + 1)
        reaches = np.minimum(reach, np.minimum(points, self.last - points))
        totals = self._sums[points + reaches + 1] - self._sums[points - reaches]
        return totals / (2 * reaches + 1) + self._offset

    def level(self, point: int, reach: int, noise: float) -> float:
        """Where a baseline meets the signal: the local mean, narrowed until a bend no longer lifts it."""
        level = narrow = self.mean(point, reach // 4)
        if abs(narrow - self.signal.item(point)) > 5 * noise:
            return float(self.signal.item(point))
        for part in (reach // 2, reach):
            mean = self.mean(point, part)
            if abs(mean - narrow) > (1 if reach >= 4 else 2) * noise:
                break
            level = mean
        return level
