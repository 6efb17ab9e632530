"""These functions compare the database's migrations with those of this release."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from chromlims.errors import Refused
from wording import coded

MigrationKey = tuple[str, str]  # an app, and a migration's name


def applied_migrations() -> list[MigrationKey]:
    return sorted(MigrationRecorder(connection).applied_migrations())


def pending_migrations() -> list[str]:
    executor = MigrationExecutor(connection)
    return [str(step) for step, _ in executor.migration_plan(executor.loader.graph.leaf_nodes())]


def require_known(migrations: Iterable[MigrationKey], backup: Path | None = None) -> None:
    """Refuse the migrations of a later release. They are the database's, unless a `backup` is named."""
    if not (unknown := sorted(set(migrations) - set(MigrationLoader(None).graph.nodes))):
        return
    migration = ".".join(unknown[0])
    if backup:
        raise Refused(
            coded(
                "backup_of_later_release",
                "{file} is from a later release of ChromLIMS: it has the migration {migration!r}. "
                "Install that release.",
                file=backup,
                migration=migration,
            )
        )
    raise Refused(
        coded(
            "database_of_later_release",
            "The database is from a later release of ChromLIMS: it has the migration {migration!r}. "
            "Install that release.",
            migration=migration,
        )
    )


def holds_lab() -> bool:
    if "audit_entry" not in connection.introspection.table_names():
        return False
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM audit_entry LIMIT 1")
        return bool(cursor.fetchone())


def models_at(migrations: list[MigrationKey]) -> dict[str, Any]:
    """Return the models as these migrations leave them, by table name. Sessions are left out."""
    found = MigrationLoader(None).project_state(migrations).apps.get_models(include_auto_created=True)
    kept = (m for m in found if m._meta.managed and not m._meta.proxy and m._meta.app_label != "sessions")
    return {model._meta.db_table: model for model in sorted(kept, key=lambda model: model._meta.db_table)}


def create_tables(migrations: list[MigrationKey]) -> None:
    """Create the tables of these migrations in an empty database, without triggers."""
    executor, wanted = MigrationExecutor(connection), set(migrations)
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate(migrations, [step for step in plan if (step[0].app_label, step[0].name) in wanted])
