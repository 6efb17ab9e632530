"""Simulated traces whose peaks are known in closed form. Times are minutes and areas signal × seconds."""

import math

import numpy as np
from scipy.stats import exponnorm

from analysis.core.trace import Trace
from analysis.method.integration import Integration, TimedEvent

V1 = Integration(algorithm="v1")


def axis(hertz=5.0, minutes=10.0):
    return np.arange(round(minutes * 60 * hertz) + 1) / hertz / 60


TIME = axis()


def gaussian(centre, area, sigma=0.05, time=TIME):
    return height_of(area, sigma) * np.exp(-0.5 * ((time - centre) / sigma) ** 2)


def tailing(centre, area, sigma, tau, time=TIME):
    """A Gaussian convolved with an exponential decay."""
    return area / 60 * exponnorm.pdf(time, tau / sigma, centre, sigma)


def height_of(area, sigma=0.05):
    return area / (60 * sigma * math.sqrt(2 * math.pi))


def share_below(z):
    return (1 + math.erf(z / math.sqrt(2))) / 2


def white(deviation, seed=0, time=TIME):
    return np.random.default_rng(seed).normal(0, deviation, len(time))


def filtered(deviation, points, seed=0, time=TIME):
    """White noise after a Gaussian filter of σ `points`."""
    kernel = np.exp(-0.5 * (np.arange(-5 * points, 5 * points + 1) / points) ** 2)
    raw = np.random.default_rng(seed).normal(0, deviation, len(time) + len(kernel) - 1)
    return np.convolve(raw, kernel / np.linalg.norm(kernel), "valid")


def noisy(signal, deviation=0.01, seed=0, time=TIME):
    return Trace(time, signal + white(deviation, seed, time), unit="mAU")


def events(*rows, **settings):
    """Settings with timed events, each (event, start, end[, value])."""
    names = "event", "start_min", "end_min", "value"
    return Integration(events=[TimedEvent(**dict(zip(names, row, strict=False))) for row in rows], **settings)


def areas(peaks):
    return [peak.area for peak in peaks]


def times(peaks):
    return [peak.rt_min for peak in peaks]
