"""Certificates that release 0.1.0 issued on simulated data: sound ones stand, and a false pass is told."""

import json
import shutil
from pathlib import Path

from typer.testing import CliRunner

from chromlims.cli import app
from tests.lab_process import LabProcess, wait_for
from tests.messages import says

STORED = Path(__file__).with_name("0.1.0-certificates")
LEFT_RUNNING = """
from django.utils import timezone
from chromlims.accounts.models import User
from chromlims.recheck.models import Recheck
from chromlims.recheck.services import start_recheck
start_recheck(User.objects.get(username="supervisor"))
Recheck.objects.update(state="running", attempts=1, tries=1, due_at=timezone.now())
"""


def verified(name, folder):
    """Each bundle of a stored archive goes through `chromlims verify`, in the order of their numbers."""
    shutil.unpack_archive(STORED / name, folder)
    return [CliRunner().invoke(app, ["verify", str(path)]) for path in sorted(folder.glob("*.zip"))]


def test_every_bundle_of_the_released_demo_lab_stands(tmp_path):
    checks = verified("demo-bundles.tar.xz", tmp_path)
    assert len(checks) == 15
    # Nor is there a note of any other result that has changed.
    assert [
        done.output for done in checks if done.exit_code or says(done.output, "uncertified_figure_differs")
    ] == []
    assert all("Made by       engine 4 (not recorded" in done.output for done in checks)


def test_a_false_pass_exits_3_and_the_sound_sample_beside_it_stands(tmp_path):
    impure, sound = verified("false-pass-bundles.tar.xz", tmp_path)
    assert (impure.exit_code, sound.exit_code) == (3, 0), impure.output + sound.output
    assert says(impure.output, "certified_result_differs", certified="not detected, conforms")
    assert says(impure.output, "release_would_hold_back")
    assert says(sound.output, "uncertified_figure_differs")


def test_the_upgraded_lab_lists_the_false_pass_with_its_certificate(empty_lab, tmp_path):
    shutil.unpack_archive(STORED / "false-pass-lab.tar.xz", empty_lab.home)
    assert empty_lab.run("recheck").returncode == 2  # not before the upgrade
    assert says(empty_lab.run("upgrade").stdout, "recheck_advised")
    done = empty_lab.run("recheck", "--json")
    answer = json.loads(done.stdout)
    (listed,) = answer["listed"]
    assert (done.returncode, answer["results"], listed["finding"], listed["lot"]) == (
        3,
        2,
        "held_back",
        "G-1",
    )
    assert (listed["approved"]["verdict"], listed["recomputed"]["verdict"]) == ("conforms", "not_evaluated")
    assert listed["messages"]["cause"]["injections"] == [2]
    assert listed["recomputed"]["messages"] == {"reported": {"code": "not_detected"}}
    assert listed["certificates"] == [{"number": "COA-2026-0001", "status": "valid"}]
    assert not says(empty_lab.run("upgrade").stdout, "recheck_advised")
    assert empty_lab.run("verify").returncode == 0

    assert empty_lab.run("backup", str(backup := tmp_path / "lab.tar.gz")).returncode == 0
    with LabProcess(tmp_path / "restored") as restored:
        assert restored.run("restore", str(backup)).returncode == 0
        assert restored.query("SELECT change FROM recheck_listedresult") == [("held_back",)]


def test_its_server_does_a_recheck_that_a_killed_process_left(empty_lab):
    shutil.unpack_archive(STORED / "false-pass-lab.tar.xz", empty_lab.home)
    empty_lab.run("upgrade")
    assert empty_lab.run("manage", "shell", "-c", LEFT_RUNNING).returncode == 0
    empty_lab.serve()
    wait_for(lambda: empty_lab.query("SELECT 1 FROM recheck_recheck WHERE state = 'done'"), "the recheck")
    assert empty_lab.query("SELECT change FROM recheck_listedresult") == [("held_back",)]


def test_a_missing_raw_file_exits_1(empty_lab):
    shutil.unpack_archive(STORED / "false-pass-lab.tar.xz", empty_lab.home)
    empty_lab.run("upgrade")
    ((sha256,),) = empty_lab.query(
        "SELECT sha256 FROM audit_storedfile WHERE id = (SELECT min(file_id) FROM sequences_injection)"
    )
    next(empty_lab.home.rglob(f"*{sha256[-20:]}")).unlink()
    done = empty_lab.run("recheck")
    assert (done.returncode, done.stdout.count("Not recomputed: Impurity A")) == (1, 2)
    assert "COA-2026-0001 (valid)" in done.stdout and says(
        done.stdout, "recheck_count_not_recomputed", count=2
    )
