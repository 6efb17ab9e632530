import pytest
from django.apps import apps
from django.db import connection, models, transaction

from chromlims.accounts.models import Signature
from chromlims.audit import chain, keys, triggers, verification
from chromlims.audit.models import Entry, StoredFile
from chromlims.audit.verification import record_models, verify
from chromlims.lab.models import Instrument
from chromlims.lab.services import registers
from tests.chromlims.helpers import sql, tamper
from tests.messages import has_code, says, walk


def found():
    """Beside the triggers, which tampering removes."""
    return [finding for finding in verify().findings if finding.code != "triggers_altered"]


def about_rows(findings):
    """Each finding's code, with the kind and id of the row that it names."""
    rows = ((finding, part) for finding in findings for part in walk(finding) if part.code == "table_row")
    return [(finding.code, row.values["record_type"], row.values["id"]) for finding, row in rows]


def alteration(model):
    """SQL that changes one column of a row."""
    for field in model._meta.concrete_fields:
        if isinstance(field, models.CharField) and not field.choices:
            return f"\"{field.column}\" = 'tampered'"
    for field in model._meta.concrete_fields:
        if isinstance(field, models.TextField | models.BooleanField):
            text = isinstance(field, models.TextField)
            return f'"{field.column}" = ' + ("'tampered'" if text else f'NOT "{field.column}"')
    return f"{model._meta.concrete_fields[-1].column} = 999999"


def copy_of(row):
    """SQL that adds a row like this one, different only where it must be unique."""
    meta = row._meta
    groups = [c.fields or [e.name for e in c.expressions] for c in meta.constraints if hasattr(c, "fields")]
    unique = {group[0] for group in (*groups, *meta.unique_together)}

    def value(field):
        if not field.unique and field.name not in unique:
            return f'"{field.column}"'
        return f"'{9:032}'" if isinstance(field, models.UUIDField) else "'99999'"

    columns = ", ".join(f'"{field.column}"' for field in meta.concrete_fields)
    values = ", ".join(map(value, meta.concrete_fields))
    return f"INSERT INTO {meta.db_table} ({columns}) SELECT {values} FROM {meta.db_table} WHERE id = {row.pk}"


@pytest.mark.slow
def test_a_changed_removed_or_added_row_is_named_in_every_record_table(full_lab, monkeypatch):
    assert verify().findings == []
    monkeypatch.setattr(chain.ChainVerifier, "findings", lambda self: [])  # no entry is touched here
    monkeypatch.setattr(verification, "_BATCH", 25)
    tamper("SELECT 1")
    for model in record_models():
        table, kind = model._meta.db_table, model._meta.label_lower
        row = model.objects.order_by("pk").last()
        assert row, f"the full lab has no {kind}"
        for statement, pk, how in (
            (f"UPDATE {table} SET {alteration(model)} WHERE id = {row.pk}", row.pk, "changed"),
            (f"DELETE FROM {table} WHERE id = {row.pk}", row.pk, "removed"),
            (copy_of(row), 99999, "added"),
        ):
            with transaction.atomic():
                sql(statement)
                findings = [finding for finding in found() if finding.code.endswith("_outside")]
                transaction.set_rollback(True)
            assert about_rows(findings) == [(f"{how}_outside", kind, pk)], statement


def test_every_table_is_a_record_or_known_to_be_none():
    ours = {model for model in apps.get_models() if model.__module__.startswith("chromlims.")}
    assert {model.__name__ for model in ours - set(record_models())} == {
        "Entry",
        "Job",
        "Part",
        "Worker",
        "Notice",
        "Recheck",
        "CheckedRun",
        "ListedResult",
    }


def test_a_role_given_by_sql_is_named(bench):
    sql("UPDATE accounts_user SET is_supervisor = TRUE WHERE username = 'analyst'")
    assert about_rows(found()) == [("changed_outside", "accounts.user", bench.analyst.pk)]
    assert "Demo Analyst (analyst)" in found()[0]


def test_a_flag_that_is_neither_true_nor_false_is_named(bench):
    if connection.vendor == "sqlite":
        sql("UPDATE accounts_user SET is_supervisor = 2 WHERE username = 'analyst'")
        assert about_rows(found()) == [("changed_outside", "accounts.user", bench.analyst.pk)]


def test_a_row_put_back_to_an_earlier_state_is_named(bench):
    instrument = registers.register(bench.analyst, Instrument(name="GC-1", model="A"))
    registered = Entry.objects.last().number
    registers.correct(bench.analyst, instrument, "Misread.", model="B")
    sql("UPDATE lab_instrument SET model = 'A'")
    (finding,) = found()
    assert about_rows([finding]) == [("put_back_outside", "lab.instrument", instrument.pk)]
    assert finding.values["number"] == registered


def test_a_moved_signature_is_named(bench, run):
    signature = Signature.objects.first()
    move = "UPDATE accounts_signature SET record_key = %s, content_digest = %s WHERE id = %s"
    tamper(move, run.key, run.content(), signature.pk)
    assert about_rows(found()) == [("changed_outside", "accounts.signature", signature.pk)]


def test_a_trigger_removed_or_disarmed_is_named(db, lab_folder):
    name = "chromlims_guard_lab_column_delete"
    if connection.vendor == "sqlite":
        drop = f"DROP TRIGGER {name}"
        ways = [[drop], [drop, f"CREATE TRIGGER {name} BEFORE DELETE ON lab_column BEGIN SELECT 1; END"]]
    else:
        harmless = "RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN OLD; END $$"
        ways = [
            [f"DROP TRIGGER {name} ON lab_column"],
            [f"ALTER TABLE lab_column DISABLE TRIGGER {name}"],
            [f"CREATE OR REPLACE FUNCTION {name}() {harmless}"],
        ]
    keys.current_sealer(new_trail=True)
    for statements in ways:
        triggers.install()
        assert verify().findings == []
        for statement in statements:
            sql(statement)
        (finding,) = verify().findings
        assert has_code(finding, "triggers_altered", tables=("lab_column",))


def test_a_lost_table_or_column_is_a_finding_and_no_crash(db, lab_folder):
    keys.current_sealer(new_trail=True)
    tamper("DROP TABLE oversight_trailreview")
    sql("ALTER TABLE lab_instrument RENAME COLUMN model TO other")
    column, table = found()
    assert has_code(column, "table_lacks_columns", table="lab_instrument", columns=("model",))
    assert has_code(table, "table_missing", table="oversight_trailreview")


def test_the_page_names_what_it_finds_and_the_trail_keeps_the_outcome(bench, as_user):
    sql("UPDATE accounts_user SET name = 'Other' WHERE username = 'analyst'")
    page = as_user(bench.auditor).post("/trail/verify/", {"every_seal": "on"})
    assert says(page.text, "changed_outside", record=f"User {bench.analyst.pk} (Demo Analyst (analyst))")
    assert has_code(Entry.objects.last().reason_message, "lab_has_findings", count=1)


def test_a_value_of_the_wrong_kind_is_a_finding_and_no_crash(sequence):
    second = sequence.table()[1].pk
    tamper("UPDATE sequences_injection SET cells = '{broken' WHERE position = 2")
    if connection.vendor == "sqlite":
        sql("UPDATE sequences_injection SET uploaded_at = '2026-13-45 00:00:00' WHERE position = 2")
    assert about_rows(found()) == [("changed_outside", "sequences.injection", second)]


@pytest.mark.parametrize(
    ("statement", "code", "values"),
    [
        ("UPDATE audit_entry SET actor_name = 'x' WHERE number = 3", "trail_entry", {"number": 3}),
        ("DELETE FROM audit_entry WHERE number = 3", "entries_missing", {"first": 3, "last": 3}),
        ("UPDATE audit_entry SET seal = '00' WHERE number = 3", "entry_not_sealed", {}),
    ],
)
def test_a_damaged_entry_is_named(bench, statement, code, values):
    tamper(statement)
    assert has_code(found()[0], code, **values)


def test_a_chain_rebuilt_without_the_key_is_found(bench):
    instrument = registers.register(bench.analyst, Instrument(name="GC-1"))
    tamper("UPDATE lab_instrument SET name = 'GC-2'")
    entry = Entry.objects.last()
    entry.record_digest = instrument.fresh().digest()
    update = "UPDATE audit_entry SET record_digest = %s, hash = %s WHERE number = %s"
    sql(update, entry.record_digest, entry.computed_hash(), entry.number)
    (finding,) = found()
    assert finding.code == "entry_not_sealed"
    assert has_code(finding, "trail_entry", number=entry.number)


def test_a_cut_end_stays_found_after_the_lab_has_gone_on(committing, bench):
    registers.register(bench.analyst, Instrument(name="GC-1"))
    last = Entry.objects.last().number
    tamper("DELETE FROM audit_entry WHERE number = %s", last)
    sql("DELETE FROM lab_instrument")
    lost = found()
    assert [(finding.code, finding.values) for finding in lost] == [("trail_end_lost", {"number": last})]
    for name in ("GC-2", "GC-3"):
        registers.register(bench.analyst, Instrument(name=name))
    assert found() == lost


def test_a_missing_head_is_a_finding(bench, settings):
    (settings.KEYS_DIR / keys.HEAD).unlink()
    assert found()[0].code == "trail_head_missing"


def test_an_altered_or_missing_file_is_named(sequence, lab_folder):
    altered, missing = StoredFile.objects.order_by("pk")[:2]
    (lab_folder / "files" / altered.path).write_bytes(b"other")
    (lab_folder / "files" / missing.path).unlink()
    first, second = found()
    assert has_code(first, "stored_file_altered", sha256=altered.sha256)
    assert has_code(second, "stored_file_missing", sha256=missing.sha256)
    assert has_code(second, "table_row", record_type="sequences.injection", id=sequence.table()[1].pk)
