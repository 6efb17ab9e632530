"""The noise around each apex. Mixing waves, ripple and wander count, and may differ along the trace."""

from dataclasses import replace

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.v2.apexes import Apexes, Mask
from analysis.peaks.v2.smoothing import Smoother, quantile

_AROUND = 0.7 * np.arange(-36, 37)  # widths from an apex
_OWN = slice(31, 38)  # the bends that the apex itself makes
_FAR_OUT = 6  # times the middle bend: a peak, and no part of the waves
# Waves bend up as much as down, and fill their stretch. Peaks, however crowded, do neither.
_LEAST_CALM, _FEWEST_CALM = 0.6, 35  # the share and the number of bends that are not far out
_FEW_POINTS, _FEWEST_ON_ONE_SIDE = 3, 25  # so narrow a top at an end of the trace is judged from one side
_MOST_SKEW = 0.8
_LEAST_QUARTILE = 0.2  # of their standard deviation; normal noise has 0.32
_HIGHEST = 0.02  # of the trace's range, or 100 times its least noise: nothing taller is taken for a wave
_DEVIATION = 0.7  # of the signal, for each of its bends


def with_local_noise(smoother: Smoother, apexes: Apexes, fast_noise: float) -> Apexes:
    """The apexes, each with the noise and the roughness of the baseline within 25 of its widths."""
    width = apexes.width[:, None]
    where = apexes.position[:, None] + width * _AROUND
    usable = (where[:, :-4] >= 0) & (where[:, 4:] <= smoother.last)
    usable[:, _OWN] = False
    level = apexes.sign[:, None] * smoother.at(where, np.array([1 / 10, 1 / 3])[:, None, None] * width)
    bends = level[..., 2:-2] - (level[..., :-4] + level[..., 4:]) / 2
    steady = quantile(bends[0], usable, 0.5)  # a hump bends all of them alike
    bend, smooth_bend = bends - np.where(np.isfinite(steady), steady, 0)[:, None]

    calm = _calm(np.abs(bend), usable)
    count = np.maximum(calm.sum(axis=1), 1)
    # Changes of the bend leave out a smoothly curved baseline. For white noise they are 1.83 times the bend.
    both, paired = np.array([bend, smooth_bend]), calm[:, 2:] & calm[:, :-2]
    changes = paired * (both[..., 2:] - both[..., :-2]) / 1.83
    spread, smooth_spread = np.sqrt((changes * changes).sum(axis=-1) / np.maximum(paired.sum(axis=1), 1))
    size = np.sqrt(((calm * bend) ** 2).sum(axis=1) / count)
    scaled = calm * bend / np.maximum(size, 1e-6 * apexes.noise)[:, None]
    skew = (scaled * scaled * scaled).sum(axis=1) / count
    fewest = np.where(apexes.width < _FEW_POINTS, _FEWEST_ON_ONE_SIDE, _FEWEST_CALM)
    waves = (count > np.maximum(_LEAST_CALM * usable.sum(axis=1), fewest)) & (skew < _MOST_SKEW)
    waves &= quantile(np.abs(scaled), calm, 0.25) > _LEAST_QUARTILE

    most = np.maximum(_HIGHEST * np.ptp(smoother.grid.signal), 100 * apexes.noise) / 8
    own = np.minimum(_DEVIATION * spread, most)
    local = _with_neighbours(apexes, waves * own)
    noise = np.maximum(apexes.noise, np.minimum(local, most))
    # Smoothing takes away the noise from point to point, and neighbouring peaks are no roughness.
    slow = np.minimum(smooth_spread, np.sqrt(np.maximum(noise**2 - fast_noise**2, 0)))
    roughness = np.maximum(slow, fast_noise / np.sqrt(np.maximum(apexes.width, 1)))
    return replace(apexes, noise=noise, roughness=roughness)


def _calm(size: Array, usable: Mask) -> Mask:
    """Which bends are neither those of a peak that stands far out, nor on its flanks."""
    typical = np.minimum(quantile(size, usable, 0.5), 2 * size[:, size.shape[1] // 2])
    far_out = size > _FAR_OUT * typical[:, None]
    near = far_out.copy()
    for lag in (1, 2):
        near[:, lag:] |= far_out[:, :-lag]
        near[:, :-lag] |= far_out[:, lag:]
    return usable & ~near


def _with_neighbours(apexes: Apexes, noise: Array) -> Array:
    """The middle estimate around each apex: waves fill a stretch, and one estimate can be wrong."""
    if not noise.any():
        return noise
    around = np.clip(np.arange(len(apexes))[:, None] + np.arange(-4, 5), 0, len(apexes) - 1)
    width, widths = apexes.width[:, None], apexes.width[around]
    alike = (np.abs(apexes.position[around] - apexes.position[:, None]) < 25 * width) & (widths < 3 * width)
    at_own_width = noise[around] * np.sqrt(np.clip(width / widths, 1, 4))
    return quantile(at_own_width, alike, 0.49)
