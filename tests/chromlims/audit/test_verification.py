import pytest
from django.db import connection, models, transaction

from chromlims.audit import keys
from chromlims.audit.models import Entry, StoredFile
from chromlims.audit.verification import record_models, verify
from chromlims.lab import services as lab
from chromlims.lab.models import Instrument
from tests.chromlims.helpers import sql, tamper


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


def test_a_changed_removed_or_added_row_is_named_in_every_record_table(full_lab):
    assert verify().findings == []
    tamper("SELECT 1")
    for model in record_models():
        table, noun = model._meta.db_table, str(model._meta.verbose_name).capitalize()
        row = model.objects.order_by("pk").last()
        assert row, f"the full lab has no {noun}"
        for statement, expected in (
            (f"UPDATE {table} SET {alteration(model)} WHERE id = {row.pk}", ["changed"]),
            (f"UPDATE {table} SET id = 9999 WHERE id = {row.pk}", ["removed", "added"]),
        ):
            with transaction.atomic():
                sql(statement)
                findings = [finding for finding in verify().findings if "outside ChromLIMS" in finding]
                transaction.set_rollback(True)
            assert [finding.split()[-3] for finding in findings] == expected, table
            assert findings[0].startswith(f"{noun} {row.pk} "), table


def test_a_value_of_the_wrong_kind_is_a_finding_and_no_crash(sequence):
    tamper("UPDATE sequences_injection SET cells = '{broken' WHERE position = 2")
    if connection.vendor == "sqlite":
        sql("UPDATE sequences_injection SET uploaded_at = '2026-13-45 00:00:00' WHERE position = 2")
    (finding,) = verify().findings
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
    assert finding in verify().findings[0]


def test_a_chain_rebuilt_without_the_key_is_found(bench):
    instrument = lab.register(bench.analyst, Instrument(name="GC-1"))
    tamper("UPDATE lab_instrument SET name = 'GC-2'")
    entry = Entry.objects.last()
    entry.record_digest = instrument.fresh().digest()
    update = "UPDATE audit_entry SET record_digest = %s, hash = %s WHERE number = %s"
    sql(update, entry.record_digest, entry.computed_hash(), entry.number)
    (finding,) = verify().findings
    assert f"Trail entry {entry.number}" in finding
    assert "forged or rebuilt" in finding


def test_a_cut_end_stays_found_after_the_lab_has_gone_on(committing, bench):
    lab.register(bench.analyst, Instrument(name="GC-1"))
    last = Entry.objects.last().number
    tamper("DELETE FROM audit_entry WHERE number = %s", last)
    sql("DELETE FROM lab_instrument")
    lost = [f"The trail has lost its entry {last}: its end was cut off or rebuilt."]
    assert verify().findings == lost
    for name in ("GC-2", "GC-3"):
        lab.register(bench.analyst, Instrument(name=name))
    assert verify().findings == lost


def test_a_missing_head_is_a_finding(bench, settings):
    (settings.KEYS_DIR / keys.HEAD).unlink()
    assert "head is missing" in verify().findings[0]


def test_an_altered_or_missing_file_is_named(sequence, lab_folder):
    altered, missing = StoredFile.objects.order_by("pk")[:2]
    (lab_folder / "files" / altered.path).write_bytes(b"other")
    (lab_folder / "files" / missing.path).unlink()
    assert sorted(verify().findings) == sorted(
        [
            f"The stored file {altered.sha256} has been altered.",
            f"The stored file {missing.sha256} is missing.",
        ]
    )
