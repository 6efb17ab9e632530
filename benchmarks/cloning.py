"""A large simulated lab: a few sequences made through the services, and copies of them written past those.

A copy has its own numbers, lots, times and instrument, and a sealed entry for each of its rows. Its raw files
are rows without bytes and its signatures cover the original, so it can be read but not signed or verified.
"""

import hashlib
import re
import uuid
from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import Any

from django.db import connection, transaction
from django.db.models import Max
from django.utils import timezone

from analysis.formats.sources import Source
from chromlims.audit import canonical, keys, row_digests, trail, triggers
from chromlims.audit.models import Entry
from chromlims.audit.verification import record_models
from chromlims.inbox import services as inbox
from chromlims.lab.models import Column, Instrument
from chromlims.lab.services import signing_key
from chromlims.lab.services.registers import register
from chromlims.ops.demo.assay import DRUG, Assay
from chromlims.ops.demo.bench import Bench, in_days
from chromlims.samples.models import Product
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences import services as sequences
from chromlims.sequences.models import Job, Sequence

INSTRUMENTS, ENTRIES_EACH, DAYS = 100, 100, 350
Row = dict[str, Any]
_NAMED = re.compile(r"((?:S|SEQ|COA|OOS)-\d{4}-\d{4,}|LOT-\d{6}|HPLC-01\b|C18-001\b|\b[a-z]+\.[a-z]+:\d+)")
_UNIQUE = ("sha256", "trace_digest", "token")
_HASHED = list(Entry().content())


def arrive(assay: Assay, product: Product, lots: list[str], content: float = 99.8) -> Sequence:
    """Ten injections of two new samples, by way of the inbox, with their table filled in."""
    bench = assay.bench
    vials = assay.vials({bench.sample(product, lot): content + n / 10 for n, lot in enumerate(lots)})
    for n, vial in enumerate(vials, 1):
        source = Source(f"{n:02}-{vial.name}", vial.data)
        inbox.record_arrival(assay.instrument, source, inbox.read_file_details(source), timezone.now())
    sequence = sequences.create_sequence(
        bench.analyst, assay.version, assay.instrument, column=assay.column, name="Simulated"
    )
    inbox.assign(bench.analyst, inbox.waiting_arrivals().filter(instrument=assay.instrument), sequence)
    table = {injection.pk: vial.row for injection, vial in zip(sequence.table(), vials, strict=True)}
    sequences.save_table(bench.analyst, sequence, table)
    return sequence


def _last(model: Any) -> int:
    return model.objects.aggregate(last=Max("pk"))["last"] or 0


class Original:
    """Every row and entry that `work` adds."""

    def __init__(self, work: Callable[[], object]) -> None:
        before: dict[Any, int] = {m: _last(m) for m in (*record_models(), Entry)}
        began = timezone.now()
        work()
        added = {m: list(m.objects.filter(pk__gt=pk).order_by("pk").values()) for m, pk in before.items()}
        self.entries: list[Any] = added.pop(Entry)
        self.rows: dict[Any, list[Any]] = {model: found for model, found in added.items() if found}
        self.rows[Job] = list(Job.objects.filter(created_at__gte=began).values())
        self.split: dict[str, list[str]] = {}  # each text, around the names in it


class Copier:
    def __init__(self, instruments: list[tuple[Instrument, Column]]) -> None:
        self.instruments = instruments
        self.last = {model._meta.label_lower: _last(model) for model in record_models()}
        numbered = (model for model in record_models() if model._meta.model_name != "run")
        numbers = (row.get("number") for model in numbered for row in model.objects.values())
        self.counts = Counter(number.split("-")[0] for number in numbers if isinstance(number, str))
        self.counts["LOT"] = 100
        self.entry: Any = Entry.objects.values().latest("number")
        self.sealer = keys.current_sealer(new_trail=False)
        self.pending: dict[Any, list[Row]] = defaultdict(list)

    def copy(self, original: Original, n: int, earlier: timedelta) -> None:
        self.original, self.n, self.earlier = original, n, earlier
        instrument, column = self.instruments[n % len(self.instruments)]
        self.names = {"HPLC-01": instrument.name, "C18-001": column.name}
        self.ids: dict[tuple[str, Any], Any] = {("lab.instrument", 1): instrument.pk}
        self.ids["lab.column", 1] = column.pk
        for model, found in original.rows.items():
            for row in found if model is not Job else ():
                self.last[kind := model._meta.label_lower] += 1
                self.ids[kind, row["id"]] = self.last[kind]
        digests = {}
        for model, found in original.rows.items():
            for row in found:
                self.pending[model].append(made := self._row(model, row))
                if model is not Job:
                    kind = model._meta.label_lower
                    digests[kind, made["id"]] = row_digests.digest(kind, made, made.values())
        for entry in original.entries:
            pk = self._id(entry["record_type"], entry["record_id"])
            texts = {name: self._value(entry[name]) for name in ("subject", "record_label", "reason", "at")}
            texts["changes"] = self._value(entry["changes"])
            digest = entry["record_digest"] and digests[entry["record_type"], pk]
            self._append(entry | texts | {"record_id": pk, "record_digest": digest})
        person = original.entries[0]["actor_id"]
        visit = {"event": "user.signed_in", "subject": f"accounts.user:{person}", "record_id": person}
        visit |= {"record_type": "accounts.user", "record_digest": "", "changes": [], "at": self.entry["at"]}
        for _ in range(ENTRIES_EACH - len(original.entries)):
            self._append(original.entries[0] | visit | {"record_label": original.entries[0]["actor_name"]})

    def _id(self, kind: str, pk: Any) -> Any:
        return self.ids.get((kind, pk), pk)

    def _row(self, model: Any, row: Row) -> Row:
        made = {name: self._value(value) for name, value in row.items()}
        for field in model._meta.concrete_fields:
            if (field.primary_key and model is not Job) or field.is_relation:
                kind = (field.related_model or model)._meta.label_lower
                made[field.attname] = self._id(kind, row[field.attname])
            elif field.name in _UNIQUE:
                old = row[field.name]
                made[field.name] = hashlib.sha256(f"{old}{self.n}".encode()).hexdigest()[: len(old)]
        if context := made.get("context"):
            context["injections"] = [self._id("sequences.injection", pk) for pk in context["injections"]]
        if isinstance(said := made.get("statement"), dict):
            said["results"] = [self._id("sequences.result", pk) for pk in said["results"]]
            for name, kind in (("runs", "sequences.run"), ("signatures", "accounts.signature")):
                said[name] = [[self._id(kind, pk), digest] for pk, digest in said[name]]
        return made

    def _value(self, value: Any) -> Any:
        if isinstance(value, str):
            if (parts := self.original.split.get(value)) is None:
                parts = self.original.split[value] = _NAMED.split(value)
            if len(parts) == 1:
                return value
            return "".join([self._name(part) if i % 2 else part for i, part in enumerate(parts)])
        if isinstance(value, list):
            return [self._value(item) for item in value]
        if isinstance(value, dict):
            return {self._value(name): self._value(item) for name, item in value.items()}
        if isinstance(value, uuid.UUID):
            return uuid.uuid5(value, str(self.n))
        return value - self.earlier if isinstance(value, date) else value

    def _name(self, old: str) -> str:
        if old not in self.names:
            if ":" in old:
                kind, pk = old.split(":")
                self.names[old] = f"{kind}:{self._id(kind, int(pk))}"
            else:
                self.counts[prefix := old.split("-")[0]] += 1
                stem, digits = old.rsplit("-", 1)
                self.names[old] = f"{stem}-{self.counts[prefix]:0{len(digits)}}"
        return self.names[old]

    def _append(self, entry: Row) -> None:
        entry |= {"number": self.entry["number"] + 1, "previous": self.entry["hash"]}
        entry["hash"] = row_digests.digest("entry", _HASHED, entry.values())
        entry["seal"] = self.sealer.seal(entry["hash"])
        self.pending[Entry].append(entry)
        self.entry = entry

    def flush(self) -> None:
        with transaction.atomic():
            for model, found in self.pending.items():
                columns, marks = ", ".join(f'"{name}"' for name in found[0]), ", ".join("?" * len(found[0]))
                connection.connection.executemany(
                    f"INSERT INTO {model._meta.db_table} ({columns}) VALUES ({marks})",
                    ([v if type(v) in (str, int) else _stored(v) for v in row.values()] for row in found),
                )
        self.pending.clear()


def _stored(value: Any) -> Any:
    if isinstance(value, date):
        return str(value.replace(tzinfo=None) if isinstance(value, datetime) else value)
    if isinstance(value, uuid.UUID):
        return value.hex
    return canonical.dumps(value) if isinstance(value, list | dict) else value


def build(total: int) -> Assay:
    """On SQLite. Of the newest 3 % of the sequences, a few have failed and the rest are still in work."""
    bench = Bench.open_lab("Simulated Laboratory", demo=True)
    assay = Assay(bench)
    with trail.writing():
        signing_key.current_signer(
            bench.supervisor
        )  # or the first certificate would make it, and be copied with it
    test = TestRow("Assay", assay.version.method, "content_percent", DRUG, "98.0", "102.0")
    rarer = bench.product(Product(name=DRUG, grade="Granular"), [test])
    instruments = [
        (
            register(bench.analyst, Instrument(name=f"LC-{n:03}", calibration_due=in_days(4 * n))),
            register(bench.analyst, Column(name=f"Column-{n:03}", length_mm="150")),
        )
        for n in range(1, INSTRUMENTS)
    ]

    def made(n: int, steps: int, product: Product = assay.product, content: float = 99.8) -> Original:
        def work() -> None:
            sequence = arrive(assay, product, [f"LOT-{2 * n + i:06}" for i in (0, 1)], content)
            if steps:
                bench.submit(run := bench.process(sequence))
            if steps > 1:
                bench.approve(run)
            for sample in sequence.samples() if steps > 2 else ():
                bench.issue(sample)

        return Original(work)

    finished = [*[made(0, 3)] * 5, *[made(1, 3, content=100.2)] * 4, made(2, 3, rarer)]
    recent = [*[made(3, 0), made(4, 1), made(5, 2)] * 3, made(6, 1, content=96)]
    copier, copies = Copier([(assay.instrument, assay.column), *instruments]), total - 7
    triggers.remove()  # they refuse a row for a sequence that is signed
    connection.cursor().execute("PRAGMA cache_size=-1000000")
    for n in range(copies):
        originals = finished if n < 0.97 * copies else recent
        copier.copy(originals[(n + n // 100) % 10], n, timedelta(days=DAYS * (1 - n / copies)))
        if n % 500 == 0 or n == copies - 1:
            copier.flush()
    triggers.install()
    keys.write_head(keys.Head(copier.entry["number"], copier.entry["hash"]))
    connection.close()
    return assay
