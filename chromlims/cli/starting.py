"""What the commands that work on a lab start with."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from chromlims import home
from chromlims.errors import Refused


def stop(why: str) -> NoReturn:
    print(why, file=sys.stderr)
    raise typer.Exit(2)


@contextmanager
def started(command: str) -> Iterator[None]:
    import django
    from django.db import Error

    os.environ["DJANGO_SETTINGS_MODULE"] = "chromlims.settings"
    try:
        django.setup()
    except OSError as error:
        stop(f"The lab's folder {home.folder()} cannot be used: {error.strerror}.")
    from chromlims.audit import trail

    try:
        with trail.originating(f"chromlims {command}"):
            yield
    except Refused as refusal:
        stop(str(refusal))
    except Error as error:
        stop(f"The database cannot be used: {error}")


def migrate() -> None:
    from django.core.management import call_command

    call_command("migrate", verbosity=0)


def require_lab() -> None:
    if not (home.folder() / home.KEYS).is_dir():
        stop(f"There is no lab in {home.folder()}. Set CHROMLIMS_HOME to the lab's folder.")
