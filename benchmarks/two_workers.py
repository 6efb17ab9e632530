"""Times one worker against two, on a Redis of its own: `python benchmarks/two_workers.py`.

The lab is on SQLite, or with TEST_POSTGRES_URL in a database of its own on that server.
"""

import json
import os
import socket
import tempfile
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any
from urllib.parse import urlsplit

import psycopg
import redis
import simulated_site as site

from analysis.stored.inputs import RunInputs
from analysis.stored.loading import load_stored

ROUNDS, BACKLOG = 7, 2


@contextmanager
def database() -> Iterator[str]:
    if not (server := os.environ.get("TEST_POSTGRES_URL")):
        yield ""
        return
    name = f"chromlims_benchmark_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(server)._replace(path=f"/{name}").geturl()
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def broker(log: Path) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    options = ["--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", str(log.parent)]
    with site.running("redis-server", *options, log=log):
        site.wait_for(lambda: "Ready to accept" in log.read_text(), "Redis")
        yield f"redis://127.0.0.1:{port}/0"


def prepared(assay: Any, seed: int) -> Any:
    from chromlims.sequences import services

    analyst = assay.bench.analyst
    sequence = services.create_sequence(analyst, assay.version, assay.instrument)
    services.add_files(analyst, sequence, site.raw_files(seed))
    rows = {
        i.pk: replace(
            services.Row.of(i), cells=site.cells(i.type), lots=(assay.lot,) if i.type == "standard" else ()
        )
        for i in sequence.table()
    }
    services.save_table(analyst, sequence, rows)
    return sequence


def timed(sequences: list[Any], hands: int) -> float:
    """Seconds from the commit of their requests to the last run."""
    from chromlims.audit import trail
    from chromlims.sequences import services, workers
    from chromlims.sequences.models import UNFINISHED, Job

    site.wait_for(lambda: workers.alive().count() == hands, f"{hands} at work")  # it decides on parts
    with trail.writing():
        for sequence in sequences:
            services.request_processing(sequence.analyst, sequence, "To time it.")
        began = time.perf_counter()
    site.wait_for(lambda: not Job.objects.filter(state__in=UNFINISHED).exists(), "the runs")
    assert not Job.objects.exclude(state="done").exists()
    return time.perf_counter() - began


def finishing(log: Path, sequence: Any) -> float:
    """Seconds that its latest job took once its parts were done."""
    job = str(sequence.jobs.last().pk)

    def logged() -> list[str]:
        return [line for line in log.read_text().splitlines() if '"Finished job' in line and job in line]

    return float(json.loads(site.wait_for(logged, "the job's log")[0])["ms"] / 1000)


def engine_alone(inputs_json: str, folder: Path) -> float:
    inputs, began = load_stored(RunInputs, inputs_json), time.perf_counter()
    inputs.compute(lambda sha256: (folder / sha256[:2] / sha256).read_bytes())
    return time.perf_counter() - began


def ceiling(inputs_json: str) -> float:
    """What this machine gives two processes that share nothing."""
    folder = Path(os.environ["CHROMLIMS_HOME"], "files")
    with ProcessPoolExecutor(2) as pool:

        def slowest(copies: int) -> float:
            return max(pool.map(engine_alone, [inputs_json] * copies, [folder] * copies))

        return median(2 * slowest(1) / slowest(2) for _ in range(ROUNDS))


def main() -> None:
    with ExitStack() as stack:
        log = Path(stack.enter_context(tempfile.TemporaryDirectory()), "log")
        redis_url, database_url = stack.enter_context(broker(log)), stack.enter_context(database())
        assay = stack.enter_context(site.lab(REDIS_URL=redis_url, DATABASE_URL=database_url))
        sequences = [prepared(assay, seed) for seed in range(BACKLOG)]
        client: Any = redis.Redis.from_url(redis_url)

        @contextmanager
        def worker(count: int) -> Iterator[None]:
            with site.running(*site.chromlims("worker"), log=log):
                site.wait_for(lambda: client.info("clients")["blocked_clients"] == count, "the worker")
                timed(sequences, count)  # loads what the first job imports
                yield

        stack.enter_context(worker(1))
        single, backlog, serial = [], [], []
        for _ in range(ROUNDS):  # in pairs, since a machine's speed drifts
            alone = timed(sequences[:1], 1), timed(sequences, 1)
            with worker(2):
                single.append((alone[0], timed(sequences[:1], 2)))
                serial.append(finishing(log, sequences[0]))
                backlog.append((alone[1], timed(sequences, 2)))
        most = ceiling(sequences[0].latest_run.inputs_json)
    print(f"{site.ABOUT}. {'PostgreSQL' if database_url else 'SQLite'} and Redis, on {os.cpu_count()} cores.")
    print(f"{f'Medians of {ROUNDS} pairs':<20}{'one worker':>12}{'two':>10}{'speed-up':>10}")
    for name, pairs in {"one sequence": single, f"{BACKLOG} at once": backlog}.items():
        one, two = map(median, zip(*pairs, strict=True))
        gains = [slow / quick for slow, quick in pairs]
        spread = f"({min(gains):.2f} to {max(gains):.2f})"
        print(f"{name:<20}{one:>10.2f} s{two:>8.2f} s{median(gains):>10.2f} {spread}")
    print(f"With two, one worker takes {median(serial):.2f} s to check, judge and store a sequence.")
    print(f"The engine alone, in two processes that share nothing, speeds up by {most:.2f} here.")


if __name__ == "__main__":
    main()
