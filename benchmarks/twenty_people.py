"""Twenty simulated people at once, on the pages of `chromlims serve`: `python benchmarks/twenty_people.py`.

Each analyst does one sequence, or as many as an argument says. Only the auditors pause, a second a page.
The lab is on SQLite, or with TEST_POSTGRES_URL in a database of its own there.
It exits with 1 after a refusal, an error in the server's log, or a finding of `chromlims verify`.
"""

import json
import math
import os
import re
import subprocess
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from queue import Queue
from typing import Any

import simulated_site as site
from two_workers import database
from upload_to_results import Browser

from analysis.simulation.chromatograms import SimulatedPeak, chromatogram, to_csv

ANALYSTS, SUPERVISORS, AUDITORS = 12, 6, 2
SEQUENCES_EACH = int(sys.argv[1]) if len(sys.argv) > 1 else 1
READ = ("", "samples/", "sequences/", "results/", "certificates/", "trail/", "trends/", "search/?q=LOT")
Files = list[tuple[str, bytes]]


def raw_files(lots: list[str], seed: int) -> Files:
    """A blank, the standards, and two preparations of each lot."""
    names = ["blank", *["std"] * site.STANDARDS, *(f"{lot}-prep{n}" for lot in lots for n in (1, 2))]
    peaks = [SimulatedPeak(at, area, 0.036, 0.015) for at, area in ((1.1, 40), (3.5, 120), (4, 2400))]
    traces = (
        chromatogram(peaks if n else peaks[:1], minutes=6, noise=0.01, drift=3, seed=100 * seed + n)
        for n in range(len(names))
    )
    return [(f"{n:02}-{names[n]}.csv", to_csv(trace)) for n, trace in enumerate(traces)]


class Day:
    """What the people share."""

    def __init__(self, assay: Any, address: str) -> None:
        self.assay, self.address = assay, address
        self.signed: Queue[tuple[str, list[str]] | None] = Queue()  # a sequence's page, and its samples'
        self.over = threading.Event()
        self.seconds: dict[str, list[float]] = defaultdict(list)

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.seconds[name].append(time.perf_counter() - began)


class Person(Browser):
    def __init__(self, day: Day, username: str) -> None:
        super().__init__(day.address)
        self.day = day
        self.credentials = {"username": username, "password": day.assay.bench.passwords[username]}

    def send(self, step: str, values: dict[str, Any], files: Sequence[tuple[str, bytes]] = ()) -> None:
        """A form that is accepted leads to another page."""
        form = self.url
        with self.day.step(step):
            self.submit(values, files)
        if self.url == form:
            said = re.findall(r'(?:errorlist|notice bad|error)"[^>]*>(?:<li>)?([^<]+)', self.page)
            raise RuntimeError(f"Refused at {step}, {form}: {' '.join(said)}")

    def read(self, url: str) -> None:
        with self.day.step("reading a page"):
            self.open(url)

    def sign_in(self) -> None:
        self.open(f"{self.address}/sign-in/")
        self.send("signing in", self.credentials)

    def analyse(self, work: list[tuple[list[str], Files]]) -> None:
        self.sign_in()
        assay = self.day.assay
        for lots, files in work:
            samples = []
            for lot in lots:
                self.read(f"{self.address}/samples/new/")
                self.send(
                    "registering",
                    {"product": assay.product.pk, "lot": lot, "received_on": time.strftime("%Y-%m-%d")},
                )
                samples.append(self.url)
            self.read(f"{self.address}/sequences/new/")
            self.send(
                "uploading", {"method_version": assay.version.pk, "instrument": assay.instrument.pk}, files
            )
            self.send("saving the table", self._table())
            sequence = self.url
            with self.day.step("waiting for the run"):
                while '"finished": true' not in self.open(f"{sequence}progress/"):
                    time.sleep(0.5)
            self.read(f"{sequence}sign/")
            self.send("signing", self.credentials)
            self.day.signed.put((sequence, samples))

    def _table(self) -> dict[str, str]:
        typed = {"action": "process"}
        for row, kind in re.findall(r'name="(row\d+)-type".*?value="(\w+)" selected', self.page, re.DOTALL):
            lot = {"standard_lot": self.day.assay.lot.lot} if kind == "standard" else {}
            typed |= {
                f"{row}-{name}": text for name, text in (site.cells(kind) | lot | {"type": kind}).items()
            }
        return typed

    def supervise(self) -> None:
        self.sign_in()
        while work := self.day.signed.get():
            self.read(f"{work[0]}review/")
            asked = re.findall(r'<textarea name="([^"]+)"', self.page)
            self.send("approving", dict.fromkeys(asked, "Accepted.") | self.credentials)
            for sample in work[1]:
                self.read(f"{sample}issue/")
                self.send("issuing", self.credentials)

    def audit(self) -> None:
        self.sign_in()
        for page in cycle(READ):
            self.read(f"{self.address}/{page}")
            if self.day.over.wait(1):
                return


def work_through(day: Day, names: dict[str, list[str]]) -> tuple[float, list[str]]:
    """The seconds that it took, and what went wrong."""
    lots = [[f"DAY-{n:03}{letter}" for letter in "AB"] for n in range(ANALYSTS * SEQUENCES_EACH)]
    work = [(pair, raw_files(pair, n)) for n, pair in enumerate(lots)]
    people = {role: [Person(day, name) for name in found] for role, found in names.items()}
    began = time.perf_counter()
    with ThreadPoolExecutor(ANALYSTS + SUPERVISORS + AUDITORS) as pool:
        analysts = [pool.submit(p.analyse, work[n::ANALYSTS]) for n, p in enumerate(people["analyst"])]
        supervisors = [pool.submit(person.supervise) for person in people["supervisor"]]
        auditors = [pool.submit(person.audit) for person in people["auditor"]]
        errors = [task.exception() for task in analysts]
        for _ in supervisors:
            day.signed.put(None)
        errors += [task.exception() for task in supervisors]
        day.over.set()
        took = time.perf_counter() - began
        errors += [task.exception() for task in auditors]
    return took, [repr(error) for error in errors if error]


def main() -> None:
    with database() as database_url, site.lab(DATABASE_URL=database_url) as assay:
        from chromlims.certificates.models import Certificate
        from chromlims.roles import Role

        staff = {Role.ANALYST: ANALYSTS, Role.SUPERVISOR: SUPERVISORS, Role.AUDITOR: AUDITORS}
        names = {
            role.value: [assay.bench.hire(f"{role.value}{n}", role).username for n in range(count)]
            for role, count in staff.items()
        }
        log = Path(os.environ["CHROMLIMS_HOME"], "server.log")
        with site.running(*site.chromlims("serve", "--port", "0"), log=log):
            day = Day(assay, site.wait_for(lambda: re.search(r"is at (\S+)/ ", log.read_text()), "serve")[1])
            took, errors = work_through(day, names)
        logged = [json.loads(line) for line in log.read_text().splitlines() if line.startswith("{")]
        errors += [str(line) for line in logged if line["level"].upper() in ("ERROR", "CRITICAL")]
        issued = Certificate.objects.count()
        verified = subprocess.run(site.chromlims("verify"), capture_output=True, text=True, check=False)
    print(f"{ANALYSTS} analysts, {SUPERVISORS} supervisors and {AUDITORS} auditors, all simulated.")
    print(f"{'PostgreSQL' if database_url else 'SQLite'} and the embedded worker, on {os.cpu_count()} cores.")
    print(
        f"{ANALYSTS * SEQUENCES_EACH} sequences of 10 injections and {issued} certificates in {took:.0f} s."
    )
    print(f"{'':<22}{'times':>6}{'median':>9}{'p95':>9}{'longest':>9}")
    for step, seconds in day.seconds.items():
        shares = (sorted(seconds)[math.ceil(share * len(seconds)) - 1] for share in (0.5, 0.95, 1))
        print(f"{step:<22}{len(seconds):6}", *(f"{value:6.2f} s" for value in shares))
    print(f"Errors: {len(errors)}.", *errors, verified.stdout + verified.stderr, sep="\n", end="")
    sys.exit(bool(errors or verified.returncode or issued != 2 * ANALYSTS * SEQUENCES_EACH))


if __name__ == "__main__":
    main()
