"""Times verify and the trail's pages on simulated entries: `python benchmarks/verify.py [ENTRIES]`.

Two entries in three make or change a record. The lab is a temporary one on SQLite, or the empty database
in BENCHMARK_DATABASE_URL.
"""

import os
import sys
import tempfile
import threading
import time
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import django

BATCH = 5000


def insert(table: str, rows: list[dict[str, Any]]) -> None:
    from django.db import connection

    from chromlims.audit.canonical import dumps

    def stored(value: Any) -> Any:
        if isinstance(value, datetime):
            return connection.ops.adapt_datetimefield_value(value)
        return dumps(value) if isinstance(value, list) else value

    columns, marks = ", ".join(f'"{name}"' for name in rows[0]), ", ".join(["%s"] * len(rows[0]))
    values = [[v if isinstance(v, str) else stored(v) for v in row.values()] for row in rows]
    connection.cursor().executemany(f"INSERT INTO {table} ({columns}) VALUES ({marks})", values)


def simulate(bench: Any, total: int) -> None:
    """A thousand days of samples registered and changed, sign-ins and refusals, written past the services."""
    from django.db import connection, transaction
    from django.utils import timezone

    from chromlims.audit import keys, row_digests
    from chromlims.audit.models import Entry
    from chromlims.ops.demo.assay import Assay
    from chromlims.samples.models import Sample

    first = Assay(bench).sample("L-0")
    pattern: Any = Sample.objects.values().get(pk=first.pk)
    sealer, entry = keys.current_sealer(new_trail=False), Entry.objects.values().latest("number")
    start, people = timezone.now() - timedelta(days=1000), [bench.analyst, bench.supervisor]
    hashed, listed = list(Entry().content()), Entry.objects.filter(subject=first.key)[0].changes
    while entry["number"] < total:
        samples: list[dict[str, Any]] = []
        entries: list[dict[str, Any]] = []
        for number in range(entry["number"] + 1, min(entry["number"] + BATCH, total) + 1):
            person, step = people[number % 2], (number - total) % 3 if entries else 1
            if step == 1:
                samples.append(pattern | {"id": number, "number": f"S-{number}", "lot": f"L-{number // 9}"})
                digest = row_digests.digest("samples.sample", samples[-1], samples[-1].values())
                about = ("samples.sample", number, f"S-{number}", digest, listed)
            kind, pk, label, vouched, changes = about if step else ("accounts.user", person.pk, "", "", [])
            event = ("user.signed_in", "sample.registered", "sample.changed")[step]
            entry = entry | {
                "number": number,
                "at": start + timedelta(days=1000 * number / total),
                "actor_id": person.pk,
                "actor_name": person.trail_name,
                "origin": "POST /samples/add/ from 127.0.0.1, request 0a1b2c3d",
                "event": event if number % 500 else "access.refused",
                "subject": f"{kind}:{pk}",
                "record_type": kind,
                "record_id": pk,
                "record_label": label or person.trail_name,
                "record_digest": vouched,
                "changes": changes,
                "previous": entry["hash"],
            }
            entry["hash"] = row_digests.digest("entry", hashed, entry.values())
            entry["seal"] = sealer.seal(entry["hash"])
            entries.append(entry)
        with transaction.atomic():
            insert("samples_sample", samples)
            insert("audit_entry", entries)
    keys.write_head(keys.Head(entry["number"], entry["hash"]))
    if connection.vendor == "postgresql":  # as its autovacuum would
        connection.cursor().execute("VACUUM ANALYZE")


def resident_mb() -> float:
    """On Linux."""
    statm = Path("/proc/self/statm")
    return int(statm.read_text().split()[1]) / 256 if statm.exists() else float("nan")


def time_verify() -> None:
    from chromlims.audit.verification import verify

    memory, done = [resident_mb()], threading.Event()

    def watch() -> None:
        while not done.wait(0.2):
            memory.append(resident_mb())

    threading.Thread(target=watch, daemon=True).start()
    wall, cpu = time.perf_counter(), time.process_time()
    report = verify()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    done.set()
    print(report.summary, *report.findings[:3])
    print(f"{report.entries / wall:,.0f} entries/s by the clock, {report.entries / cpu:,.0f} by CPU time")
    print(f"Memory: {memory[0]:.0f} MB before, at most {max(memory):.0f} MB during")


def time_pages(bench: Any) -> None:
    from django.test import Client
    from django.utils import timezone

    client = Client(HTTP_HOST="localhost")
    client.force_login(bench.auditor.fresh())
    ago = {days: timezone.localdate() - timedelta(days=days) for days in (30, 500, 530, 999)}
    queries = [
        "",
        "before=900",
        f"person={bench.analyst.pk}",
        "event=access.refused",
        f"person={bench.supervisor.pk}&event=sample.registered",
        f"record=S-900&person={bench.analyst.pk}",
        "record=analyst",
        "record=analyst&event=sample.changed",
        "lot=L-100",
        f"since={ago[30]}",
        f"since={ago[530]}&until={ago[500]}&person={bench.analyst.pk}",
        f"since={ago[999]}&until={ago[30]}",
    ]
    for url in [*(f"/trail/?{query}" for query in queries), "/trail/reviews/new/", "/"]:
        times = []
        for _ in range(3):
            start, cpu = time.perf_counter(), time.process_time()
            assert client.get(url).status_code == 200, url
            times.append((time.perf_counter() - start, time.process_time() - cpu))
        print("{:5.0f} ms, {:4.0f} of CPU ".format(*(1000 * took for took in sorted(times)[1])), url)


def main() -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ.update(CHROMLIMS_HOME=folder, DJANGO_SETTINGS_MODULE="chromlims.settings", REDIS_URL="")
        os.environ["DATABASE_URL"] = os.environ.get("BENCHMARK_DATABASE_URL", "")
        django.setup()
        from django.core.management import call_command

        from chromlims.ops.demo.bench import Bench

        call_command("migrate", verbosity=0)
        bench = Bench.open_lab("Simulated Laboratory", demo=True)
        simulate(bench, int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
        time_verify()
        time_pages(bench)


if __name__ == "__main__":
    main()
