"""This module backs up a running lab, whichever migrations its database has."""

import hashlib
import secrets
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils import timezone

from chromlims import home
from chromlims.audit import files, keys, row_digests
from chromlims.audit.models import StoredFile
from chromlims.errors import Damaged, Refused
from chromlims.ops.backup import archive, folder, schema, snapshot, tables
from chromlims.ops.backup.manifest import Manifest, Table
from wording import coded


@dataclass
class Backup:
    file: Path
    keys: Path | None
    head: str = ""
    rows: int = 0
    files: int = 0
    findings: list[str] = field(default_factory=list)


def back_up(file: Path, keys_file: Path | None = None) -> Backup:
    """Write a backup. A folder in place of a file gets a dated name. Hold `upgrading.lock()`."""
    if not schema.holds_lab():
        raise Refused(
            coded("nothing_to_back_up", "The database holds no lab, so there is nothing to back up.")
        )
    stem = f"chromlims-{timezone.now():%Y-%m-%d-%H%M%S}"
    backup = Backup(_target(file, stem), keys_file and _target(keys_file, f"{stem}-keys"))
    if backup.file == backup.keys:
        raise Refused(coded("backup_keys_same_file", "The keys and the backup need two different files."))
    published = None
    try:
        with archive.writing(backup.file) as data:
            with ExitStack() as stack:
                _write(
                    backup, data, stack.enter_context(archive.writing(backup.keys)) if backup.keys else data
                )
            published = backup.keys
        published = None
    except OSError as error:
        raise Refused(
            coded(
                "backup_failed",
                "The backup {file} could not be made: {error}.",
                file=backup.file,
                error=error,
            )
        ) from error
    finally:
        if published:  # both or neither
            published.unlink()
    return backup


def _target(path: Path, stem: str) -> Path:
    path = path.resolve()
    path = path / f"{stem}.tar.gz" if path.is_dir() else path
    if path.is_relative_to(settings.KEYS_DIR.resolve()):
        raise Refused(coded("backup_in_keys_folder", "A backup cannot go into the keys folder."))
    if path.is_relative_to(settings.WATCH_ROOT.resolve()):  # it would be imported, for any reader to download
        raise Refused(coded("backup_in_watched_folder", "A backup cannot go into a watched folder."))
    if not path.parent.is_dir():
        raise Refused(coded("no_backup_folder", "There is no folder {folder}.", folder=path.parent))
    return path


def _write(backup: Backup, data: archive.Writer, keys_writer: archive.Writer) -> None:
    with tempfile.TemporaryFile("w+", encoding="utf-8") as digests:
        with snapshot.take_snapshot() as (key_files, backup.head):
            migrations = schema.applied_migrations()
            schema.require_known(migrations)
            models = schema.models_at(migrations)
            manifest = _manifest(backup, migrations, models)
            backup.rows = sum(table.rows for table in manifest.tables.values())
            data.begin(manifest.model_dump(mode="json"))
            if backup.keys:
                keys_writer.begin(manifest.model_dump(mode="json") | {"holds": "keys"})
            _add_keys(backup, keys_writer, key_files)
            for name, model in models.items():
                try:
                    for number, part in enumerate(tables.dump_rows(model), 1):
                        data.add(f"tables/{name}/{number:06}.jsonl", part)
                except row_digests.UNREADABLE as error:
                    raise Damaged(
                        coded(
                            "backup_table_unreadable",
                            "The table {name} cannot be read: {error}. No backup was made.",
                            name=name,
                            error=error,
                        )
                    ) from error
            backup.findings += filter(None, [tables.broken_foreign_key()])
            stored = models[StoredFile._meta.db_table]._base_manager.order_by("pk")
            digests.writelines(f"{digest}\n" for digest in stored.values_list("sha256", flat=True).iterator())
        digests.seek(0)  # files never change, so the snapshot need not last through them
        for line in digests:
            _add_file(backup, data, line.strip())


def _manifest(backup: Backup, migrations: list[schema.MigrationKey], models: dict[str, Any]) -> Manifest:
    return Manifest(
        id=secrets.token_hex(16),
        holds="data" if backup.keys else "all",
        made=timezone.now(),
        release=version("chromlims"),
        head=backup.head,
        migrations=migrations,
        tables={n: Table(columns=tables.columns(m), rows=m._base_manager.count()) for n, m in models.items()},
    )


def _add_keys(backup: Backup, writer: archive.Writer, key_files: dict[str, bytes]) -> None:
    lacking = (name for name in (keys.PRIVATE, keys.HEAD) if name not in key_files)
    backup.findings += [
        coded("backup_key_missing", "{name} is missing from the keys folder.", name=name) for name in lacking
    ]
    for name, content in key_files.items():
        if archive.is_allowed_member(member := f"{home.KEYS}/{name}", len(content)):
            writer.add(member, content)
        else:
            backup.findings.append(
                coded(
                    "backup_stray_key_file",
                    "{name!r} in the keys folder is not one of the lab's keys, and is left out.",
                    name=name,
                )
            )
    for name in (folder.DEMO_MARK, folder.DEMO_ACCOUNTS):
        if (path := settings.LAB_HOME / name).exists():
            writer.add(name, path.read_bytes())


def _add_file(backup: Backup, writer: archive.Writer, sha256: str) -> None:
    if not archive.is_allowed_member(member := f"{home.FILES}/{sha256}", 0):
        backup.findings.append(
            coded(
                "backup_bad_file_digest",
                "A stored file's record has {sha256!r}, which is not a valid digest.",
                sha256=sha256,
            )
        )
        return
    try:
        content = files.read_unchecked(StoredFile(sha256=sha256))
    except Refused as refusal:
        if isinstance(refusal.__cause__, ConnectionError):  # the storage is away, with all its files
            raise
        backup.findings.append(refusal.message)
        return
    if hashlib.sha256(content).hexdigest() != sha256:
        backup.findings.append(
            coded(
                "backup_file_altered",
                "The stored file {sha256} has been altered. It is kept as it was found.",
                sha256=sha256,
            )
        )
    writer.add(member, content)
    backup.files += 1
