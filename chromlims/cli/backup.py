"""These commands back up, restore and upgrade a lab."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chromlims import home
from chromlims.cli.printing import print_verification
from chromlims.cli.startup import (
    advise_recheck,
    django_configured,
    exit_with_error,
    lab_opened,
    migrate,
    require_lab,
)
from chromlims.errors import Refused
from chromlims.ops.backup import folder
from wording import Message, coded, gettext, ngettext

if TYPE_CHECKING:
    from chromlims.ops.backup.creation import Backup

_Accept = Annotated[
    bool,
    typer.Option(
        "--accept-findings",
        help="Continue although the lab fails the integrity check. The audit trail records it.",
    ),
]


def register(app: typer.Typer) -> None:
    for command in (backup, restore, upgrade):
        app.command()(command)


def backup(
    file: Annotated[Path, typer.Argument(help="A new file, or a folder in which to make a dated one.")],
    keys: Annotated[
        Path | None, typer.Option(metavar="OTHERFILE", help="Put the keys here, and not into FILE.")
    ] = None,
) -> None:
    """Back up the lab, which can keep running. Exits 1 if a stored file or key is damaged."""
    require_lab()
    with lab_opened("backup", behind=True):
        from django.db import Error

        from chromlims.accounts.services.credentials import OPERATOR
        from chromlims.audit import trail
        from chromlims.ops.backup import creation, schema, upgrading

        with upgrading.lock():
            written = creation.back_up(file, keys)
            try:
                if not schema.pending_migrations():  # this release writes entries only into its own tables
                    trail.note(OPERATOR, "lab.backed_up", reason=_trail_reason(written))
            except (Refused, Error) as error:
                written.findings.append(
                    coded(
                        "backup_not_in_trail",
                        "The backup could not be entered in the audit trail: {error}",
                        error=error,
                    )
                )
    _print_backup(written)
    if written.findings:
        print(
            *written.findings,
            coded("backup_of_damaged_lab", "The backup was made, but the lab is damaged."),
            sep="\n",
            file=sys.stderr,
        )
        raise typer.Exit(1)


def _trail_reason(written: "Backup") -> Message:
    values = {"file": written.file, "head": written.head}
    if written.keys:
        return coded(
            "backed_up_keys_apart",
            "{file}, at entry {head}, with the keys in {keys}.",
            keys=written.keys,
            **values,
        )
    return coded("backed_up_keys_inside", "{file}, at entry {head}, with the keys inside.", **values)


def _print_backup(written: "Backup") -> None:
    rows = ngettext("{count} row", "{count} rows", written.rows)
    files = ngettext("{count} file", "{count} files", written.files)
    print(
        coded(
            "backup_made",
            "The backup is {file}: {rows} and {files}.",
            file=written.file,
            rows=rows,
            files=files,
        )
    )
    print(gettext("Head of the chain: {head}", head=written.head))
    if written.keys:
        place = coded(
            "backup_keys_apart",
            "The lab's keys are in {file}, so only its owner can read that file. A restore needs both files.",
            file=written.keys,
        )
    else:
        place = coded(
            "backup_keys_inside",
            "The lab's keys are inside the backup, so only its owner can read it. To keep them apart, use "
            "--keys OTHERFILE.",
        )
    print(place)
    print(coded("keys_are_secret", "Whoever has the keys can seal and sign as the lab."))


def restore(
    file: Annotated[Path, typer.Argument(help="What `chromlims backup` wrote.")],
    keys: Annotated[
        Path | None, typer.Option(metavar="OTHERFILE", help="The keys, if they were kept apart.")
    ] = None,
    accept: _Accept = False,
) -> None:
    """Restore a backup into an empty CHROMLIMS_HOME and an empty database, and verify it."""
    try:
        with folder.claim_for_restore(home.folder()), django_configured("restore"):
            from chromlims.ops.backup import restoring

            manifest, report = restoring.restore(file, keys, accept=accept)
    except Refused as refusal:
        exit_with_error(refusal.message)
    except OSError as error:
        exit_with_error(
            coded(
                "lab_folder_unusable",
                "The lab's folder {home} cannot be used: {strerror}.",
                home=home.folder(),
                strerror=error.strerror,
            )
        )
    print_verification(report)
    print(
        coded(
            "restore_done",
            "The lab is restored in {home}, as it was at {made:%Y-%m-%d %H:%M:%S} UTC.",
            home=home.folder(),
            made=manifest.made,
        )
    )
    print(
        coded(
            "restored_keys_place",
            "Its keys are in {keys}. Do not run this lab and the original at the same time.",
            keys=home.folder() / home.KEYS,
        )
    )


def upgrade(
    backup: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: a dated file in the lab's backups folder.")
    ] = None,
    accept: _Accept = False,
) -> None:
    """Bring the lab's database up to this release: back up, migrate and verify."""
    require_lab()
    with lab_opened("upgrade", behind=True):
        if not migrate(backup, accept=accept):
            print(coded("lab_up_to_date", "The lab is up to date."))
        advise_recheck()
