import shutil

import pytest
from pypdf import PdfReader
from typer.testing import CliRunner

from analysis.stored.inputs import RunInputs
from chromlims.cli import app
from tests.lab_process import LabProcess
from tests.messages import says
from tests.pseudo_locale import pseudo_locale, scrambled
from wording.languages import using_language

SMALL_LAB = """
from chromlims.audit import files
from tests.builders.bench import Bench
files.register(Bench.open_lab().analyst, files.put(b"raw"))
"""


@pytest.fixture
def qualify(tmp_path, monkeypatch):
    monkeypatch.setenv("CHROMLIMS_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    return lambda *options: CliRunner().invoke(app, ["qualify", *options], catch_exceptions=False)


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


@pytest.mark.slow
def test_it_passes_as_installed_and_makes_only_the_report(qualify, tmp_path):
    done = qualify()
    assert done.exit_code == 0, done.output
    (report,) = tmp_path.iterdir()
    assert says(done.output, "qualification_report_written", path=str(report))
    text = " ".join(pages(report))
    assert says(text, "qualification_passed") and says(text, "no_lab_to_qualify")
    for words in (
        "is simulated",
        "752.0 mAU·s",
        "Approved by",
        "Code digest",
    ):
        assert words in text
    for word in ("FAILED", "validated", "compliant", "[U+"):
        assert word not in text


@pytest.mark.slow
def test_it_passes_in_another_language_too(qualify, tmp_path):
    with using_language(pseudo_locale()):
        done = qualify("--output", "report.pdf")
    assert done.exit_code == 0, done.output
    text = " ".join(pages(tmp_path / "report.pdf"))
    assert scrambled("Approved by") in text and not says(text, "qualification_passed")


@pytest.mark.slow
def test_a_crash_fails_and_marks_every_page(qualify, tmp_path, monkeypatch):
    monkeypatch.setattr(RunInputs, "compute", lambda *_: 1 / 0)
    done = qualify("--output", "report.pdf")
    assert done.exit_code == 1
    named = {"subject": "Integration (v1)", "check": "Area", "expected": "752.0 mAU·s"}
    assert says(done.output, "qualification_check_failed", **named, found="ZeroDivisionError")
    assert all("FAILED" in page for page in pages(tmp_path / "report.pdf"))


@pytest.mark.slow
def test_a_report_that_cannot_be_written(qualify):
    done = qualify("--output", "nowhere/report.pdf")
    assert done.exit_code == 2
    assert says(done.output, "qualification_report_not_written")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    lab = LabProcess(tmp_path_factory.mktemp("qualified") / "home")
    for arguments in (["migrate"], ["shell", "-c", SMALL_LAB]):
        done = lab.run("manage", *arguments)
        assert done.returncode == 0, done.stderr
    return lab.home


@pytest.fixture
def lab(empty_lab, original):
    shutil.copytree(original, empty_lab.home)
    return empty_lab


def run(lab):
    return lab.run("qualify", "--output", str(lab.home.with_suffix(".pdf")))


def test_an_intact_lab_passes(lab):
    done = run(lab)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Integrity findings" in done.stdout


def test_a_tampered_lab_fails(lab):
    lab.query("UPDATE lab_laboratory SET name = 'Another'")
    lab.query("DELETE FROM django_migrations WHERE app = 'sessions'")
    shutil.rmtree(lab.home / "files")
    done = run(lab)
    assert done.returncode == 1
    assert says(done.stdout, "changed_outside")
    for check in ("Migrations pending", "Stored files missing"):
        assert says(done.stdout, "qualification_check_failed", subject="The lab", check=check)


@pytest.mark.parametrize(("part", "check"), [("keys", "Keys missing"), ("lab.sqlite3", "Database")])
def test_a_lost_part_fails_and_is_not_made_again(lab, part, check):
    (lab.home / part).rename(lab.home.parent / "lost")
    done = run(lab)
    assert done.returncode == 1
    assert says(done.stdout, "qualification_check_failed", subject="The lab", check=check)
    assert not (lab.home / part).exists()
