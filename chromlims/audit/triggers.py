"""These database triggers refuse to delete any record, or to change a frozen one.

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
_POSTGRES_TYPES = {"INSERT": 7, "DELETE": 11, "UPDATE": 19, "TRUNCATE": 34}  # pg_trigger.tgtype, for BEFORE
_POSTGRES_LISTING = """
    SELECT relname, tgtype, prosrc FROM pg_trigger
    JOIN pg_class ON pg_class.oid = tgrelid JOIN pg_proc ON pg_proc.oid = tgfoid
    WHERE pg_table_is_visible(tgrelid) AND tgenabled IN ('O', 'A') AND tgqual IS NULL AND tgattr::text = ''
"""


def _rules(connection: BaseDatabaseWrapper) -> Iterator[tuple[str, str, str]]:
    """Yield (table, operation, the condition on which it is refused) for every trigger."""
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


def _name(table: str, operation: str) -> str:
    return f"{_PREFIX}_{table}_{operation.lower()}"


def _statements(vendor: str, table: str, operation: str, condition: str) -> list[str]:
    name = _name(table, operation)
    trigger = f"CREATE TRIGGER {name} BEFORE {operation} ON {table}"
    if vendor == "sqlite":
        return [f"{trigger} WHEN {condition} BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"]
    each = "STATEMENT" if operation == "TRUNCATE" else "ROW"
    return [
        f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN IF {condition} THEN "
        f"RAISE integrity_constraint_violation USING MESSAGE = '{_MESSAGE}'; END IF; RETURN NEW; END $$",
        f"{trigger} FOR EACH {each} EXECUTE FUNCTION {name}()",
    ]


def unguarded_tables(using: str = "default") -> list[str]:
    """Return the tables whose triggers are missing, switched off, or not as `install` makes them."""
    connection = connections[using]
    sqlite = connection.vendor == "sqlite"
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT sql FROM sqlite_master WHERE type = 'trigger'" if sqlite else _POSTGRES_LISTING
        )
        found = set(cursor.fetchall())

    def listed(table: str, operation: str, condition: str) -> tuple[Any, ...]:
        first = _statements(connection.vendor, table, operation, condition)[0]
        return (first,) if sqlite else (table, _POSTGRES_TYPES[operation], first.split("$$")[1])

    return sorted({rule[0] for rule in _rules(connection) if listed(*rule) not in found})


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
