"""These functions simulate instrument files.

They use nothing of the engine, so its faults cannot cancel out.
"""

import io
import math

import numpy as np
from numpy.typing import NDArray
from scipy.io import netcdf_file

from reports.blocks import Colour, Series

Array = NDArray[np.float64]

TIME = np.arange(1801) / 300  # 6 min at 5 Hz
_SIGMA = 0.05  # min


def gaussian(x: Array, centre: float, sigma: float = _SIGMA) -> Array:
    """Return a Gaussian of height 1."""
    return np.exp(-0.5 * ((x - centre) / sigma) ** 2)


def baseline(seed: int = 0, time: Array = TIME) -> Array:
    """Return an offset, a drift and a little noise. RandomState gives the same numbers in every NumPy."""
    return 2 + 0.05 * time + np.random.RandomState(seed).normal(0, 0.001, time.size)


def peaks(areas: dict[float, float], seed: int = 0) -> Array:
    """Return the baseline plus Gaussians, given as areas (mAU·s) by retention time."""
    per_height = 60 * _SIGMA * math.sqrt(2 * math.pi)
    return baseline(seed) + sum(area / per_height * gaussian(TIME, rt) for rt, area in areas.items())


def csv(signal: Array, time: Array = TIME) -> bytes:
    rows = (f"{t:.8f},{y:.8f}\n" for t, y in zip(time.tolist(), signal.tolist(), strict=True))
    return ("Time (min),Signal (mAU)\n" + "".join(rows)).encode()


def european_csv(signal: Array) -> bytes:
    """Return a CSV file with seconds, semicolons and decimal commas."""
    rows = (f"{60 * t:.2f};{y:.8f}\r\n" for t, y in zip(TIME.tolist(), signal.tolist(), strict=True))
    return ("Time (s);Signal (mAU)\r\n" + "".join(rows).replace(".", ",")).encode()


def aia(signal: Array) -> bytes:
    """Return an ASTM E1947 file, with single precision and a sampling interval in seconds."""
    buffer = io.BytesIO()
    with netcdf_file(buffer, "w") as file:
        for attribute, unit in (("detector_unit", "mAU"), ("retention_unit", "seconds")):
            setattr(file, attribute, unit)
        file.createDimension("point_number", signal.size)
        file.createVariable("ordinate_values", "f", ("point_number",))[:] = signal
        for name, value in (("actual_sampling_interval", 0.2), ("actual_delay_time", 0)):
            file.createVariable(name, "f", ())[...] = value
        file.flush()
        return buffer.getvalue()


def line_series(name: str, signal: Array, time: Array = TIME, colour: Colour = "ink") -> Series:
    return Series(name, time.tolist(), signal.tolist(), colour=colour)
