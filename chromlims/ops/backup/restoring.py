"""This module restores a backup into an empty folder and database, and migrates it to this release."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC
from pathlib import Path
from typing import Any

import pydantic
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files.storage import FileSystemStorage, default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import Error, connection, transaction

from chromlims import home
from chromlims.accounts.services.credentials import OPERATOR
from chromlims.audit import files, trail, triggers, verification
from chromlims.audit.models import StoredFile
from chromlims.errors import Damaged, Refused
from chromlims.ops.backup import archive, schema, tables
from chromlims.ops.backup.findings import VerificationFailed, acceptance_note
from chromlims.ops.backup.manifest import Manifest
from wording import coded, joined

_TABLES, _FILES = "tables/", f"{home.FILES}/"
_MIN_DISK_BYTES = 4096  # bytes that any member takes on a disk


def restore(file: Path, keys_file: Path | None, *, accept: bool) -> tuple[Manifest, verification.Report]:
    """Restore and verify a backup.

    Hold `folder.claim_for_restore`. With `accept`, a lab that has findings is kept.
    """
    with _empty_database():
        manifest = _read_and_check(file)
        _require_keys(file, manifest, keys_file)
        schema.require_known(manifest.migrations, file)
        models = schema.models_at(manifest.migrations)
        expected = {name: sorted(tables.columns(model)) for name, model in models.items()}
        listed = {name: sorted(table.columns) for name, table in manifest.tables.items()}
        if listed != expected or StoredFile._meta.db_table not in models:
            raise Damaged(
                coded(
                    "backup_tables_differ",
                    "{file} has been altered: its tables are not those of its migrations.",
                    file=file,
                )
            )
        schema.create_tables(manifest.migrations)
        with connection.constraint_checks_disabled(), transaction.atomic():
            _load_backup([file, *filter(None, [keys_file])], manifest, models)
            if (broken_link := tables.broken_foreign_key()) and not (
                accept and connection.vendor == "sqlite"
            ):
                raise Damaged(
                    coded(
                        "backup_broken_link",
                        "{file} cannot be restored. {broken_link}",
                        file=file,
                        broken_link=broken_link,
                    )
                )
        call_command("migrate", verbosity=0)  # it installs the triggers, even with nothing to migrate
        report = verification.verify()
        if report.findings and not accept:
            raise VerificationFailed(
                report,
                coded(
                    "restored_lab_has_findings",
                    "{file} fails the integrity check, so nothing was restored. If the lab had these "
                    "findings when it was backed up, restore it with --accept-findings.",
                    file=file,
                ),
            )
        when = f"{manifest.made.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
        reason = coded(
            "lab_restored",
            "From {file}, the backup {id} of {when}, at entry {head}.",
            file=file.name,
            id=manifest.id,
            when=when,
            head=manifest.head,
        )
        trail.note(OPERATOR, "lab.restored", reason=joined(" ", [reason, acceptance_note(report)]))
    return manifest, report


@contextmanager
def _empty_database() -> Iterator[None]:
    """Require an empty database, and empty it again after a failure."""
    try:
        if found := connection.introspection.table_names(include_views=True):
            raise Refused(
                coded(
                    "restore_database_not_empty",
                    "The database is not empty: it has the table {found}. Give the lab a new one.",
                    found=found[0],
                )
            )
        try:
            yield
        except BaseException:
            _drop_all()
            raise
    finally:
        connection.close()  # Windows cannot delete an open file


def _drop_all() -> None:
    connection.close()  # whatever state the failure left it in
    triggers.remove()
    drop = "DROP TABLE {}" if connection.vendor == "sqlite" else "DROP TABLE {} CASCADE"
    with connection.constraint_checks_disabled(), connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(drop.format(connection.ops.quote_name(table)))


def _read_and_check(file: Path) -> Manifest:
    """Read the whole backup before anything is written, and return its manifest."""
    places = (path for path in (settings.LAB_HOME, settings.LAB_HOME / home.FILES) if path.exists())
    room = max(shutil.disk_usage(path).free for path in places)
    not_on_disk = []
    if connection.vendor != "sqlite":
        not_on_disk.append(_TABLES)
    if not isinstance(default_storage, FileSystemStorage):
        not_on_disk.append(_FILES)
    members, needed = archive.read_members(file, keep=False), 0
    first = next(members)[2]
    for name, size, _ in members:
        needed += 0 if name.startswith(tuple(not_on_disk)) else max(size, _MIN_DISK_BYTES)
        if needed > room:
            raise Refused(
                coded(
                    "restore_needs_room",
                    "{file} unpacks to more than the {room} MiB free in {folder}.",
                    file=file,
                    room=room // 2**20,
                    folder=settings.LAB_HOME,
                )
            )
    try:
        return Manifest.model_validate_json(first)
    except pydantic.ValidationError:
        raise Damaged(
            coded(
                "backup_manifest_unreadable",
                "{file} has been altered: its {name} cannot be read.",
                file=file,
                name=archive.MANIFEST,
            )
        ) from None


def _require_keys(file: Path, manifest: Manifest, keys_file: Path | None) -> None:
    if manifest.holds == "keys":
        raise Refused(
            coded(
                "backup_holds_only_keys",
                "{file} holds only keys. Give it after --keys, with its backup.",
                file=file,
            )
        )
    if manifest.holds == "all":
        if keys_file:
            raise Refused(
                coded("backup_has_its_keys", "{file} has its keys inside. Leave out --keys.", file=file)
            )
    elif not keys_file:
        raise Refused(
            coded(
                "backup_needs_keys",
                "The keys of {file} are in a separate file. Give that file after --keys.",
                file=file,
            )
        )
    elif _read_and_check(keys_file) != manifest.model_copy(update={"holds": "keys"}):
        raise Refused(
            coded(
                "backup_keys_differ",
                "{keys_file} does not hold the keys that were backed up with {file}.",
                keys_file=keys_file,
                file=file,
            )
        )


def _load_backup(sources: list[Path], manifest: Manifest, models: dict[str, Any]) -> None:
    with connection.cursor() as cursor:
        for table in models:  # a migration may have put rows in, and the backup has them too
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(table)}")
    for source in sources:
        for name, _, content in archive.read_members(source):
            try:
                _restore_member(name, content, manifest, models)
            except (LookupError, ValueError, TypeError, ArithmeticError, RecursionError) as error:
                raise Damaged(
                    coded(
                        "backup_member_unusable",
                        "{source} holds {name!r}, which cannot be restored: {cause}.",
                        source=source,
                        name=name,
                        cause=repr(error),
                    )
                ) from error
            except (ValidationError, Error) as error:
                raise Damaged(
                    coded(
                        "backup_member_rejected",
                        "The database rejects {name!r} of {source}: {error}",
                        name=name,
                        source=source,
                        error=error,
                    )
                ) from error
    for table, model in models.items():
        if (count := model._base_manager.count()) != (due := manifest.tables[table].rows):
            raise Damaged(
                coded(
                    "backup_row_count_differs",
                    "{file} has been altered: the rows of {table} number {found}, but it lists {listed}.",
                    file=sources[0],
                    found=count,
                    table=table,
                    listed=due,
                )
            )
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)


def _restore_member(name: str, content: bytes, manifest: Manifest, models: dict[str, Any]) -> None:
    if name.startswith(_TABLES):
        table = name.split("/")[1]
        tables.load_rows(models[table], manifest.tables[table].columns, content)
    elif name.startswith(_FILES):
        sha256 = name.removeprefix(_FILES)
        if not models[StoredFile._meta.db_table]._base_manager.filter(sha256=sha256).exists():
            raise LookupError(coded("backup_file_without_record", "no record names it"))
        files.write_unchecked(StoredFile(sha256=sha256), content)
    elif name != archive.MANIFEST:
        home.write(settings.LAB_HOME / name, content)
