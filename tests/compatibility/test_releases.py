"""What each release stored, opened by this one."""

import json
import shutil
from pathlib import Path

import pytest

from analysis.method_file import load_method
from analysis.stored.inputs import RunInputs
from chromlims.proof.verification import verify
from tests.lab_process import LabProcess
from tests.messages import says

WORK_ON = """
from django.apps import apps
from django.test import Client
from chromlims.accounts.models import User
from chromlims.audit.records import Record
from tests.builders.bench import Bench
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

# A later release adds a rule for methods, a rule for tables and a bound, which every stored run breaks.
NEW_RULES = """
from annotated_types import Lt
from analysis import process
from analysis.checks import method, sequence
from analysis.sequence.table import Injection
from analysis.stored.inputs import RunInputs
method._method_faults = lambda _: [(("name",), "A new rule.")]
process.check_sequence = lambda *_: [sequence.RowFault(1, "type", "A new rule.")]
Injection.model_fields["dilution"].metadata.append(Lt(0.5))
for schema in (Injection, RunInputs):
    schema.model_rebuild(force=True)
"""

OPEN_UNDER_NEW_RULES = """
from django.test import Client
from analysis.stored.loading import broken_rules
from chromlims.certificates.bundles import build_bundle
from chromlims.certificates.models import Certificate
from chromlims.methods.models import MethodVersion
from chromlims.proof.verification import verify
from chromlims.sequences.models import Run, Sequence
client = Client(SERVER_NAME="localhost")
client.post("/sign-in/", dict(username="auditor", password={passwords}["auditor"]))
for model in (Run, Sequence, MethodVersion, Certificate):
    for record in model.objects.all():
        page = client.get(record.get_absolute_url())
        assert (page.status_code, "Sign out" in page.text) == (200, True), record.key
for run in Run.objects.exclude(method_version=None):
    assert {{loc[0] for loc, _ in broken_rules(run.inputs)}} == {{"method", "injections"}}
    assert client.get(f"/sequences/{{run.sequence_id}}/report/").status_code == 200
reports = [verify(build_bundle(certificate)) for certificate in Certificate.objects.all()]
print(len(reports) > 0, [line for report in reports for line in (*report.faults, *report.unreproduced)])
"""

KEEP_THE_ALGORITHM = """
from chromlims.accounts.models import User
from chromlims.audit import trail
from tests.builders.bench import Bench
from chromlims.lab.models import Laboratory
from chromlims.methods.blocks.methods import method_outline
from chromlims.methods.blocks.differences import differences
from chromlims.methods.models import MethodVersion
from chromlims.methods.services import save_method
from chromlims.review.services import return_to_analyst
from chromlims.sequences.models import Sequence
from chromlims.sequences.run_sources import sources_of
bench = Bench(Laboratory.objects.get(), None, {passwords})
bench.analyst = User.objects.get(username="analyst")
for version in MethodVersion.objects.filter(state="approved"):
    version.require_approved()
for sequence in Sequence.objects.filter(state__in=("processed", "submitted", "approved")):
    assert sequence.latest_run.basis == sources_of(sequence).digest(), sequence
old = Sequence.objects.filter(state="approved").exclude(method_version=None).last()
stored = Sequence.objects.filter(state="submitted", method_version=old.version).last().latest_run
supervisor = User.objects.get(username="supervisor")
return_to_analyst(supervisor, stored.sequence, "Again.", bench.credentials(supervisor, stored.content()))
bench.submit(stored)
draft = save_method(bench.analyst, old.version.definition(), old.version.method, "Nothing.")
assert differences(method_outline(old.version), method_outline(draft)) == []
# The draft is now made one that an earlier release stored. Saving it as it stands is no change.
trail.change(bench.analyst, "method.changed", draft, settings=old.version.settings)
entries = trail.history(draft).count()
save_method(bench.analyst, draft.definition(), draft.method)
assert trail.history(draft).count() == entries
print(old.version.algorithm, draft.fresh().algorithm, stored.inputs.method.integration.algorithm)
"""


@pytest.fixture(
    params=sorted(Path(__file__).parent.glob("*/expected.json")), ids=lambda path: path.parent.name
)
def release(request):
    return request.param.parent, json.loads(request.param.read_text())


def rows(lab, expected):
    return {table: lab.query(f"SELECT count(*) FROM {table}")[0][0] for table in expected["rows"]}


def findings(report):
    """A result that this engine does not reproduce is a finding, whichever engine made it."""
    return [*report.faults, *report.unreproduced]


@pytest.fixture
def upgraded_lab(release, empty_lab):
    shutil.unpack_archive(release[0] / "home.tar.xz", empty_lab.home)
    assert empty_lab.run("upgrade").returncode == 0
    return empty_lab


def printed_by(script, lab, expected):
    done = lab.run("manage", "shell", "-v", "0", "-c", script.format(passwords=expected["passwords"]))
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_there_is_a_stored_release():
    assert list(Path(__file__).parent.glob("*/home.tar.xz"))


def test_its_bundle_verifies_and_its_method_loads(release):
    folder, expected = release
    report = verify((folder / "bundle.zip").read_bytes(), expected["signer"])
    assert findings(report) == []
    assert dict(report.facts)["Result"] == "Assay: 99.6 % (98.0 to 102.0 %): Conforms"
    assert load_method((folder / "method.toml").read_bytes()).component("Paracetamol").rt_min == 4


def test_an_assay_that_is_recomputed_otherwise_is_a_finding(release, monkeypatch):
    folder, expected = release
    compute = RunInputs.compute

    def fourfold(*arguments, **options):
        output = compute(*arguments, **options)
        results = tuple(r.model_copy(update={"value": r.value and 4 * r.value}) for r in output.results)
        return output.model_copy(update={"results": results})

    monkeypatch.setattr(RunInputs, "compute", fourfold)
    assert "398." in " ".join(findings(verify((folder / "bundle.zip").read_bytes(), expected["signer"])))


def test_its_runs_open_and_replay_under_rules_that_they_break(release, upgraded_lab):
    assert printed_by(NEW_RULES + OPEN_UNDER_NEW_RULES, upgraded_lab, release[1]) == "True []"


def test_its_methods_keep_their_algorithm_and_its_runs_can_still_be_signed(release, upgraded_lab):
    algorithm = release[1].get("algorithm", "v1")
    assert printed_by(KEEP_THE_ALGORITHM, upgraded_lab, release[1]).split() == [algorithm] * 3


def test_its_lab_migrates_verifies_shows_every_record_and_goes_on_working(release, upgraded_lab, tmp_path):
    folder, expected = release
    assert rows(upgraded_lab, expected) == expected["rows"]
    assert (
        printed_by(WORK_ON, upgraded_lab, expected) == "100.3 %"
    )  # as simulated, and approved by that release
    assert upgraded_lab.run("verify").returncode == 0
    assert upgraded_lab.run("export", str(tmp_path / "out")).returncode == 0
    first, *later = (path.read_bytes() for path in sorted((tmp_path / "out").glob("*.zip")))
    assert first == (folder / "bundle.zip").read_bytes()
    assert [findings(verify(bundle)) for bundle in later] == [[]] * 3


def test_its_upgraded_lab_is_backed_up_and_restored_with_old_and_new_entries(release, upgraded_lab, tmp_path):
    printed_by(WORK_ON, upgraded_lab, release[1])
    facts = "SELECT facts FROM audit_entry UNION ALL SELECT statement_facts FROM certificates_certificate"
    stored = upgraded_lab.query(facts)
    assert ("{}",) in stored and stored[-1] != ("{}",)
    (before_the_upgrade,) = (upgraded_lab.home / "backups").iterdir()
    after = tmp_path / "after.tar.gz"
    assert upgraded_lab.run("backup", str(after)).returncode == 0
    for backup in (before_the_upgrade, after):
        with LabProcess(tmp_path / backup.stem) as restored:
            done = restored.run("restore", str(backup))
            assert (done.returncode, says(done.stdout, "lab_intact")) == (0, True), done.stderr
    assert set(stored) <= set(restored.query(facts))


def test_its_backup_restores(release, empty_lab):
    folder, expected = release
    done = empty_lab.run("restore", str(folder / "backup.tar.gz"))
    assert (done.returncode, rows(empty_lab, expected)) == (0, expected["rows"]), done.stderr
