"""These checks look at the lab's keys, database and files.

Nothing is created or migrated, and Django starts only where there is a lab.
"""

import os
from collections.abc import Iterator
from pathlib import Path

from chromlims import home
from chromlims.ops.qualification.checks import Item, check_text

_KEYS = ("trail.key", "head.json")


def exists() -> bool:
    """Return whether any part of a lab is there, so that a lost part fails a check."""
    parts = (home.DATABASE, home.FILES, *(f"{home.KEYS}/{name}" for name in _KEYS))
    return any((home.folder() / part).exists() for part in parts)


def checks() -> Iterator[Item]:
    folder = home.folder()
    missing = [name for name in _KEYS if not (folder / home.KEYS / name).is_file()]
    yield check_text("Keys missing", "none", " and ".join(_KEYS), lambda: ", ".join(missing) or "none")
    if missing:  # starting Django would make a keys folder
        yield "Without its keys, the lab is not checked further. A new lab gets them when it is set up."
        return
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "chromlims.settings"
    django.setup()
    yield (database := check_text("Database", "reachable", "a query", _database))
    if not database.passed:
        yield "Without its database, the lab is not checked further."
        return
    yield check_text("Migrations pending", "none", "the installed migrations", _pending)
    yield check_text("Stored files missing", "none", "the database's list", _missing_files)
    from chromlims.audit import verification

    report = verification.verify()
    yield f"{report.summary} Head of the chain: {report.head}"
    yield check_text(
        "Integrity findings", "none", "chromlims verify", lambda: " ".join(report.findings) or "none"
    )


def _database() -> str:
    from django.db import connection

    if connection.vendor == "sqlite" and not Path(connection.settings_dict["NAME"]).is_file():
        return "missing"  # connecting would make an empty one
    with connection.cursor() as cursor:
        cursor.execute("SELECT COUNT(*) FROM django_migrations")
    return "reachable"


def _pending() -> str:
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor

    executor = MigrationExecutor(connection)
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
    return ", ".join(str(migration) for migration, _ in plan) or "none"


def _missing_files() -> str:
    from django.core.files.storage import default_storage

    from chromlims.audit.models import StoredFile

    missing = sum(not default_storage.exists(file.path) for file in StoredFile.objects.iterator())
    return str(missing or "none")
