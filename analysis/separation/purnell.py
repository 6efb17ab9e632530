"""Resolution is efficiency × selectivity × retention. These functions give what each needs for a limit.

Rs = (√N / 4) × ((α − 1) / α) × (k / (1 + k)), with k of the later peak (Purnell).
"""

import math

import numpy as np

# The smaller peak's loss of area to a drop line, in per cent, by the valley over its height.
_VALLEY, _LOSS = (0.0, 0.25, 0.38, 0.57, 0.75), (0.0, -1.0, -2.0, -5.0, -10.0)


def terms(plates: float, alpha: float, k: float) -> tuple[float, float, float]:
    return math.sqrt(plates) / 4, (alpha - 1) / alpha, k / (1 + k)


def lengthening(resolution: float, wanted: float) -> float:
    """The plates, and with them the column and the run time, must grow by this factor."""
    return (wanted / resolution) ** 2


def alpha_needed(resolution: float, plates: float, k: float) -> float | None:
    """Return the selectivity that gives this resolution, or None where none is enough."""
    efficiency, _, retention = terms(plates, 1, k)
    term = resolution / (efficiency * retention)
    return 1 / (1 - term) if term < 1 else None


def k_needed(resolution: float, plates: float, alpha: float) -> float | None:
    """Return the retention factor that gives this resolution, or None where none is enough."""
    efficiency, selectivity, _ = terms(plates, alpha, 1)
    most = efficiency * selectivity
    return resolution / (most - resolution) if most > resolution else None


def overlap_percent(resolution: float) -> float:
    """Return the share of each of two equal Gaussians that lies beyond their valley: Φ(−2 Rs)."""
    return 50 * math.erfc(math.sqrt(2) * resolution)


def drop_line_error_percent(valley_over_height: float) -> float | None:
    """The error of a drop line is None above a valley of 0.75, where the loss is over 10 % and no longer well
    known.
    """
    return float(np.interp(valley_over_height, _VALLEY, _LOSS)) if valley_over_height <= _VALLEY[-1] else None
