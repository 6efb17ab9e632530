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


def found():
    """Beside the triggers, which tampering removes."""
    return [finding for finding in verify().findings if not finding.startswith("The triggers")]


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


def test_a_changed_removed_or_added_row_is_named_in_every_record_table(full_lab, monkeypatch):
    assert verify().findings == []
    monkeypatch.setattr(chain.ChainVerifier, "findings", lambda self: [])  # no entry is touched here
    monkeypatch.setattr(verification, "_BATCH", 25)
    tamper("SELECT 1")
    for model in record_models():
        table, noun = model._meta.db_table, str(model._meta.verbose_name).capitalize()
        row = model.objects.order_by("pk").last()
        assert row, f"the full lab has no {noun}"
        for statement, pk, how in (
            (f"UPDATE {table} SET {alteration(model)} WHERE id = {row.pk}", row.pk, "changed"),
            (f"DELETE FROM {table} WHERE id = {row.pk}", row.pk, "removed"),
            (copy_of(row), 99999, "added"),
        ):
            with transaction.atomic():
                sql(statement)
                (finding,) = [finding for finding in found() if "outside ChromLIMS" in finding]
                transaction.set_rollback(True)
            assert finding.startswith(f"{noun} {pk} "), statement
            assert finding.endswith(f"was {how} outside ChromLIMS."), statement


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
    assert found() == [f"User {bench.analyst.pk} (Demo Analyst (analyst)) was changed outside ChromLIMS."]


def test_a_flag_that_is_neither_true_nor_false_is_named(bench):
    if connection.vendor == "sqlite":
        sql("UPDATE accounts_user SET is_supervisor = 2 WHERE username = 'analyst'")
        assert "(analyst)) was changed" in found()[0]


def test_a_row_put_back_to_an_earlier_state_is_named(bench):
    instrument = registers.register(bench.analyst, Instrument(name="GC-1", model="A"))
    registered = Entry.objects.last().number
    registers.correct(bench.analyst, instrument, "Misread.", model="B")
    sql("UPDATE lab_instrument SET model = 'A'")
    (finding,) = found()
    assert finding.endswith(
        f"(GC-1) was put back outside ChromLIMS to its state at trail entry {registered}."
    )


def test_a_moved_signature_is_named(bench, run):
    signature = Signature.objects.first()
    move = "UPDATE accounts_signature SET record_key = %s, content_digest = %s WHERE id = %s"
    tamper(move, run.key, run.content(), signature.pk)
    assert found() == [f"Signature {signature.pk} ({signature}) was changed outside ChromLIMS."]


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
        assert verify().findings == [
            "The triggers that guard these tables were removed or altered: lab_column."
        ]


def test_a_lost_table_or_column_is_a_finding_and_no_crash(db, lab_folder):
    keys.current_sealer(new_trail=True)
    tamper("DROP TABLE oversight_trailreview")
    sql("ALTER TABLE lab_instrument RENAME COLUMN model TO other")
    assert found() == [
        "The table lab_instrument lacks these columns: model.",
        "The table oversight_trailreview is missing.",
    ]


def test_the_page_names_what_it_finds_and_the_trail_keeps_the_outcome(bench, as_user):
    sql("UPDATE accounts_user SET name = 'Other' WHERE username = 'analyst'")
    page = as_user(bench.auditor).post("/trail/verify/", {"every_seal": "on"})
    assert "(Demo Analyst (analyst)) was changed outside ChromLIMS" in page.text
    assert Entry.objects.last().reason.endswith("1 finding.")


def test_a_value_of_the_wrong_kind_is_a_finding_and_no_crash(sequence):
    tamper("UPDATE sequences_injection SET cells = '{broken' WHERE position = 2")
    if connection.vendor == "sqlite":
        sql("UPDATE sequences_injection SET uploaded_at = '2026-13-45 00:00:00' WHERE position = 2")
    (finding,) = found()
    assert "02-simulated-std.csv) was changed" in finding


@pytest.mark.parametrize(
    ("statement", "finding"),
    [
        ("UPDATE audit_entry SET actor_name = 'x' WHERE number = 3", "Trail entry 3 (User created"),
        ("DELETE FROM audit_entry WHERE number = 3", "Trail entries 3 to 3 are missing"),
        ("UPDATE audit_entry SET seal = '00' WHERE number = 3", "lacks the lab's seal"),
    ],
)
def test_a_damaged_entry_is_named(bench, statement, finding):
    tamper(statement)
    assert finding in found()[0]


def test_a_chain_rebuilt_without_the_key_is_found(bench):
    instrument = registers.register(bench.analyst, Instrument(name="GC-1"))
    tamper("UPDATE lab_instrument SET name = 'GC-2'")
    entry = Entry.objects.last()
    entry.record_digest = instrument.fresh().digest()
    update = "UPDATE audit_entry SET record_digest = %s, hash = %s WHERE number = %s"
    sql(update, entry.record_digest, entry.computed_hash(), entry.number)
    (finding,) = found()
    assert f"Trail entry {entry.number}" in finding
    assert "forged or rebuilt" in finding


def test_a_cut_end_stays_found_after_the_lab_has_gone_on(committing, bench):
    registers.register(bench.analyst, Instrument(name="GC-1"))
    last = Entry.objects.last().number
    tamper("DELETE FROM audit_entry WHERE number = %s", last)
    sql("DELETE FROM lab_instrument")
    lost = [f"The trail has lost its entry {last}: its end was cut off or rebuilt."]
    assert found() == lost
    for name in ("GC-2", "GC-3"):
        registers.register(bench.analyst, Instrument(name=name))
    assert found() == lost


def test_a_missing_head_is_a_finding(bench, settings):
    (settings.KEYS_DIR / keys.HEAD).unlink()
    assert "head is missing" in found()[0]


def test_an_altered_or_missing_file_is_named(sequence, lab_folder):
    altered, missing = StoredFile.objects.order_by("pk")[:2]
    (lab_folder / "files" / altered.path).write_bytes(b"other")
    (lab_folder / "files" / missing.path).unlink()
    first, second = found()
    assert first.startswith(f"The stored file {altered.sha256} has been altered. It belongs to injection")
    assert second.startswith(f"The stored file {missing.sha256} is missing.")
    assert second.endswith("(02-simulated-std.csv).")
