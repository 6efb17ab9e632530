"""Sparse checking of seals, and the rotation of keys."""

import pytest
from django.db import connection, models

from chromlims.audit import chain, keys, row_digests, trail
from chromlims.audit.integrity import require_intact
from chromlims.audit.models import Entry
from chromlims.errors import Damaged
from chromlims.lab.models import Instrument
from chromlims.lab.services import registers
from tests.chromlims.helpers import at_once, sql, tamper
from tests.messages import has_code, raises_code

OPERATOR = trail.System("Server operator")


def found(**options):
    return list(chain.ChainVerifier(**options).findings())


def about_entry(finding):
    """The finding's code, and the number of the entry that it names."""
    return finding.code, finding.values["entry"].values["number"]


def go_on(entries):
    for _ in range(entries):
        trail.note(OPERATOR, "time.passed", reason='5 µg, "dry"')
    keys.write_head(keys.Head(*Entry.objects.values_list("number", "hash").last()))


def forge(sealer=None, **values):
    """Add an entry that follows on rightly, as SQL could."""
    entry = Entry.objects.last()
    vars(entry).update(number=entry.number + 1, previous=entry.hash, **values)
    entry.key = sealer.fingerprint if sealer else entry.key
    entry.hash = entry.computed_hash()
    entry.seal = sealer.seal(entry.hash) if sealer else entry.seal
    models.Model.save(entry, force_insert=True)
    return entry


@pytest.fixture
def long_trail(db, lab_folder, monkeypatch):
    monkeypatch.setattr(chain, "BATCH", 10)
    go_on(100)


def test_the_quick_digest_is_the_canonical_one():
    fields = {
        "a": 0,
        "b": 0.0,
        "c": False,
        "d": None,
        "e": "",
        "f": [],
        "g": {},
        "h": True,
        "i": [""],
        "j": "µ",
    }
    assert row_digests.digest("kind", fields, fields.values()) == row_digests.canonical.digest("kind", fields)


def test_a_whole_trail_needs_few_seal_checks(long_trail, monkeypatch):
    checked, is_sealed = [], keys.is_sealed
    monkeypatch.setattr(keys, "is_sealed", lambda *a: checked.append(a) or is_sealed(*a))
    assert found() == []
    assert len(checked) == 10 + 8 + 10  # the first and last batches whole, and one of each between


def test_a_forged_entry_is_not_vouched_for_by_the_labs_later_ones(long_trail):
    go_on(3)
    forged = forge(reason="Forged.")
    go_on(100)
    assert about_entry(found()[0]) == ("entry_not_sealed", forged.number)


def test_a_chain_rebuilt_from_the_middle_is_named_where_it_starts(long_trail):
    tamper("UPDATE audit_entry SET reason = 'Other.' WHERE number = 34")
    previous = Entry.objects.get(number=33).hash
    for entry in Entry.objects.filter(number__gte=34):
        entry.previous, previous = previous, None
        previous = entry.computed_hash()
        update = "UPDATE audit_entry SET previous = %s, hash = %s WHERE number = %s"
        sql(update, entry.previous, previous, entry.number)
    start, end = found()
    assert about_entry(start) == ("entry_not_sealed", 34)
    assert has_code(end, "trail_end_lost", number=100)


def test_an_old_entry_changed_removed_or_unreadable_is_named(long_trail):
    tamper("UPDATE audit_entry SET changes = '[NaN]' WHERE number = 14")
    sql("DELETE FROM audit_entry WHERE number = 25")
    unreadable = "2026-13-45" if connection.vendor == "sqlite" else "2020-01-01"
    sql("UPDATE audit_entry SET at = %s WHERE number = 47", f"{unreadable} 00:00:00")
    changed, missing, unreadable = found()
    assert [about_entry(changed), about_entry(unreadable)] == [("entry_changed", 14), ("entry_changed", 47)]
    assert has_code(missing, "entries_missing", first=25, last=25)


@pytest.mark.parametrize("facts", ["{}", '{"format":1,"reason":{}}', "[]", '{"format":1},"key":"x"'])
def test_an_old_entry_whose_facts_were_changed_is_named(long_trail, facts):
    tamper("UPDATE audit_entry SET facts = %s WHERE number = 44", facts)
    assert [about_entry(finding) for finding in found()] == [("entry_changed", 44)]


def test_an_old_seal_spoiled_on_its_own_needs_the_check_of_every_seal(long_trail):
    tamper("UPDATE audit_entry SET seal = '00' WHERE number = 14")
    assert found() == []
    assert about_entry(found(every_seal=True)[0]) == ("entry_not_sealed", 14)


def test_rotation_is_sealed_by_the_old_key_and_leaves_old_records_usable(bench, settings):
    instrument = registers.register(bench.analyst, Instrument(name="GC-1"))
    secret = (settings.KEYS_DIR / keys.PRIVATE).read_bytes()
    old, new = trail.rotate_key(OPERATOR, "Yearly.")
    adopted, handover = Entry.objects.reverse()[:2]
    assert (handover.key, handover.changes[0], adopted.key) == (old, ["trail key", old, new], new)
    assert set(keys.public_keys()) == {old, new}
    assert keys.retired_keys() == {old: handover.number}
    assert secret not in [path.read_bytes() for path in settings.KEYS_DIR.iterdir()]
    registers.correct(bench.analyst, instrument, "Misread.", model="B")
    trail.rotate_key(OPERATOR, "")
    assert found() == []


def test_a_retired_key_vouches_for_nothing_new(long_trail, settings):
    stolen = keys.current_sealer(new_trail=False)
    trail.rotate_key(OPERATOR, "")
    forged = forge(stolen)
    go_on(100)
    finding = found()[0]
    assert about_entry(finding) == ("entry_sealed_by_retired_key", forged.number)
    assert (finding.values["key"], finding.values["last"]) == (stolen.fingerprint, 101)
    (settings.KEYS_DIR / f"{stolen.fingerprint}.retired").unlink()
    assert found()[0] == finding  # the trail itself says so too


def test_a_retired_key_can_neither_cover_an_edit_nor_be_put_back(bench, settings):
    stolen, secret = keys.current_sealer(new_trail=False), (settings.KEYS_DIR / keys.PRIVATE).read_bytes()
    trail.rotate_key(OPERATOR, "")
    instrument = registers.register(bench.analyst, Instrument(name="GC-1"))
    sql("UPDATE lab_instrument SET name = 'GC-2'")
    forge(stolen, record_digest=instrument.fresh().digest())
    with raises_code(Damaged, "changed_outside", record="GC-2"):
        require_intact([instrument.fresh()])
    (settings.KEYS_DIR / keys.PRIVATE).write_bytes(secret)
    with raises_code(Damaged, "trail_key_retired"):
        go_on(1)


@pytest.mark.parametrize("step", ["draft_key", "hand_over"])
def test_a_rotation_that_crashed_is_dropped_or_finished_by_the_next_entry(long_trail, monkeypatch, step):
    real = getattr(keys, step)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(keys, step, lambda *a: (real(*a), 1 / 0))
        trail.rotate_key(OPERATOR, "")
    go_on(2)
    assert found() == []
    assert len(keys.retired_keys()) == (step == "hand_over")


def test_keys_are_rotated_while_the_lab_writes(committing, bench):
    outcomes = at_once(
        lambda: [trail.rotate_key(OPERATOR, "") for _ in range(3)],
        lambda: [trail.rotate_key(OPERATOR, "") for _ in range(3)],
        lambda: [registers.register(bench.analyst, Instrument(name=f"GC-{n}")) for n in range(20)],
        found,
    )
    assert [len(outcome) for outcome in outcomes] == [3, 3, 20, 0]
    assert (found(), len(keys.retired_keys())) == ([], 6)
