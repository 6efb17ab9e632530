import tarfile
from pathlib import Path

import pytest

from tests.lab_process import LabProcess, wait_for
from tests.messages import says

pytestmark = pytest.mark.slow

LATER = {"PYTHONPATH": str(Path(__file__).parent / "later_release")}
UPGRADES = "SELECT reason FROM audit_entry WHERE event = 'lab.upgraded'"


@pytest.fixture
def old_lab(demo_lab):
    demo_lab.env |= LATER
    return demo_lab


def refusal(done, status=2):
    assert done.returncode == status, done.stdout + done.stderr
    return done.stderr


def test_two_servers_upgrade_once_and_the_old_backup_restores_in_the_later_release(old_lab, tmp_path):
    servers = [old_lab.start("serve", "--port", "0") for _ in range(2)]
    wait_for(lambda: old_lab.output.count("is at http") == 2 or any(s.poll() for s in servers), "both")
    assert [server.poll() for server in servers] == [None, None]
    (backup,) = (old_lab.home / "backups").iterdir()
    ((reason,),) = old_lab.query(UPGRADES)
    assert says(reason, "lab_upgraded", backup=str(backup)) and says(reason, "lab_intact")
    with tarfile.open(backup) as archive:
        assert b'later"' not in archive.extractfile("backup.json").read()

    restored = LabProcess(tmp_path / "restored")
    restored.env |= LATER
    done = restored.run("restore", str(backup))
    assert done.returncode == 0, done.stderr
    assert restored.query("SELECT DISTINCT later FROM lab_instrument") == [("",)]

    del restored.env["PYTHONPATH"]
    assert says(refusal(restored.run("serve", "--port", "0")), "database_of_later_release")


@pytest.mark.parametrize("command", [["worker"], ["manage", "migrate"]])
def test_a_database_that_is_behind_is_refused(old_lab, command, tmp_path):
    old_lab.env["REDIS_URL"] = f"redis+socket://{tmp_path}/unused"
    assert says(refusal(old_lab.run(*command)), "database_needs_upgrade", pending="lab.9999_later")


def test_a_failed_upgrade_stops_the_lab_until_it_is_finished(old_lab, tmp_path):
    said = refusal(old_lab.run("upgrade", "--backup", str(tmp_path / "no" / "folder")))
    assert says(said, "upgrade_backup_failed")

    old_lab.env["TEST_FAULT"] = "crash"
    said = refusal(old_lab.run("serve", "--port", "0"))
    (backup,) = (old_lab.home / "backups").iterdir()
    assert says(said, "migration_failed", migration="lab.9999_later") and "No space left" in said
    assert says(said, "how_to_undo_upgrade", backup=str(backup))
    assert old_lab.query("SELECT name FROM sqlite_master WHERE type = 'trigger'")

    old_lab.env["TEST_FAULT"] = "change"
    assert says(refusal(old_lab.run("serve", "--port", "0"), 1), "changed_outside")
    assert says(refusal(old_lab.run("unlock", "administrator")), "upgrade_unfinished")

    assert old_lab.run("upgrade", "--accept-findings").returncode == 0
    assert says(old_lab.query(UPGRADES)[0][0], "findings_accepted")
    assert list(backup.parent.iterdir()) == [backup]
