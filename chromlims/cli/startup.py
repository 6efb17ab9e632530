"""These functions start Django and check the lab's database before a command runs."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

import typer

from chromlims import home
from chromlims.errors import Refused
from chromlims.ops.backup import folder
from chromlims.ops.backup.findings import VerificationFailed
from wording import coded


def exit_with_error(why: str, status: int = 2) -> NoReturn:
    print(why, file=sys.stderr)
    raise typer.Exit(status)


@contextmanager
def django_configured(command: str) -> Iterator[None]:
    """Start Django without using the database, and turn errors into messages and exit statuses."""
    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.db import Error

    if os.environ.get("CHROMLIMS_S3_BUCKET") and not (find_spec("storages") and find_spec("boto3")):
        exit_with_error(
            coded("s3_extra_missing", "CHROMLIMS_S3_BUCKET needs the extra s3: install 'chromlims[s3]'.")
        )
    os.environ["DJANGO_SETTINGS_MODULE"] = "chromlims.settings"
    try:
        django.setup()
    except OSError as error:
        exit_with_error(
            coded(
                "lab_folder_unusable",
                "The lab's folder {home} cannot be used: {strerror}.",
                home=home.folder(),
                strerror=error.strerror,
            )
        )
    except (ImproperlyConfigured, KeyError, ValueError) as error:
        exit_with_error(
            coded(
                "environment_setting_unusable",
                "A setting in the environment, such as DATABASE_URL, cannot be used: {cause}.",
                cause=repr(error),
            )
        )
    from chromlims.audit import trail

    try:
        with trail.with_origin(f"chromlims {command}"):
            yield
    except Refused as refusal:
        exit_with_error(refusal.message, 1 if isinstance(refusal, VerificationFailed) else 2)
    except Error as error:
        exit_with_error(coded("database_unusable", "The database cannot be used: {error}", error=error))
    except OSError as error:
        if not error.filename:
            raise
        exit_with_error(
            coded(
                "path_unusable",
                "{filename} cannot be used: {strerror}.",
                filename=error.filename,
                strerror=error.strerror,
            )
        )


@contextmanager
def lab_opened(command: str, *, behind: bool = False) -> Iterator[None]:
    """Start Django on a database of this release. With `behind`, an earlier release's is accepted too."""
    with django_configured(command):
        from chromlims.ops.backup import schema, upgrading

        folder.require_restored(home.folder())
        schema.require_known(schema.applied_migrations())
        if not behind:
            upgrading.require_current()
        yield


def migrate(backup: Path | None = None, *, accept: bool = False) -> bool:
    """Make a new lab's tables, or upgrade a lab. Return False if neither was needed."""
    from chromlims.ops.backup import upgrading

    return upgrading.upgrade(lambda line: print(line, flush=True), backup, accept=accept)


def advise_recheck() -> None:
    """The operator is pointed to `chromlims recheck` until one has ended under this engine."""
    from chromlims.recheck import scope

    if scope.is_recheck_due():
        print(
            coded(
                "recheck_advised",
                "An earlier release made approved results in this lab. Run `chromlims recheck`, or have "
                "a supervisor open Lab > Recheck: it lists those that this release would hold back.",
            ),
            flush=True,
        )


def require_lab() -> None:
    if not (home.folder() / home.KEYS).is_dir():
        exit_with_error(
            coded(
                "no_lab_in_folder",
                "There is no lab in {home}. Set CHROMLIMS_HOME to the lab's folder.",
                home=home.folder(),
            )
        )
