import os

import psycopg
import pytest

from chromlims.ops.backup import archive
from tests.lab_process import LabProcess, wait_for
from tests.messages import says

pytestmark = pytest.mark.slow

BUSY = """
import os, time
from chromlims.audit import files, trail
actor = trail.System("Test")
while True:
    for _ in range(20):
        files.register(actor, files.put(os.urandom(9)))
        time.sleep(0.02)
    trail.rotate_key(actor, "")
    print("busy", flush=True)
"""
WORK = """
from django.test import Client
from chromlims.accounts.models import User
from chromlims.audit.verification import verify
from tests.builders.bench import Bench
from chromlims.lab.models import Laboratory
from chromlims.sequences.models import Sequence
passwords = {passwords!r}
form = dict(username="analyst", password=passwords["analyst"])
assert Client(SERVER_NAME="localhost").post("/sign-in/", form).status_code == 302
bench = Bench(Laboratory.objects.get(is_demo=True), None, passwords)
bench.analyst, bench.supervisor = (User.objects.get(username=name) for name in ("analyst", "supervisor"))
sequence = Sequence.objects.get(name={name!r})
if sequence.state == "processed":
    bench.submit(sequence.latest_run)
bench.approve(sequence.fresh().latest_run)
bench.issue(*sequence.samples())
assert verify(every_seal=True).findings == []
"""


def run(lab, *arguments, status=0):
    done = lab.run(*map(str, arguments))
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def back_up_while_busy(lab, *arguments):
    writer = lab.start("manage", "shell", "-c", BUSY)
    wait_for(lambda: "busy" in lab.output or writer.poll(), "the writer")
    said = run(lab, "backup", *arguments)
    assert writer.poll() is None, lab.output
    writer.kill()
    return said


def head(said):
    return next(line for line in said.splitlines() if line.startswith("Head of the chain"))


def test_a_busy_lab_moves_to_postgresql_and_back_and_goes_on_working(demo_lab, postgres_url, tmp_path):
    first, second, keys = tmp_path / "first", tmp_path / "second", tmp_path / "keys"
    said = back_up_while_busy(demo_lab, first)
    assert says(said, "backup_keys_inside")
    with LabProcess(tmp_path / "site") as site:
        site.env["DATABASE_URL"] = postgres_url
        assert head(run(site, "restore", first)) == head(said)
        run(site, "manage", "shell", "-c", WORK.format(passwords=site.passwords, name="Ready to sign"))
        said = back_up_while_busy(site, second, "--keys", keys)

    back = LabProcess(tmp_path / "back")
    assert head(run(back, "restore", second, "--keys", keys)) == head(said)
    run(back, "manage", "shell", "-c", WORK.format(passwords=back.passwords, name="Ready for approval"))
    assert back.query("SELECT count(*) FROM audit_entry WHERE event = 'lab.restored'") == [(2,)]
    assert back.query("SELECT count(*) FROM django_session") == [(1,)]  # of the two that signed in
    assert (back.home / "DEMO").exists()
    if os.name == "posix":
        assert {path.stat().st_mode & 0o777 for path in (first, keys, *back.home.glob("keys/*.key"))} == {
            0o600
        }


def test_a_lab_with_findings_is_restored_only_when_they_are_accepted(demo_lab, tmp_path):
    file, restored = tmp_path / "backup", LabProcess(tmp_path / "restored")
    altered = next(demo_lab.home.glob("files/*/*"))
    altered.write_bytes(b"other")
    assert says(run(demo_lab, "backup", file, status=1), "backup_file_altered", sha256=altered.name)
    assert says(run(restored, "restore", file, status=1), "restored_lab_has_findings")
    assert not restored.home.exists()
    assert says(run(restored, "restore", file, "--accept-findings"), "lab_has_findings", count=1)
    assert (restored.home / altered.relative_to(demo_lab.home)).read_bytes() == b"other"
    assert says(run(restored, "restore", file, status=2), "restore_folder_not_empty")
    assert (restored.home / "lab.sqlite3").exists()


def test_a_lab_that_lost_a_row_can_still_be_restored(demo_lab, tmp_path):
    demo_lab.query("DROP TRIGGER chromlims_guard_lab_column_delete")
    demo_lab.query("DELETE FROM lab_column WHERE id = 1")
    assert says(run(demo_lab, "backup", tmp_path / "backup", status=1), "backup_broken_foreign_key")
    said = run(LabProcess(tmp_path / "restored"), "restore", tmp_path / "backup", "--accept-findings")
    assert says(said, "removed_outside")


def test_a_failed_restore_leaves_postgresql_empty_and_a_used_one_alone(demo_lab, postgres_url, tmp_path):
    file, forged, site = tmp_path / "backup", tmp_path / "forged", LabProcess(tmp_path / "site")
    run(demo_lab, "backup", file)
    with archive.writing(forged) as writer:
        for name, _, content in archive.read_members(file):
            writer.add(name, content * 2 if name.startswith("tables/lab_instrument/") else content)
    site.env["DATABASE_URL"] = postgres_url
    named = {"name": "tables/lab_instrument/000001.jsonl", "source": str(forged)}
    assert says(run(site, "restore", forged, status=2), "backup_member_rejected", **named)
    with psycopg.connect(postgres_url, autocommit=True) as database:
        made = "SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace"
        assert database.execute(made).fetchall() == []
        database.execute("CREATE TABLE theirs ()")
        assert says(run(site, "restore", file, status=2), "restore_database_not_empty", found="theirs")
        assert database.execute(made).fetchall() == [("theirs",)]
    assert not site.home.exists()
