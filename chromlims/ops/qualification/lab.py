"""These checks look at the lab's keys, database and files.

Nothing is created or migrated, and Django starts only where there is a lab.
"""

import os
from collections.abc import Iterator
from pathlib import Path

from chromlims import home
from chromlims.ops.qualification.checks import NONE, Item, check_text
from wording import coded, gettext, joined

_KEYS = ("trail.key", "head.json")


def exists() -> bool:
    """Return whether any part of a lab is there, so that a lost part fails a check."""
    parts = (home.DATABASE, home.FILES, *(f"{home.KEYS}/{name}" for name in _KEYS))
    return any((home.folder() / part).exists() for part in parts)


def checks() -> Iterator[Item]:
    folder = home.folder()
    missing = [name for name in _KEYS if not (folder / home.KEYS / name).is_file()]
    yield check_text(gettext("Keys missing"), NONE, ", ".join(_KEYS), lambda: ", ".join(missing) or NONE)
    if missing:  # starting Django would make a keys folder
        yield coded(
            "lab_not_checked_without_keys",
            "Without its keys, the lab is not checked further. A new lab gets them when it is set up.",
        )
        return
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "chromlims.settings"
    django.setup()
    yield (database := check_text(gettext("Database"), gettext("reachable"), gettext("a query"), _database))
    if not database.passed:
        yield coded(
            "lab_not_checked_without_database", "Without its database, the lab is not checked further."
        )
        return
    yield check_text(gettext("Migrations pending"), NONE, gettext("the installed migrations"), _pending)
    yield check_text(gettext("Stored files missing"), NONE, gettext("the database's list"), _missing_files)
    from chromlims.audit import verification

    report = verification.verify()
    yield joined(" ", [report.summary, gettext("Head of the chain: {head}", head=report.head)])
    yield check_text(
        gettext("Integrity findings"), NONE, "chromlims verify", lambda: joined(" ", report.findings) or NONE
    )


def _database() -> str:
    from django.db import connection

    if connection.vendor == "sqlite" and not Path(connection.settings_dict["NAME"]).is_file():
        return gettext("missing")  # connecting would make an empty one
    with connection.cursor() as cursor:
        cursor.execute("SELECT COUNT(*) FROM django_migrations")
    return gettext("reachable")


def _pending() -> str:
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor

    executor = MigrationExecutor(connection)
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
    return ", ".join(str(migration) for migration, _ in plan) or NONE


def _missing_files() -> str:
    from django.core.files.storage import default_storage

    from chromlims.audit.models import StoredFile

    missing = sum(not default_storage.exists(file.path) for file in StoredFile.objects.iterator())
    return str(missing) if missing else NONE
