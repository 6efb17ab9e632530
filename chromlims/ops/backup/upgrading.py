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
            raise Refused("The database holds no lab. Check DATABASE_URL, or run `chromlims serve` first.")
        raise Refused(f"The database is behind this release, from {pending[0]}. Run `chromlims upgrade`.")
    if _marker_file().exists():
        raise Refused("An upgrade is under way, or has failed. `chromlims upgrade` waits for it, or goes on.")


def upgrade(report_line: _Print, backup: Path | None = None, *, accept: bool = False) -> bool:
    """Upgrade the lab, or create a new lab's tables. Return False if there was nothing to do."""
    if (head := keys.read_head()) and head.number and not schema.holds_lab():
        raise Refused(
            f"The keys in {settings.KEYS_DIR} are those of a lab with {head.number} trail entries, but the "
            "database holds no lab. Check DATABASE_URL. A new lab, or a restored one, needs an empty folder."
        )
    if (
        not schema.pending_migrations() and not _marker_file().exists()
    ):  # so a start does not wait for a backup's lock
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
            report_line(f"The database needs {', '.join(pending)}. Backing up first...")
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
        raise Refused(f"The upgrade has changed nothing, as its backup failed. {error}") from error
    report_line("\n".join([*backup.findings, f"The backup, with the keys inside, is {backup.file}."]))
    return backup.file


def _migrate_and_verify(report_line: _Print, backup: str, accept: bool) -> None:
    rollback_advice = (
        f"To go back, restore {backup} into an empty folder and database with the release before."
    )
    try:
        call_command("migrate", verbosity=0)
    except Exception as error:  # a migration can raise anything
        with suppress(Error):  # they may name columns that are still to come
            triggers.install()
        raise Refused(
            f"The upgrade failed at {', '.join(schema.pending_migrations()[:1]) or 'its end'}: {error!r}. "
            f"Mend the cause, and run `chromlims upgrade`. {rollback_advice}"
        ) from error
    report = verification.verify()
    if report.findings and not accept:
        raise VerificationFailed(
            report,
            "The upgraded lab does not verify, and is not served. If it had these findings before, run "
            f"`chromlims upgrade --accept-findings`. {rollback_advice}",
        )
    reason = f"To release {version('chromlims')}, after the backup {backup}.{acceptance_note(report)}"
    trail.note(OPERATOR, "lab.upgraded", reason=reason)
    report_line("\n".join([*report.findings, f"The lab is upgraded. {report.summary}"]))
