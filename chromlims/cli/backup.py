"""These commands back up, restore and upgrade a lab."""

import sys
from pathlib import Path
from typing import Annotated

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

_Accept = Annotated[
    bool, typer.Option("--accept-findings", help="Go on with a lab that does not verify. The trail says so.")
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
            where = f"in {written.keys}" if written.keys else "inside"
            reason = f"{written.file}, at entry {written.head}, with the keys {where}."
            try:
                if not schema.pending_migrations():  # this release writes entries only into its own tables
                    trail.note(OPERATOR, "lab.backed_up", reason=reason)
            except (Refused, Error) as error:
                written.findings.append(f"The backup could not be entered in the trail: {error}")
    print(f"The backup is {written.file}: {written.rows} rows and {written.files} files.")
    print(f"Head of the chain: {written.head}")
    print(
        f"The lab's keys are {where}, so only its owner can read that file. Whoever has them can seal and "
        "sign as the lab."
    )
    print("A restore needs both files." if written.keys else "To keep them apart, use --keys OTHERFILE.")
    if written.findings:
        print(*written.findings, "The backup was made, but the lab is damaged.", sep="\n", file=sys.stderr)
        raise typer.Exit(1)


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
        exit_with_error(str(refusal))
    except OSError as error:
        exit_with_error(f"The lab's folder {home.folder()} cannot be used: {error.strerror}.")
    print_verification(report)
    print(f"The lab is restored in {home.folder()}, as it was at {manifest.made:%Y-%m-%d %H:%M:%S} UTC.")
    print(f"Its keys are in {home.folder() / home.KEYS}. Do not run the lab that was backed up beside it.")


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
            print("The lab is up to date.")
        advise_recheck()
