"""What the processing benchmarks share: a lab in a temporary folder, its processes, and its files."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from analysis.simulation.chromatograms import SimulatedPeak, chromatogram, to_csv

T = TypeVar("T")
INJECTIONS, STANDARDS = 100, 5
LOTS = [f"LOT-{n:03}" for n in range((INJECTIONS - STANDARDS - 1) // 2)]
ABOUT = f"{INJECTIONS} injections of {len(LOTS)} samples; CSV files of 3,001 points and 5 peaks"


@contextmanager
def lab(**variables: str) -> Iterator[Any]:
    """The demo's assay, with a sample of each lot."""
    with tempfile.TemporaryDirectory() as folder:
        for name in [
            n for n in os.environ if n.startswith("CHROMLIMS_") or n in ("DATABASE_URL", "REDIS_URL")
        ]:
            del os.environ[name]  # those are a real lab's
        os.environ.update(variables, CHROMLIMS_HOME=folder, DJANGO_SETTINGS_MODULE="chromlims.settings")
        import django
        from django.core.management import call_command
        from django.db import connection

        django.setup()
        from chromlims.ops.demo.assay import Assay
        from chromlims.ops.demo.bench import Bench

        call_command("migrate", verbosity=0)
        assay = Assay(Bench.open_lab("Benchmark", demo=True))
        for lot in LOTS:
            assay.sample(lot)
        try:
            yield assay
        finally:
            connection.close()


def raw_files(seed: int) -> list[tuple[str, bytes]]:
    """A blank, the standards, and two preparations of each lot."""
    names = ["blank", *["std"] * STANDARDS, *(f"{lot}-prep{n}" for lot in LOTS for n in (1, 2))]
    sizes = ((1.1, 40), (3.5, 120), (4, 2400), (6.2, 15), (8.4, 30))
    peaks = [SimulatedPeak(at, area, 0.036, 0.015) for at, area in sizes]
    traces = (
        chromatogram(peaks if n else peaks[:1], minutes=10, noise=0.01, drift=3, seed=seed * INJECTIONS + n)
        for n in range(INJECTIONS)
    )
    return [(f"{n:03}-{names[n]}.csv", to_csv(trace)) for n, trace in enumerate(traces)]


def cells(kind: str) -> dict[str, str]:
    """What an analyst types in a row of that type."""
    typed = {"standard": {"amount:Paracetamol": "0.25"}, "sample": {"weight_mg": "25", "volume_ml": "100"}}
    return typed.get(kind, {})


@contextmanager
def running(*command: str, log: Path) -> Iterator[None]:
    with (
        log.open("ab") as out,
        subprocess.Popen(
            command, stdout=out, stderr=out, env=os.environ | {"CHROMLIMS_LOG": "json"}
        ) as process,
    ):
        try:
            yield
        finally:
            process.terminate()  # so that a worker says it has left


def chromlims(*arguments: str) -> list[str]:
    return [sys.executable, "-m", "chromlims", *arguments]


def wait_for(condition: Callable[[], T | None], what: str) -> T:
    deadline = time.monotonic() + 120
    while not (found := condition()):
        if time.monotonic() > deadline:
            sys.exit(f"Gave up waiting for {what}.")
        time.sleep(0.03)
    return found
