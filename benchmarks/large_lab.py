"""Times the pages, the API and the write lock of a large simulated lab: `python benchmarks/large_lab.py`.

The lab is on SQLite. With TEST_POSTGRES_URL, it is copied to a database of its own on that server.
Requests go through Django's test client, so the figures leave out the network and the browser.
"""

import argparse
import json
import math
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import django
from two_workers import database

TARGET_MS = 200
Queries = list[tuple[float, str, Any]]


def open_lab(folder: Path, database_url: str = "") -> None:
    from django.core.management import call_command

    for name in [name for name in os.environ if name.startswith("CHROMLIMS_")]:
        del os.environ[name]  # those are a real lab's
    os.environ.update(CHROMLIMS_HOME=str(folder), DATABASE_URL=database_url, REDIS_URL="")
    os.environ["DJANGO_SETTINGS_MODULE"] = "chromlims.settings"
    django.setup()
    call_command("migrate", verbosity=0)


def build(folder: Path, sequences: int) -> None:
    began = time.perf_counter()
    open_lab(folder)
    import cloning

    (folder / "simulated.json").write_text(json.dumps(cloning.build(sequences).bench.passwords))
    print(f"Built in {time.perf_counter() - began:.0f} s.")


def copy_to_postgres(source: Path) -> None:
    from django.apps import apps
    from django.core.management.color import no_style
    from django.db import connection, transaction

    from chromlims.audit import triggers

    models = [model for model in apps.get_models() if model.__module__.startswith("chromlims")]
    triggers.remove()
    with closing(sqlite3.connect(source)) as lab, transaction.atomic(), connection.cursor() as cursor:
        for table in (model._meta.db_table for model in models):
            found = lab.execute(f"SELECT * FROM {table}")
            columns = ", ".join(f'"{column[0]}"' for column in found.description)
            with cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
                for row in found:
                    copy.write_row(row)
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
    triggers.install()
    connection.cursor().execute("VACUUM ANALYZE")  # as its autovacuum would


def reopened(folder: Path) -> Any:
    """The assay that the lab was built with."""
    from chromlims.accounts.models import User
    from chromlims.lab.models import Column, Instrument, Laboratory, StandardLot
    from chromlims.methods.models import MethodVersion
    from chromlims.ops.demo.assay import Assay
    from chromlims.ops.demo.bench import Bench
    from chromlims.samples.models import Product

    people = {user.username: user for user in User.objects.all()}
    passwords = json.loads((folder / "simulated.json").read_text())
    assay: Any = Assay.__new__(Assay)
    assay.bench = Bench(Laboratory.objects.get(), people["administrator"], passwords)
    vars(assay.bench).update(people)
    firsts: dict[str, Any] = {"instrument": Instrument, "column": Column, "lot": StandardLot}
    for name, model in (firsts | {"version": MethodVersion, "product": Product}).items():
        setattr(assay, name, model.objects.get(pk=1))
    return assay


def pages() -> dict[str, list[str]]:
    """An address is asked for by the analyst, unless another role stands before it."""
    from chromlims.certificates.models import Certificate
    from chromlims.samples.models import SpecifiedTest
    from chromlims.sequences.models import Sequence
    from chromlims.trends.series import test_key

    issued = Certificate.objects.all()[Certificate.objects.count() // 2]
    sample = issued.sample
    done: Any = Sequence.holding(sample).get()
    signed, unprocessed = (Sequence.objects.filter(state=state)[0] for state in ("submitted", "open"))
    lists = ["samples", "sequences", "results", "certificates", "inbox", "investigations", "jobs", "trail"]
    registers = ["methods", "products", "instruments", "columns", "standards"]
    filtered = ["samples/?state=testing", "sequences/?state=submitted", "sequences/?instrument=50"]
    filtered += ["inbox/?state=waiting", "results/?verdict=out_of_specification", "results/?standing=void"]
    filtered += [f"results/?since={sample.received_on}&until={sample.received_on}", "sequences/?lot=1"]
    filtered += ["samples/?sort=lot", "sequences/?sort=instrument", "results/?sort=lot"]
    filtered += ["inbox/?sort=file_name", "samples/?page=100", "results/?page=100"]
    api = ["samples", "sequences", "results", "certificates", "trail", "instruments", "products", "methods"]
    api += [f"samples?lot={sample.lot}", f"results?lot={sample.lot}", "results?standing=unapproved"]
    api += ["sequences?state=submitted", "trail?event=certificate.issued"]
    charts = ["", "?instrument=50", "?product=2", "?method=1"]
    charts.append(f"?what={test_key(SpecifiedTest.objects.get(pk=1))}")
    return {
        "lists": [f"/{name}/" for name in lists + registers],
        "filtered, sorted and later pages": [f"/{query}" for query in filtered],
        "search": [
            *(f"/search/?q={text}" for text in (sample.lot, sample.number, "nowhere")),
            *(f"/{name}/?q={text}" for name in lists[:5] for text in (sample.lot, "nowhere")),
            f"/trail/?lot={sample.lot}",
        ],
        "work pages": [f"{role} /" for role in ("analyst", "supervisor", "auditor", "administrator")],
        "trends": [f"/trends/{query}" for query in charts],
        "records": [
            *(record.get_absolute_url() for record in (sample, done, issued, done.version, done.instrument)),
            done.version.method.get_absolute_url(),
            "/investigations/1/",
            "/sequences/new/",
            f"/sequences/{unprocessed.pk}/table/",
            f"supervisor /sequences/{signed.pk}/review/",
        ],
        "API lists": [f"/api/v1/{query}" for query in api],
    }


@contextmanager
def recording() -> Iterator[Queries]:
    from django.db import connection

    queries: Queries = []

    def record(execute: Callable[..., Any], sql: str, values: Any, *rest: Any) -> Any:
        began = time.perf_counter()
        try:
            return execute(sql, values, *rest)
        finally:
            queries.append((1000 * (time.perf_counter() - began), sql, values))

    with connection.execute_wrapper(record):
        yield queries


def explain(queries: Queries) -> None:
    from django.db import connection

    for ms, sql, values in sorted((q for q in queries if q[0] > 15), key=lambda query: -query[0])[:3]:
        with connection.cursor() as cursor:
            cursor.execute(f"{connection.ops.explain_query_prefix()} {sql}", values)
            plan = "; ".join(str(row[-1]).split("(cost")[0].strip() for row in cursor.fetchall())
        print(f"      {ms:.0f} ms: {sql[:60]} … {sql[-200:]}\n        {plan[:500]}")


def time_pages(bench: Any, options: argparse.Namespace) -> None:
    from django.test import Client

    from chromlims.api.services import tokens
    from chromlims.ops import server

    secret = tokens.create_token(bench.analyst, uuid.uuid4().hex, 1, bench.passwords["analyst"])[1]
    clients = {role: Client(HTTP_HOST="localhost") for role in bench.passwords}
    for role, client in clients.items():
        client.force_login(getattr(bench, role))
    clients["api"] = Client(HTTP_HOST="localhost", HTTP_AUTHORIZATION=f"Bearer {secret}")
    server.warm_up()
    print(f"{'p95 ms':>7}{'CPU ms':>7}{'queries':>8}  of {options.rounds} requests, after one to warm up")
    for group, addresses in pages().items():
        slowest = 0.0
        for address in (a for a in addresses if re.search(options.only, a)):
            role, _, url = address.rpartition(" ")
            client, times = clients["api" if url.startswith("/api/") else role or "analyst"], []
            assert client.get(url, follow=True).status_code == 200, address
            cpu = time.process_time()
            for _ in range(options.rounds):
                began = time.perf_counter()
                with recording() as queries:
                    client.get(url, follow=True)
                times.append(1000 * (time.perf_counter() - began))
            cpu = 1000 * (time.process_time() - cpu) / options.rounds
            slowest = max(slowest, p95 := sorted(times)[math.ceil(0.95 * len(times)) - 1])
            print(f"{p95:7.0f}{cpu:7.0f}{len(queries):8}  {address}{'  MISSED' if p95 >= TARGET_MS else ''}")
            if options.plans:
                explain(queries)
        if slowest:
            print(f"{slowest:7.0f}{'':17}The slowest of: {group}", flush=True)


def time_the_lock(assay: Any, options: argparse.Namespace) -> None:
    """One more sequence through the services. Each step's transactions are timed, with their commits."""
    import cloning

    from chromlims.audit import trail
    from chromlims.samples.models import Sample

    held: list[float] = []
    writing, bench = trail.writing, assay.bench

    @contextmanager
    def timed() -> Iterator[None]:
        outermost, began = not trail._writing.get(), time.perf_counter()
        with writing():
            yield
        if outermost:
            held.append(1000 * (time.perf_counter() - began))

    def step(name: str, work: Callable[[], Any]) -> Any:
        held.clear()
        with recording() as queries:
            result = work()
        print(f"{sum(held):7.0f}{max(held):8.0f}  {name}")
        if options.plans:
            explain(queries)
        return result

    trail.writing = timed
    print(f"{'all ms':>7}{'longest':>8}  under the write lock, for one sequence")
    lots = [f"NEW-{uuid.uuid4().hex[:8]}" for _ in range(2)]
    arrive = "2 samples, 10 arrivals, their sequence and its table"
    sequence = step(arrive, lambda: cloning.arrive(assay, assay.product, lots))
    run = step("processing", lambda: bench.process(sequence))
    step("signing", lambda: bench.submit(run))
    step("answering and approving", lambda: bench.approve(run))
    step("issuing 2 certificates", lambda: [bench.issue(sample) for sample in sequence.samples()])
    step("issuing again for the lab's first sample", lambda: bench.issue(Sample.objects.get(pk=1)))


def measure(options: argparse.Namespace, stack: ExitStack) -> None:
    folder = options.folder
    if database_url := stack.enter_context(database()):
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()), "lab")
        shutil.copytree(options.folder, folder, ignore=shutil.ignore_patterns("*.sqlite3*"))
    open_lab(folder, database_url)
    from django.apps import apps
    from django.db import connection

    from chromlims import home

    stack.callback(connection.close)
    size = (options.folder / home.DATABASE).stat().st_size
    if database_url:
        copy_to_postgres(options.folder / home.DATABASE)
        size = connection.cursor().execute("SELECT pg_database_size(current_database())").fetchone()[0]
    kinds = ["sequences.Injection", "sequences.Sequence", "certificates.Certificate", "audit.Entry"]
    counts = ", ".join(f"{apps.get_model(kind).objects.count():,} {kind.split('.')[1]}" for kind in kinds)
    print(f"{connection.display_name}, {size / 1e9:.2f} GB, simulated: {counts}.")
    assay = reopened(folder)
    time_pages(assay.bench, options)
    time_the_lock(assay, options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="keep the lab here, or use the one kept here (2 GB)")
    parser.add_argument("--sequences", type=int, default=10_000, help="of ten injections each")
    parser.add_argument("--rounds", type=int, default=20, help="requests for each page")
    parser.add_argument("--only", default="", help="a pattern that the addresses must match")
    parser.add_argument("--plans", action="store_true", help="show the slowest queries with their plans")
    parser.add_argument("--build", action="store_true", help="only build the lab, in --folder")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = options.folder = options.folder or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if not (folder / "simulated.json").exists():
            if folder.exists() and any(folder.iterdir()):
                sys.exit(f"{folder} is not empty, and holds no lab of this benchmark.")
            if options.build:
                build(folder, options.sequences)
                return
            sizes = ["--folder", str(folder), "--sequences", str(options.sequences)]
            subprocess.run([sys.executable, __file__, "--build", *sizes], check=True)
        if not options.build:
            measure(options, stack)


if __name__ == "__main__":
    main()
