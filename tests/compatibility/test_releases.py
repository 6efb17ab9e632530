"""What each release stored, opened by this one."""

import json
import shutil
from pathlib import Path

import pytest

from analysis.method_file import load_method
from chromlims.proof.verification import verify

WORK_ON = """
from django.apps import apps
from django.test import Client
from chromlims.accounts.models import User
from chromlims.audit.records import Record
from chromlims.demo.bench import Bench
from chromlims.lab.models import Laboratory
from chromlims.samples.models import Sample
passwords, client = {passwords}, Client(SERVER_NAME="localhost")
client.post("/sign-in/", dict(username="auditor", password=passwords["auditor"]))
for model in apps.get_models():
    if issubclass(model, Record) and hasattr(model, "get_absolute_url"):
        for record in model.objects.all():
            page = client.get(f"/trail/record/{{record.key}}/", follow=True)
            assert (page.status_code, "Sign out" in page.text) == (200, True), record.key
bench = Bench(Laboratory.objects.get(), None, passwords)
bench.supervisor = User.objects.get(username="supervisor")
print(bench.issue(Sample.objects.get(lot="C-2")).statement["tests"][0]["result"])
"""


@pytest.fixture(
    params=sorted(Path(__file__).parent.glob("*/expected.json")), ids=lambda path: path.parent.name
)
def release(request):
    return request.param.parent, json.loads(request.param.read_text())


def rows(lab, expected):
    return {table: lab.query(f"SELECT count(*) FROM {table}")[0][0] for table in expected["rows"]}


def test_there_is_a_stored_release():
    assert list(Path(__file__).parent.glob("*/home.tar.xz"))


def test_its_bundle_verifies_and_its_method_loads(release):
    folder, expected = release
    report = verify((folder / "bundle.zip").read_bytes(), expected["signer"])
    assert (report.faults, dict(report.facts)["Result"]) == ([], "Assay: 99.6 % (98.0 to 102.0 %): Conforms")
    assert load_method((folder / "method.toml").read_bytes()).component("Paracetamol").rt_min == 4


def test_its_lab_migrates_verifies_shows_every_record_and_goes_on_working(release, empty_lab, tmp_path):
    folder, expected = release
    shutil.unpack_archive(folder / "home.tar.xz", empty_lab.home)
    assert empty_lab.run("upgrade").returncode == 0
    assert rows(empty_lab, expected) == expected["rows"]
    worked = empty_lab.run(
        "manage", "shell", "-v", "0", "-c", WORK_ON.format(passwords=expected["passwords"])
    )
    assert worked.stdout.strip() == "100.3 %", worked.stderr  # as simulated, and approved by that release
    assert empty_lab.run("verify").returncode == 0
    assert empty_lab.run("export", str(tmp_path / "out")).returncode == 0
    first, *later = (path.read_bytes() for path in sorted((tmp_path / "out").glob("*.zip")))
    assert first == (folder / "bundle.zip").read_bytes()
    assert [verify(bundle).faults for bundle in later] == [[]] * 3


def test_its_backup_restores(release, empty_lab):
    folder, expected = release
    done = empty_lab.run("restore", str(folder / "backup.tar.gz"))
    assert (done.returncode, rows(empty_lab, expected)) == (0, expected["rows"]), done.stderr
