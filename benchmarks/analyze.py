"""Time `chromlims analyze` and the integrator on simulated traces.

    python benchmarks/analyze.py

The baseline is numpy.loadtxt, then SciPy's find_peaks and peak_widths: no baselines, areas or shapes.
Commands are timed as whole processes, start-up included. Each figure is the best of three.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.core.trace import Trace
from analysis.peaks import integrate

REPEATS = 3
ANALYZE = "from chromlims.cli import main; main()"
BASELINE = """
import sys, numpy
from scipy.signal import find_peaks, peak_widths
for path in sys.argv[1:]:
    signal = numpy.loadtxt(path, delimiter=",", skiprows=1)[:, 1]
    apexes, _ = find_peaks(signal, prominence=1)
    print(len(peak_widths(signal, apexes)[0]))
"""
# A child's own figure for its peak memory would start from this process's, so Linux is asked directly.
MEMORY = """
import atexit, pathlib, sys
status = pathlib.Path("/proc/self/status")
if status.exists():
    atexit.register(lambda: print(status.read_text().split("VmHWM:")[1].split()[0], file=sys.stderr))
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float  # zero on Windows
    megabytes: float  # NaN except on Linux
    lines: list[str]


def simulate(points: int, peaks: int, seed: int = 0, spacing: float = 20) -> Trace:
    """Gaussians, `spacing` σ apart and of random heights, on a drifting baseline with white noise."""
    random = np.random.default_rng(seed)
    minutes = np.linspace(0, peaks + 1, points)
    signal = 0.05 * minutes + random.normal(0, 0.01, points)
    for centre in range(1, peaks + 1):
        near = slice(*minutes.searchsorted((centre - 8 / spacing, centre + 8 / spacing)))
        signal[near] += random.uniform(20, 200) * np.exp(-0.5 * ((minutes[near] - centre) * spacing) ** 2)
    return Trace(minutes, signal)


def write(path: Path, trace: Trace) -> str:
    rows = np.column_stack([trace.time_min, trace.signal])
    np.savetxt(path, rows, fmt="%.6f", delimiter=",", header="Time (min),Signal (mAU)", comments="")
    return str(path)


def run(program: str, *arguments: str) -> Run:
    runs = []
    for _ in range(REPEATS):
        before, started = os.times(), time.perf_counter()
        command = [sys.executable, "-c", MEMORY + program, *arguments]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        seconds, after = time.perf_counter() - started, os.times()
        cpu = after.children_user + after.children_system - before.children_user - before.children_system
        last = done.stderr.split()[-1:]
        megabytes = int(last[0]) / 1024 if last and last[0].isdigit() else math.nan
        runs.append(Run(seconds, cpu, megabytes, done.stdout.splitlines()))
    return min(runs, key=lambda one: one.seconds)


def compare(title: str, paths: list[str], peaks: int) -> None:
    ours, baseline = run(ANALYZE, "analyze", *paths, "--json"), run(BASELINE, *paths)
    if [len(json.loads(line)["peaks"]) for line in ours.lines] != [peaks] * len(paths):
        sys.exit(f"{title}: chromlims did not find {peaks} peaks in every trace.")
    print(title)
    for name, one in (("chromlims analyze", ours), ("baseline", baseline)):
        print(f"  {name:18} {one.seconds:6.2f} s  {one.cpu_seconds:6.2f} s CPU  {one.megabytes:4.0f} MB")
    print(f"  {'ratio':18} {ours.seconds / baseline.seconds:6.2f}")


def cpu_seconds(trace: Trace) -> float:
    times = []
    for _ in range(REPEATS):
        started = time.process_time()
        integrate(trace)
        times.append(time.process_time() - started)
    return min(times)


def scaling(title: str, small: Trace, large: Trace) -> None:
    before, after = cpu_seconds(small), cpu_seconds(large)
    print(f"  {title:50} {before:6.3f} to {after:6.3f} s CPU: {after / before:4.1f} times")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = [write(Path(folder, f"{seed}.csv"), simulate(6000, 10, seed)) for seed in range(300)]
        compare("300 traces of 6,000 points and 10 peaks", paths, 10)
        compare("1,000,000 points and 50 peaks", [write(Path(folder, "long.csv"), simulate(10**6, 50))], 50)
    print("integrate() alone")
    scaling("100,000 to 1,000,000 points, 50 peaks", simulate(10**5, 50), simulate(10**6, 50))
    scaling("100 to 1,000 peaks, with their points", simulate(30_000, 100), simulate(300_000, 1000))
    fused = (simulate(100 * peaks, peaks, spacing=6) for peaks in (100, 1000))
    scaling("100 to 1,000 fused peaks, with their points", *fused)


if __name__ == "__main__":
    main()
