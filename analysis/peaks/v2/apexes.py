"""The tops of peaks and the bottoms of dips, as arrays."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from analysis.core.trace import Array

Mask = NDArray[np.bool_]
Indexes = NDArray[np.intp]

WAYS = np.array([-1.0, 1.0])  # before and after an apex: the second axis of every two-sided array
LENIENCE = 0.7  # on the threshold, as curvature gives only a rough height; the measured height decides
_DIP_LENIENCE = 0.5  # more, since even a faint dip must not anchor a baseline


@dataclass(frozen=True)
class Apexes:
    """Tops and bottoms in order of time. Each array has an element for each; positions are grid points."""

    position: Array
    width: Array  # between the inflection points: 2σ for a Gaussian
    height: Array  # of a Gaussian with this curvature
    sign: Array  # −1 for a dip
    shoulder: Mask  # it does not fall away on both sides
    noise: Array  # standard deviation of the baseline around it, at its width
    roughness: Array  # the part of that noise which smoothing does not remove

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, chosen: NDArray[Any] | slice) -> Self:
        return type(self)(*(column[chosen] for column in vars(self).values()))

    def __add__(self, other: Self) -> Self:
        if not len(other):
            return self
        columns = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*map(np.concatenate, columns)).in_order()

    def in_order(self) -> Self:
        return self[self.position.argsort(kind="stable")]

    def least_height(self, threshold: float) -> Array:
        """The height that each needs to be worth measuring."""
        return LENIENCE * threshold * self.noise * np.where(self.sign > 0, 1, _DIP_LENIENCE)

    def with_neighbours(self, widths: float) -> list[tuple[int, slice]]:
        """Each apex that has others within this many of its widths, with the slice that holds them and it."""
        first, last = self.position.searchsorted(self.position + widths * WAYS[:, None] * self.width)
        return [(n, slice(first[n], last[n])) for n in np.flatnonzero(last - first > 1).tolist()]

    def neighbours_height(self, before: Array, after: Array) -> Array:
        """The summed height of the others within these distances of each apex, as a share of its own."""
        first, last = self.position.searchsorted([self.position - before, self.position + after])
        sums = np.concatenate([[0], np.cumsum(self.height)])
        return np.asarray((sums[last] - sums[first]) / self.height - 1)

    def beside(self, position: Array) -> Indexes:
        """Two rows: the apex before and the apex after each position, or the nearest where there is none."""
        after = self.position.searchsorted(position)
        return np.array([np.maximum(after - 1, 0), np.minimum(after, len(self) - 1)])
