import os
import shutil
import uuid
from urllib.parse import urlsplit

import psycopg
import pytest
from filelock import FileLock

from tests.lab_process import DEMO_PORT, LabProcess


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI installs everything, so there a skip is a test that silently did not run."""
    report = yield
    if report.skipped and os.environ.get("TEST_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"Skipped, which TEST_NO_SKIPS forbids: {report.longrepr}"
    return report


def pytest_runtest_setup(item):
    slow = item.get_closest_marker("slow") or "empty_lab" in item.fixturenames  # a lab in other processes
    if slow and not os.environ.get("TEST_SLOW"):
        pytest.skip("slow: TEST_SLOW=1 runs it, as CI does")


@pytest.fixture
def empty_lab(tmp_path):
    with LabProcess(tmp_path / "home") as lab:
        yield lab


@pytest.fixture
def demo_lab(empty_lab, tmp_path_factory):
    """A copy of the demo lab, which is made once however many processes run the tests."""
    base = tmp_path_factory.getbasetemp()
    original = (base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base) / "demo"
    with FileLock(f"{original}.lock"):
        done = original.exists() or LabProcess(original).run("demo", "--no-serve", "--port", str(DEMO_PORT))
        assert done is True or done.returncode == 0, done.stderr
    shutil.copytree(original, empty_lab.home)
    return empty_lab


@pytest.fixture
def postgres_url():
    """The address of an empty PostgreSQL database of the test's own."""
    if not (server := os.environ.get("TEST_POSTGRES_URL")):
        pytest.skip("TEST_POSTGRES_URL names no PostgreSQL server on which to make a database")
    name = f"chromlims_test_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    yield urlsplit(server)._replace(path=f"/{name}").geturl()
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
