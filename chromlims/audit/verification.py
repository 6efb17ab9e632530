"""The integrity check covers the chain, the triggers, and every record and file.

The lab can work meanwhile.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from django.apps import apps
from django.db import connection

from chromlims.audit import files, row_digests, trail, triggers
from chromlims.audit.chain import ChainVerifier
from chromlims.audit.integrity import added_outside, changed_outside, removed_outside, row_name
from chromlims.audit.models import Entry, StoredFile
from chromlims.audit.records import Guarded, Record
from chromlims.errors import Damaged
from wording import Message, capitalised, coded, coded_plural, gettext, joined, ngettext

_MAX_LISTED = 10_000  # findings; any more are only counted
_BATCH = 2000


@dataclass
class Report:
    entries: int = 0
    records: int = 0
    files: int = 0
    head: str = ""
    findings: list[Message] = field(default_factory=list)
    unlisted: int = 0

    def add(self, findings: Iterable[Message]) -> None:
        for finding in findings:
            if len(self.findings) < _MAX_LISTED:
                self.findings.append(finding)
            else:
                self.unlisted += 1

    @property
    def summary(self) -> Message:
        checked = gettext(
            "{entries}, {records} and {files} checked",
            entries=ngettext("{count} trail entry", "{count} trail entries", self.entries),
            records=ngettext("{count} record", "{count} records", self.records),
            files=ngettext("{count} file", "{count} files", self.files),
        )
        if not (count := len(self.findings) + self.unlisted):
            return coded("lab_intact", "{checked}: all intact.", checked=checked)
        found = coded_plural(
            "lab_has_findings",
            "{checked}: {count} finding.",
            "{checked}: {count} findings.",
            count,
            checked=checked,
        )
        if self.unlisted:
            return joined(
                " ",
                [
                    found,
                    coded("findings_cut_short", "Only the first {listed} are listed.", listed=_MAX_LISTED),
                ],
            )
        return found


def record_models() -> list[type[Record]]:
    return [model for model in apps.get_models() if issubclass(model, Record)]


def verify(*, every_seal: bool = False) -> Report:
    report = Report()
    broken = dict(_broken_tables())
    report.add(broken.values())
    if Entry in broken:
        return report
    chain = ChainVerifier(every_seal=every_seal)
    report.add(chain.findings())
    report.entries, report.head = chain.count, f"{chain.number}:{chain.hash}"
    for model in record_models():
        if model not in broken:
            report.add(_table_findings(model, report))
    if StoredFile not in broken:
        report.add(_file_findings(report, name_users=not broken))
    if tables := triggers.unguarded_tables():
        report.add(
            [
                coded(
                    "triggers_altered",
                    "The triggers that guard these tables were removed or altered: {tables}.",
                    tables=tables,
                )
            ]
        )
    return report


def _broken_tables() -> Iterator[tuple[type[Guarded], Message]]:
    tables = connection.introspection.table_names()
    models: list[type[Guarded]] = [Entry, *record_models()]
    for model in models:
        table = model._meta.db_table
        if table not in tables:
            yield model, coded("table_missing", "The table {table} is missing.", table=table)
            continue
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT * FROM {table} LIMIT 0")
            columns = {column[0] for column in cursor.description}
        if lost := [str(f.column) for f in model._meta.concrete_fields if f.column not in columns]:
            yield (
                model,
                coded(
                    "table_lacks_columns",
                    "The table {table} lacks these columns: {columns}.",
                    table=table,
                    columns=lost,
                ),
            )


def _table_findings(model: type[Record], report: Report) -> Iterator[Message]:
    span: dict[str, int] = {}
    while True:
        ahead = model.objects.filter(**{f"pk__{how}": pk for how, pk in span.items()}).order_by("pk")
        if end := list(ahead.values_list("pk", flat=True)[_BATCH - 1 : _BATCH]):
            span["lte"] = end[0]
        stored = row_digests.digests(model, **{f"pk__{how}": pk for how, pk in span.items()})
        entries = Entry.vouching(
            model._meta.label_lower, **{f"record_id__{how}": pk for how, pk in span.items()}
        )
        in_order = entries.order_by("record_id", "number").values_list("record_id", "record_digest")
        vouched = dict(in_order.iterator())  # each record's last stays
        report.records += len(stored)
        if stored != vouched:
            for pk in sorted(pk for pk in {*stored, *vouched} if isinstance(pk, int)):
                if stored.get(pk) != vouched.get(pk) and (finding := _confirm_finding(model, pk)):
                    yield finding
        if not end:
            return
        span = {"gt": end[0]}


def _confirm_finding(model: type[Record], pk: int) -> Message | None:
    """Check a record again under the write lock, so that a change in progress is no finding."""
    with trail.writing():
        entry = Entry.latest_vouching(model._meta.label_lower, pk)
        digest = row_digests.digests(model, pk=pk).get(pk)
    vouched, label = (entry.record_digest, entry.record_name) if entry else (None, "")
    if digest == vouched:
        return None
    name = capitalised(row_name(model, pk, label or _stored_name(model, pk)))
    if vouched is None:
        return added_outside(name)
    if digest is None:
        return removed_outside(name)
    alike = Entry.vouching(model._meta.label_lower, record_id=pk, record_digest=digest)
    if earlier := alike.values_list("number", flat=True).last():
        return coded(
            "put_back_outside",
            "{record} was put back outside ChromLIMS to its state at trail entry {number}.",
            record=name,
            number=earlier,
        )
    return changed_outside(name)


def _stored_name(model: type[Record], pk: int) -> str:
    try:
        return model.objects.get(pk=pk).display_name
    except Exception:  # a forged row can hold anything, and point anywhere
        return ""


def _file_findings(report: Report, *, name_users: bool) -> Iterator[Message]:
    for pk, sha256 in StoredFile.objects.order_by("pk").values_list("pk", "sha256").iterator():
        report.files += 1
        try:
            files.read(StoredFile(sha256=sha256))
            continue
        except Damaged as error:
            finding = error.message
        except Exception as error:  # each kind of storage has its own
            finding = files.unreadable(sha256, type(error).__name__)
        if name_users and (users := list(_records_using_file(pk))):
            finding = joined(
                " ", [finding, coded("file_belongs_to", "It belongs to {records}.", records=users)]
            )
        yield finding


def _records_using_file(file: int) -> Iterator[Message]:
    for model in record_models():
        for link in model._meta.concrete_fields:
            if link.related_model is StoredFile:
                for pk in model.objects.filter(**{link.name: file}).values_list("pk", flat=True)[:5]:
                    yield row_name(model, pk, _stored_name(model, pk))
