"""Database triggers that refuse deleting any record, and changing a frozen one.

They are dropped before migrating and made again afterwards: SQLite loses a table's triggers whenever a
migration rebuilds it.
"""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper

from chromlims.audit.records import ALWAYS, Guarded

_MESSAGE = "ChromLIMS records cannot be deleted, and this one cannot be changed"
_PREFIX = "chromlims_guard"


def _rules(connection: BaseDatabaseWrapper) -> Iterator[tuple[str, str, str]]:
    """(table, operation, the condition on which it is refused)"""
    tables = connection.introspection.table_names()
    for model in apps.get_models():
        table = model._meta.db_table
        if not issubclass(model, Guarded) or table not in tables:
            continue
        yield table, "DELETE", ALWAYS
        closed = [model.closed_when.format(row="NEW")] if model.closed_when else []
        if frozen := [model.frozen_when.format(row="OLD"), *closed] if model.frozen_when else closed:
            yield table, "UPDATE", " OR ".join(frozen)
        if connection.vendor == "sqlite":  # its REPLACE deletes without firing the delete trigger
            key = model._meta.pk.column
            closed.append(f"EXISTS (SELECT 1 FROM {table} WHERE {key} = NEW.{key})")
        else:
            yield table, "TRUNCATE", ALWAYS
        if closed:
            yield table, "INSERT", " OR ".join(closed)


def _statements(vendor: str, table: str, operation: str, condition: str) -> list[str]:
    name = f"{_PREFIX}_{table}_{operation.lower()}"
    trigger = f"CREATE TRIGGER {name} BEFORE {operation} ON {table}"
    if vendor == "sqlite":
        return [f"{trigger} WHEN {condition} BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"]
    each = "STATEMENT" if operation == "TRUNCATE" else "ROW"
    return [
        f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN IF {condition} THEN "
        f"RAISE integrity_constraint_violation USING MESSAGE = '{_MESSAGE}'; END IF; RETURN NEW; END $$",
        f"{trigger} FOR EACH {each} EXECUTE FUNCTION {name}()",
    ]


def remove(using: str = "default", **kwargs: Any) -> None:
    connection = connections[using]
    if connection.vendor == "sqlite":
        listing, drop = "SELECT name FROM sqlite_master WHERE type = 'trigger'", "DROP TRIGGER {}"
    else:
        listing = "SELECT proname FROM pg_proc WHERE pronamespace = current_schema()::regnamespace"
        drop = "DROP FUNCTION {} CASCADE"
    with connection.cursor() as cursor:
        cursor.execute(listing)
        for (name,) in cursor.fetchall():
            if name.startswith(_PREFIX):
                cursor.execute(drop.format(name))


def install(using: str = "default", **kwargs: Any) -> None:
    connection = connections[using]
    with transaction.atomic(using), connection.cursor() as cursor:
        remove(using)
        for rule in _rules(connection):
            for statement in _statements(connection.vendor, *rule):
                cursor.execute(statement)
