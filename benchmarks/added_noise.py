"""Count the principal peaks of real files whose area moves by over 1 % when noise is added.

    python benchmarks/added_noise.py FOLDER [--algorithm v1] [--most N]

FOLDER holds instrument files, each beside a `.expected.json` with its vendor's peaks, as the acceptance set
does. Each trace gets white noise as large as its own, three times. With --most, a larger count exits 1.
"""

import argparse
import json
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from analysis.core.trace import Trace
from analysis.formats import read
from analysis.method.integration import NEWEST_ALGORITHM, Algorithm, Integration
from analysis.peaks import integrate
from analysis.results.peak import Peak

SUFFIX = ".expected.json"
SEEDS = (1, 2, 3)


def principal_peaks(folder: Path) -> Iterator[tuple[Trace, list[dict[str, Any]]]]:
    """Each trace that has principal peaks with a vendor's area, and those peaks."""
    for expected in sorted(folder.rglob(f"*{SUFFIX}")):
        path = expected.with_name(expected.name.removesuffix(SUFFIX))
        for channel in json.loads(expected.read_text(encoding="utf-8"))["channels"]:
            if wanted := [peak for peak in channel["peaks"] if peak["principal"] and peak.get("area")]:
                traces = read(path.read_bytes(), path.name).traces
                yield min(traces, key=lambda trace: abs(trace.signal.max() - channel["max_signal"])), wanted


def area_at(peaks: tuple[Peak, ...], wanted: dict[str, Any]) -> float:
    """The area of the nearest peak in the vendor's window; NaN if there is none."""
    near = [(abs(peak.rt_min - wanted["rt_min"]), peak.area) for peak in peaks]
    distance, area = min(near, default=(math.inf, math.nan))
    return area if distance <= wanted["window_min"] else math.nan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--algorithm", choices=get_args(Algorithm), default=NEWEST_ALGORITHM)
    parser.add_argument("--most", type=float, default=math.inf)
    options = parser.parse_args()
    settings, shifts = Integration(algorithm=options.algorithm), []
    for trace, wanted in principal_peaks(options.folder):
        plain = integrate(trace, settings)
        noises = (np.random.default_rng(seed).normal(0, plain.noise, len(trace.signal)) for seed in SEEDS)
        noisy = [integrate(replace(trace, signal=trace.signal + noise), settings).peaks for noise in noises]
        for peak in wanted:
            ratios = np.array([area_at(peaks, peak) for peaks in noisy]) / area_at(plain.peaks, peak)
            shifts.append(100 * np.nan_to_num(np.abs(ratios - 1), nan=np.inf).max())
    moved = sum(shift > 1 for shift in shifts)
    print(f"{moved} of {len(shifts)} principal peaks move by over 1 %", end="; ")
    print(f"{sum(shift > 3 for shift in shifts)} by over 3 %; the median by {np.median(shifts):.2f} %")
    raise SystemExit(1 if not shifts or moved > options.most else 0)


if __name__ == "__main__":
    main()
