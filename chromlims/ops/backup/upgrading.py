"""This module upgrades a lab's database to this release: it backs up, migrates and verifies."""

from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.db import Error
from filelock import FileLock

from chromlims import home
from chromlims.accounts.services.credentials import OPERATOR
from chromlims.audit import keys, trail, triggers, verification
from chromlims.errors import Refused
from chromlims.ops.backup import creation, folder, schema
from chromlims.ops.backup.findings import VerificationFailed, acceptance_note
from wording import Message, coded, joined

_Print = Callable[[str], None]


def lock() -> FileLock:
    """Return the upgrade lock. It is in the keys folder, which every host of a lab shares."""
    return FileLock(settings.KEYS_DIR / ".upgrade-lock")


def _marker_file() -> Path:
    """Return the path of the file that names the backup until the upgraded lab has verified."""
    return settings.KEYS_DIR / ".upgrading"


def require_current() -> None:
    if pending := schema.pending_migrations():
        if not schema.holds_lab():
            raise Refused(
                coded(
                    "database_holds_no_lab",
                    "The database holds no lab. Check DATABASE_URL, or run `chromlims serve` first.",
                )
            )
        raise Refused(
            coded(
                "database_needs_upgrade",
                "The database is from an earlier release: it lacks the migration {pending}. Run `chromlims "
                "upgrade`.",
                pending=pending[0],
            )
        )
    if _marker_file().exists():
        raise Refused(
            coded(
                "upgrade_unfinished",
                "An upgrade is running, or has failed. Run `chromlims upgrade`, which waits for it or "
                "continues it.",
            )
        )


def upgrade(report_line: _Print, backup: Path | None = None, *, accept: bool = False) -> bool:
    """Upgrade the lab, or create a new lab's tables. Return False if there was nothing to do."""
    if (head := keys.read_head()) and head.number and not schema.holds_lab():
        raise Refused(
            coded(
                "keys_without_database",
                "The keys in {folder} belong to a lab whose audit trail ends at entry {number}, but "
                "the database holds no lab. Check DATABASE_URL. A new lab, or a restored one, needs an "
                "empty folder.",
                folder=settings.KEYS_DIR,
                number=head.number,
            )
        )
    # This is asked before the lock too, so that a start does not wait for a backup.
    if not schema.pending_migrations() and not _marker_file().exists():
        return False
    with lock():
        schema.require_known(schema.applied_migrations())
        pending = schema.pending_migrations()
        if not pending and not _marker_file().exists():  # another process has done it
            return False
        if not schema.holds_lab():
            call_command("migrate", verbosity=0)
            return True
        if not _marker_file().exists():  # a second try keeps the backup from before the first
            report_line(
                coded(
                    "upgrade_backing_up", "The database needs {pending}. Backing up first...", pending=pending
                )
            )
            home.write(_marker_file(), str(_back_up(report_line, backup)).encode())
        _migrate_and_verify(report_line, _marker_file().read_text(encoding="utf-8"), accept)
        _marker_file().unlink()
    return True


def _back_up(report_line: _Print, target: Path | None) -> Path:
    try:
        if target is None:
            (target := settings.LAB_HOME / folder.BACKUPS).mkdir(exist_ok=True, mode=0o700)
        backup = creation.back_up(target)
    except (Refused, OSError, Error) as error:
        raise Refused(
            coded(
                "upgrade_backup_failed",
                "The upgrade has changed nothing, because its backup failed. {error}",
                error=error,
            )
        ) from error
    report_line(
        joined(
            "\n",
            [
                *backup.findings,
                coded(
                    "upgrade_backup_made", "The backup, with the keys inside, is {file}.", file=backup.file
                ),
            ],
        )
    )
    return backup.file


def _migrate_and_verify(report_line: _Print, backup: str, accept: bool) -> None:
    rollback_advice = coded(
        "how_to_undo_upgrade",
        "To go back, restore {backup} into an empty folder and database with the earlier release.",
        backup=backup,
    )
    try:
        call_command("migrate", verbosity=0)
    except Exception as error:  # a migration can raise anything
        with suppress(Error):  # they may name columns that are still to come
            triggers.install()
        raise Refused(joined(" ", [_migration_failure(error), rollback_advice])) from error
    report = verification.verify()
    if report.findings and not accept:
        raise VerificationFailed(
            report,
            coded(
                "upgraded_lab_has_findings",
                "The upgraded lab fails the integrity check, and is not served. If it had these "
                "findings before, run `chromlims upgrade --accept-findings`. {rollback_advice}",
                rollback_advice=rollback_advice,
            ),
        )
    reason = coded(
        "lab_upgraded",
        "To release {release}, after the backup {backup}.",
        release=version("chromlims"),
        backup=backup,
    )
    trail.note(OPERATOR, "lab.upgraded", reason=joined(" ", [reason, acceptance_note(report)]))
    done = coded("upgrade_done", "The lab is upgraded. {summary}", summary=report.summary)
    report_line(joined("\n", [*report.findings, done]))


def _migration_failure(error: Exception) -> Message:
    if pending := schema.pending_migrations():
        return coded(
            "migration_failed",
            "The upgrade failed at {migration}: {error}. Correct the cause, and run `chromlims upgrade`.",
            migration=pending[0],
            error=repr(error),
        )
    return coded(
        "upgrade_failed_after_migrations",
        "The upgrade failed after its last migration: {error}. Correct the cause, and run "
        "`chromlims upgrade`.",
        error=repr(error),
    )
