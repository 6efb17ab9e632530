"""The plain shapes that a step, a corner or a dip is fitted with, and the shape of a peak on one.

Times are in σ of the method's peaks. Each shape has a place, a rounding, and a form between 0 and 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_ndtr, ndtr

from analysis.core.trace import Array

_LOGISTIC = 1.7  # a logistic curve of this rate is nearest to the Gaussian one
_LONGEST_MIXING = 6.0  # roundings
_LONGEST_RAMP = 12.0  # roundings
_MOST_CURVATURE = 0.05  # of a corner's ramp, for each rounding
_LONGEST_DIP_TAIL = 3.0  # roundings


@dataclass(frozen=True)
class Shape:
    """A kind of disturbance, with the bounds within which it is fitted."""

    curve: Callable[[Array, Array], Array]  # of the time since its place, in roundings, and of its form
    amounts: tuple[float, float] = (-math.inf, math.inf)  # by which the curve is multiplied
    places: tuple[float, float] = (-10, 10)
    log_roundings: tuple[float, float] = (-1.6, 2)


def tailing_peak(since: Array, tail: Array) -> Array:
    """An exponentially modified Gaussian with the area and half-height width of exp(−since² / 2).

    `tail` is τ / σ, and above 0. The width and the apex at 0 hold to within a few per cent.
    """
    narrowing = 1 + tail / 4
    z = since * narrowing + 0.62 * np.log1p(2 * tail)
    return np.asarray(math.sqrt(2 * math.pi) * narrowing / tail * _lag(z, tail))


def _lag(since: Array, mixing: Array) -> Array:
    """How far a Gaussian step is ahead of the same step behind a mixing chamber."""
    return np.asarray(np.exp(log_ndtr(since - 1 / mixing) + (0.5 / mixing - since) / mixing))


def _step(since: Array, form: Array) -> Array:
    """A symmetric step, from a Gaussian one to a logistic one."""
    return np.asarray((1 - form) * ndtr(since) + form * expit(_LOGISTIC * since))


def _mixed_step(since: Array, form: Array) -> Array:
    """A step that nears its new level exponentially, as behind a mixing chamber."""
    mixing = 0.2 + _LONGEST_MIXING * form
    since = since + mixing / 2  # so that the form hardly moves the place
    return np.asarray(ndtr(since) - _lag(since, mixing))


def _gaussian_corner(since: Array) -> Array:
    return np.asarray(since * ndtr(since) + np.exp(-0.5 * since**2) / math.sqrt(2 * math.pi))


def _corner(since: Array, form: Array) -> Array:
    """The start or end of a ramp, which may be curved like a column's bleed."""
    return _curved(_gaussian_corner(-since), form)


def _logistic_corner(since: Array, form: Array) -> Array:
    return _curved(np.logaddexp(0, -_LOGISTIC * since) / _LOGISTIC, form)


def _curved(ramp: Array, form: Array) -> Array:
    return np.asarray(ramp * (1 + _MOST_CURVATURE * (2 * form - 1) * ramp))


def _ramp(since: Array, form: Array) -> Array:
    """A straight ramp between two corners."""
    half = 1 + _LONGEST_RAMP / 2 * form
    return np.asarray(_gaussian_corner(since + half) - _gaussian_corner(since - half))


def _dip(since: Array, form: Array) -> Array:
    return -tailing_peak(since, 0.1 + _LONGEST_DIP_TAIL * form)


UNDISTURBED = Shape(_step, amounts=(0, 0))
DIP = Shape(_dip, amounts=(0, math.inf))  # turned over, it would be a peak
PLAIN_SHAPES = (Shape(_step), Shape(_mixed_step), Shape(_corner), Shape(_logistic_corner), Shape(_ramp), DIP)
