import hashlib
import re
from datetime import UTC, datetime
from pathlib import Path

import pytest
from django.db import DatabaseError, connection, transaction

from chromlims.audit import canonical, files, keys, trail
from chromlims.audit.events import event_label
from chromlims.audit.models import Entry
from chromlims.audit.search import recorded_events
from chromlims.audit.verification import verify
from chromlims.errors import Damaged, Refused
from chromlims.lab.models import Instrument
from chromlims.lab.services import registers
from tests.chromlims.helpers import at_once, sql, tamper
from tests.messages import raises_code
from tests.pseudo_locale import pseudo_locale, scrambled
from wording import coded
from wording.languages import using_language

EVENT = re.compile(r'trail\.(?:create|change|note)\(\s*[\w.]+,\s*"([a-z_.]+)"')


def test_the_canonical_form_is_the_documented_one():
    fields = {"name": "µ", "at": datetime(2026, 1, 2, 3, 4, 5, tzinfo=UTC), "n": 0, "blank": "", "no": False}
    written = rb'[1,"kind",{"at":"2026-01-02T03:04:05.000000+00:00","n":0,"name":"\u00b5"}]'
    assert canonical.digest("kind", fields) == hashlib.sha256(written).hexdigest()


def test_a_change_records_who_old_new_and_why(bench):
    instrument = registers.register(bench.analyst, Instrument(name="GC-1", model="A"))
    registers.correct(bench.supervisor, instrument, "Misread the plate.", model="B")
    entry = trail.history(instrument).last()
    assert (entry.actor_name, entry.event_label) == ("Demo Supervisor (supervisor)", "Instrument changed")
    assert (entry.changes, entry.reason) == ([["make and model", "A", "B"]], "Misread the plate.")


def test_an_entry_is_stored_in_english_and_worded_for_its_reader(bench):
    instrument = registers.register(bench.analyst, Instrument(name="GC-1", model="Blank"))
    reason = coded("stored_file_missing", "The stored file {sha256} is missing.", sha256="ab")
    with using_language(pseudo_locale()):
        trail.change(bench.analyst, "instrument.changed", instrument, reason, model="Sample", retired=True)
        entry = trail.history(instrument).last()
        shown = {change.field: [str(text) for text in change[1:]] for change in entry.field_changes}
        assert str(entry.reason_message) == scrambled(reason.templates[0]).format(sha256="ab")
    assert shown == {
        "model": [scrambled("make and model"), "Blank", "Sample"],  # a person's own words, though labels too
        "retired": [scrambled("retired"), scrambled("no"), scrambled("yes")],
    }
    assert sorted(entry.changes) == [["make and model", "Blank", "Sample"], ["retired", "no", "yes"]]
    assert entry.reason == "The stored file ab is missing."
    assert entry.facts["reason"] == {"code": "stored_file_missing", "values": {"sha256": "ab"}}


@pytest.mark.parametrize("facts", [{}, "{broken", [], {"changes": 3}, {"changes": [{}, {}], "reason": 5}])
def test_an_entry_without_sound_facts_still_gives_its_fields(facts):
    changes = [["received on", "2026-01-01", "2026-01-02"], ["results due on", "", "2026-05-01"]]
    entry = Entry(record_type="samples.sample", changes=changes, reason="Misread.", facts=facts)
    assert [change.field for change in entry.field_changes] == ["received_on", "due_on"]
    assert entry.reason_message == "Misread."


def test_every_event_has_a_label(full_lab):
    written = {
        event
        for path in Path(trail.__file__).parents[1].rglob("*.py")
        for event in EVENT.findall(path.read_text(encoding="utf-8"))
    }
    assert len(written) > 50
    assert [event for event in {*written, *recorded_events()} if event_label(event) == event] == []


def test_a_change_that_changes_nothing_leaves_no_entry(bench):
    instrument = registers.register(bench.analyst, Instrument(name="GC-1"))
    registers.correct(bench.analyst, instrument, "No change.", name="GC-1")
    assert trail.history(instrument).count() == 1


@pytest.mark.parametrize("name", ["modle", "key", "identity"])  # misspelt, a property, a class attribute
def test_a_change_of_an_unknown_field_is_refused_whole(bench, name):
    instrument = registers.register(bench.analyst, Instrument(name="GC-1", model="A"))
    with pytest.raises(TypeError, match=f"Instrument has no field '{name}'"):
        trail.change(bench.analyst, "instrument.changed", instrument, model="B", **{name: "C"})
    assert (instrument.fresh().model, trail.history(instrument).count()) == ("A", 1)


def test_a_new_record_with_an_unknown_field_is_refused(bench):
    instrument = Instrument(name="GC-1")
    instrument.modle = "A"
    with pytest.raises(TypeError, match="Instrument has no field 'modle'"):
        trail.create(bench.analyst, "instrument.registered", instrument)
    assert not Instrument.objects.exists()


def test_a_change_whose_entry_fails_is_undone(bench, monkeypatch):
    monkeypatch.setattr(keys.Sealer, "seal", lambda *a: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        registers.register(bench.analyst, Instrument(name="GC-1"))
    assert not Instrument.objects.exists()


@pytest.mark.parametrize(
    "write",
    [
        lambda i: i.save(),
        lambda i: i.delete(),
        lambda i: Instrument.objects.create(name="x"),
        lambda i: Instrument.objects.update(name="x"),
        lambda i: Instrument.objects.all().delete(),
        lambda i: Instrument.objects.bulk_create([Instrument(name="x")]),
        lambda i: Instrument.objects.bulk_update([i], ["name"]),
        lambda i: Entry.objects.update(reason="x"),
    ],
)
def test_the_orm_cannot_write_past_the_trail(bench, write):
    instrument = registers.register(bench.analyst, Instrument(name="GC-1"))
    with pytest.raises(RuntimeError, match="only by the trail"):
        write(instrument)


def test_triggers_refuse_changing_what_is_frozen(bench, sample, sequence):
    bench.release(sequence)
    bench.issue(sample)
    replace = "REPLACE INTO audit_entry SELECT * FROM audit_entry"
    for statement in (
        "UPDATE audit_entry SET reason = 'x'",
        "DELETE FROM audit_entry",
        replace if connection.vendor == "sqlite" else "SET CONSTRAINTS ALL IMMEDIATE; TRUNCATE audit_entry",
        "DELETE FROM lab_column",
        "UPDATE audit_storedfile SET size = 1",
        "UPDATE accounts_signature SET printed_name = 'x'",
        "UPDATE methods_methodversion SET state = 'draft'",
        "UPDATE methods_criterion SET min = '0'",
        "INSERT INTO methods_timedevent (position, removed, event, start_min, version_id) "
        "SELECT 1, FALSE, 'inhibit', 0, id FROM methods_methodversion",
        "UPDATE samples_specifiedtest SET min = '0'",
        "UPDATE sequences_injection SET preparation = '9'",
        "UPDATE sequences_run SET reportable = FALSE",
        "UPDATE sequences_result SET value = 1",
        "UPDATE certificates_certificate SET conforms = FALSE",
    ):
        with pytest.raises(DatabaseError, match="ChromLIMS records cannot"), transaction.atomic():
            sql(statement)


def test_an_honest_edit_does_not_launder_a_direct_one(bench):
    instrument = registers.register(bench.analyst, Instrument(name="GC-1"))
    tamper("UPDATE lab_instrument SET serial_number = 'forged'")
    with raises_code(Damaged, "changed_outside", record="GC-1"):
        registers.correct(bench.analyst, instrument, "Tidying.", model="B")


def test_text_too_long_is_refused_on_any_database(bench):
    with raises_code(Refused, "invalid_field", field="name") as refusal:
        registers.register(bench.analyst, Instrument(name="x" * 101))
    assert refusal.value.field == "name"


def test_nothing_is_written_without_the_labs_key(bench, settings):
    (settings.KEYS_DIR / keys.PRIVATE).unlink()
    with raises_code(Damaged, "trail_key_missing"):
        registers.register(bench.analyst, Instrument(name="GC-1"))


def test_bytes_are_stored_once_and_checked_at_each_read(bench, lab_folder):
    first, second = (files.register(bench.analyst, files.put(b"abc")) for _ in range(2))
    assert first.pk == second.pk
    assert first.sha256 == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"  # FIPS 180
    assert files.read(first) == b"abc"
    (lab_folder / "files" / first.path).write_bytes(b"abd")
    with raises_code(Damaged, "stored_file_altered"):
        files.read(first)


def test_writers_at_once_leave_one_unbroken_chain(committing, bench):
    def register(prefix):
        return lambda: [registers.register(bench.analyst, Instrument(name=f"{prefix}{n}")) for n in range(10)]

    outcomes = at_once(*map(register, "ABCD"), verify)
    assert [len(outcome) for outcome in outcomes[:4]] == [10] * 4
    assert outcomes[4].findings == verify().findings == []
    assert keys.read_head().number == Entry.objects.count()
