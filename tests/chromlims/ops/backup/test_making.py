import errno
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.db import connection

from chromlims.audit import files, keys, trail
from chromlims.errors import Refused
from chromlims.ops.backup import archive, creation, restoring, schema, snapshot, tables
from tests.builders.bench import Bench
from tests.messages import has_code, raises_code


@pytest.fixture
def actor(committing, lab_folder):
    files.register(actor := trail.System("Test"), files.put(b"raw"))
    return actor


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def contents(path):
    return {name: content for name, _, content in archive.read_members(path)}


def elsewhere(act):
    """On a connection of its own."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(act).result(20)
        pool.submit(lambda: connection.close()).result()


def test_the_lab_writes_during_a_backup_which_sees_none_of_it(actor, out, monkeypatch):
    parts = tables.dump_rows

    def interrupted(model):
        if model._meta.db_table == "audit_entry":
            elsewhere(lambda: Bench.open_lab("Later", demo=False))
        return parts(model)

    monkeypatch.setattr(tables, "dump_rows", interrupted)
    made = creation.back_up(out)
    found = contents(made.file)
    assert (made.head.split(":")[0], json.loads(found["keys/head.json"])["number"]) == ("1", 1)
    assert found["tables/audit_entry/000001.jsonl"].count(b"\n") == 1
    assert not any(name.startswith("tables/lab_") for name in found)


def test_a_key_rotated_as_the_snapshot_begins_is_in_it(actor, monkeypatch, settings):
    reading, rotations = snapshot._read_transaction, [lambda: trail.rotate_key(actor, "")]
    monkeypatch.setattr(
        snapshot, "_read_transaction", lambda: (rotations and rotations.pop()(), reading())[1]
    )
    with snapshot.take_snapshot() as (key_files, last):
        assert last.startswith("3:")
        assert key_files[keys.PRIVATE] == (settings.KEYS_DIR / keys.PRIVATE).read_bytes()


def test_the_head_of_a_cut_chain_is_kept_as_evidence(actor, out):
    keys.write_head(keys.Head(7, "lost"))
    assert json.loads(contents(creation.back_up(out).file)["keys/head.json"])["hash"] == "lost"


def test_a_missing_file_is_reported_and_the_rest_kept(actor, out, lab_folder):
    lost = files.register(actor, files.put(b"lost"))
    (lab_folder / "files" / lost.path).unlink()
    made = creation.back_up(out)
    assert (len(made.findings), made.files) == (1, 1)
    assert has_code(made.findings, "stored_file_missing", sha256=lost.sha256)


def test_a_full_disk_leaves_neither_file(actor, out, monkeypatch):
    publish = archive._publish

    def full(draft, path):
        if path.name == "data":
            raise OSError(errno.ENOSPC, "No space left on device")
        publish(draft, path)

    monkeypatch.setattr(archive, "_publish", full)
    with raises_code(Refused, "backup_failed", error="[Errno 28] No space left on device"):
        creation.back_up(out / "data", out / "keys")
    assert list(out.iterdir()) == []


def test_it_does_not_go_where_it_would_be_imported(actor, out, settings):
    settings.WATCH_ROOT = out
    with raises_code(Refused, "backup_in_watched_folder"):
        creation.back_up(out)


def test_keys_kept_apart_fit_only_their_own_backup(actor, out):
    first, second = (creation.back_up(out / name, out / f"{name}-keys") for name in "ab")
    assert not any(name.startswith("keys/") for name in contents(first.file))
    for file, keys_file, code in [
        (first.file, None, "backup_needs_keys"),
        (first.file, second.keys, "backup_keys_differ"),
        (first.keys, None, "backup_holds_only_keys"),
    ]:
        with raises_code(Refused, code):
            restoring._require_keys(file, restoring._read_and_check(file), keys_file)


def test_what_unpacks_to_more_than_the_disk_holds_is_refused(actor, out, monkeypatch):
    files.register(actor, files.put(bytes(3 * 2**20)))
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2 * 2**20))
    with raises_code(Refused, "restore_needs_room", room=2):
        restoring._read_and_check(creation.back_up(out).file)


def test_a_backup_from_a_later_release_is_refused():
    with raises_code(Refused, "backup_of_later_release", migration="lab.9999_later", file="lab.tar.gz"):
        schema.require_known([("lab", "9999_later")], Path("lab.tar.gz"))


def test_awkward_values_come_back_exactly(db):
    model = schema.models_at(schema.applied_migrations())["audit_entry"]
    row = dict.fromkeys(tables.columns(model), "") | {
        "number": 2**62 + 1,
        "at": "2024-02-29T23:59:59.000001+00:00",
        "actor_id": None,
        "record_id": 0,
        "changes": '{"b": 1.10, "a": 1E2}',
        "reason": "µ 样品 \U0001f9ea\r\n\u2028 %s ' \\",
    }
    tables.load_rows(model, list(row), json.dumps(list(row.values())).encode())
    assert [json.loads(part) for part in tables.dump_rows(model)] == [list(row.values())]
