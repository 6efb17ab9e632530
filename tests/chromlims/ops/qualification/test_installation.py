import base64
import hashlib
from importlib import metadata

import pytest

from chromlims.ops.qualification import installation
from chromlims.ops.qualification.checks import run_case
from tests.messages import has_code

FILES = {
    "analysis/area.py": "AREA = 1\n",
    "wording/messages.py": "",
    "chromlims/views.py": 'PAGE = "lab/page.html"\n',
    "chromlims/templates/lab/page.html": "{% static 'chromlims/page.js' %}",
    "chromlims/web/static/chromlims/page.js": "",
    "chromlims/web/static/chromlims/app.css": "",
    **{f"chromlims/templates/{name}.html": "" for name in ("base", "404", "500")},
}


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A small package, as an installer leaves it."""
    record = ""
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(text.encode())
        digest = base64.urlsafe_b64encode(hashlib.sha256(text.encode()).digest()).decode().rstrip("=")
        record += f"{name},sha256={digest},{len(text)}\n"
    (info := tmp_path / "chromlims-1.dist-info").mkdir()
    (info / "RECORD").write_text(record + f"{info.name}/RECORD,,\n")
    monkeypatch.setattr(installation, "PACKAGE", tmp_path / "chromlims")
    monkeypatch.setattr(installation, "distribution", lambda: metadata.Distribution.at(info))
    return tmp_path


def failed(case):
    return {check.name: check.found for check in run_case("", case).checks if not check.passed}


def test_a_changed_or_added_file_is_named(site):
    assert failed(installation.files) == {}
    digest = installation.code_digest()
    (site / "analysis/area.py").write_text("AREA = 2\n")
    assert installation.code_digest() != digest
    (site / "analysis/more.py").touch()
    assert failed(installation.files) == {
        "Files changed or missing": "analysis/area.py",
        "Files added": "analysis/more.py",
    }


def test_the_digest_covers_the_messages(site):
    digest = installation.code_digest()
    (site / "wording/messages.py").write_text("CHANGED = 1\n")
    assert installation.code_digest() != digest


@pytest.mark.parametrize(
    ("name", "check"),
    [
        ("chromlims/templates/lab/page.html", "Templates missing"),
        ("chromlims/web/static/chromlims/page.js", "Static files missing"),
    ],
)
def test_a_missing_file_is_named(site, name, check):
    (site / name).unlink()
    found = failed(installation.files)
    assert found["Files changed or missing"] == name
    assert name.endswith(found[check])


def test_a_checkout_says_so_and_has_the_digest_of_its_package(site):
    digest = installation.code_digest()
    (site / "chromlims/templates").rename(site / "templates")
    (site / "chromlims-1.dist-info/RECORD").write_text("")
    (site / "chromlims-1.dist-info/direct_url.json").write_text('{"dir_info": {"editable": true}}')
    assert installation.code_digest() == digest
    assert has_code(run_case("", installation.files).notes[0], "editable_checkout")
    assert failed(installation.files) == {}


def test_versions_that_the_metadata_does_not_allow(site):
    needs = ["numpy<1", "scipy>=1", "not-installed", "nor-this; extra == 'test'"]
    lines = ["Name: chromlims", "Requires-Python: <3", *(f"Requires-Dist: {need}" for need in needs)]
    (site / "chromlims-1.dist-info/METADATA").write_text("\n".join(lines))
    assert list(failed(installation.versions)) == ["Python", "numpy", "not-installed"]
