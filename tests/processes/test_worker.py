"""Real processes, broken on purpose. Each accepted upload ends in one run or a visible failure."""

import hashlib
import json
import os
import shutil
import signal
import sys
import time

import psycopg
import pytest
from filelock import FileLock

from analysis.stored.inputs import RunInputs
from tests.lab_process import LabProcess, wait_for
from tests.messages import says
from tests.small_site import LEASE, Analyst, Gate, Redis, raw_files, seed

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="the faults are made with Linux's own means"),
]
QUICK = {"CHROMLIMS_LEASE_SECONDS": str(LEASE), "CHROMLIMS_SWEEP_SECONDS": "0.3", "CHROMLIMS_LOG": "json"}


@pytest.fixture(autouse=True)
def kept(tmp_path_factory, monkeypatch):
    """A folder for all these tests. Their many processes keep bytecode there, if nowhere else."""
    base = tmp_path_factory.getbasetemp()
    folder = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base
    if os.environ.get("PYTHONDONTWRITEBYTECODE"):
        monkeypatch.delenv("PYTHONDONTWRITEBYTECODE")
        monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(folder / "bytecode"))
    return folder


@pytest.fixture
def lab(empty_lab, kept):
    """A copy of a lab with one method and one sample, on SQLite."""
    original = kept / "small"
    with FileLock(f"{original}.lock"):
        if not original.exists():
            seed(LabProcess(original))
    shutil.copytree(original, empty_lab.home)
    empty_lab.env |= QUICK
    return empty_lab


@pytest.fixture
def broker(empty_lab, tmp_path):
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    server = Redis(tmp_path)
    server.start()
    empty_lab.env["REDIS_URL"] = server.url
    yield server
    server.kill()


def held_job(lab, count=7):
    """An analyst, and the gate at which a worker is now held."""
    analyst = Analyst(lab)
    analyst.upload(count)
    gate = Gate(analyst.stored(6))
    analyst.process()
    gate.wait_for_worker()
    return analyst, gate


def assert_one_run(lab):
    wait_for(lambda: lab.query("SELECT 1 FROM sequences_sequence WHERE state = 'processed'"), "the run")
    assert lab.query("SELECT reported, verdict FROM sequences_result") == [("99.6", "conforms")]
    done = lab.run("verify")
    assert done.returncode == 0, done.stdout
    assert lab.query("SELECT count(*) FROM sequences_run") == [(1,)]
    assert lab.query("SELECT count(*) FROM sequences_job WHERE state NOT IN ('done', 'failed')") == [(0,)]


def attempts(lab):
    return lab.query("SELECT max(attempts) FROM sequences_job")[0][0]


def logged(lab):
    return [json.loads(line) for line in lab.output.splitlines() if line.startswith("{")]


def test_a_worker_killed_in_a_job_is_followed_by_another(lab, broker):
    first = lab.start("worker")
    analyst, gate = held_job(lab)
    first.kill()
    first.wait()
    gate.open()
    wait_for(lambda: says(analyst.get("/").text, "no_worker_running"), "the warning")
    assert analyst.health() == (503, ["status", "workers"])
    lab.start("worker")
    assert_one_run(lab)
    assert (attempts(lab), analyst.health()) == (2, (200, []))


def test_two_workers_share_a_large_job_and_one_finishes_it_when_the_other_is_killed(lab, broker):
    pair = [lab.start("worker"), lab.start("worker")]
    wait_for(lambda: broker.client.info("clients")["blocked_clients"] == 2, "both workers")
    _, gate = held_job(lab, 40)
    wait_for(lambda: lab.query("SELECT done FROM sequences_job") == [(30,)], "the other parts")
    (held,) = [worker for worker in pair if gate.holds(worker)]
    held.kill()
    held.wait()
    gate.open()
    assert_one_run(lab)
    finished = [line["message"] for line in logged(lab) if "job" in line and line["pid"] != held.pid]
    assert [message.split()[1] for message in finished] == ["injections"] * 4 + ["job"]
    ((inputs, output),) = lab.query("SELECT inputs_json, output_json FROM sequences_run")
    files = {hashlib.sha256(data).hexdigest(): data for data in raw_files(40).values()}
    assert output == RunInputs.model_validate_json(inputs).compute(files.get).model_dump_json()
    assert lab.query("SELECT inputs, (SELECT count(*) FROM sequences_part) FROM sequences_job") == [("", 0)]


def test_the_embedded_server_killed_in_a_job_does_it_when_started_again(lab):
    analyst, gate = held_job(lab)
    analyst.server.kill()
    analyst.server.wait()
    gate.open()
    lab.serve()
    assert_one_run(lab)
    assert attempts(lab) == 2
    assert lab.passwords["analyst"] not in lab.output


@pytest.mark.parametrize("embedded", [True, False], ids=["server", "worker"])
def test_sigterm_lets_the_job_in_hand_finish(lab, request, embedded):
    worker = None if embedded else request.getfixturevalue("broker") and lab.start("worker")
    analyst, gate = held_job(lab)
    process = worker or analyst.server
    process.terminate()
    time.sleep(0.5)
    gate.open()
    assert process.wait(30) == 0
    assert_one_run(lab)
    assert (attempts(lab), lab.query("SELECT * FROM sequences_worker")) == (1, [])
    assert "Traceback" not in lab.output


def test_a_job_outlives_its_message_when_redis_restarts_empty(lab, broker):
    analyst = Analyst(lab)
    analyst.upload()
    analyst.process()
    assert broker.client.llen("celery")
    broker.kill()
    analyst.server.kill()  # so that only the worker's own sweep can send it again
    broker.start()
    lab.start("worker")
    assert_one_run(lab)


def test_with_redis_down_or_hung_an_upload_is_accepted_and_runs_later(lab, broker):
    lab.start("worker")
    analyst = Analyst(lab)
    wait_for(lambda: broker.client.info("clients")["blocked_clients"], "the worker")
    broker.process.send_signal(signal.SIGSTOP)
    began = time.monotonic()
    analyst.upload()
    page = analyst.process()
    assert time.monotonic() - began < 10
    assert "data-progress" in page.text
    broker.kill()
    assert "broker" in analyst.health()[1]
    assert lab.query("SELECT state FROM sequences_job") == [("queued",)]
    broker.start()
    assert_one_run(lab)


def test_a_task_delivered_twice_and_an_injection_longer_than_the_lease_make_one_attempt(lab, broker):
    analyst = Analyst(lab)
    analyst.upload()
    gate = Gate(analyst.stored(6))
    analyst.process()
    message = broker.client.lindex("celery", 0)
    broker.client.lpush("celery", message)
    lab.start("worker")
    gate.wait_for_worker()
    time.sleep(LEASE + 1)
    gate.open()
    wait_for(lambda: lab.query("SELECT 1 FROM sequences_run"), "the run")
    broker.client.lpush("celery", message)
    wait_for(lambda: not broker.client.llen("celery"), "the late copy")
    assert_one_run(lab)
    assert attempts(lab) == 1


def test_a_file_that_cannot_be_written_or_read_is_a_visible_failure_and_can_be_tried_again(lab):
    name, data = raw_files(7).popitem()
    (lab.home / "files").mkdir(exist_ok=True)
    (obstacle := lab.home / "files" / hashlib.sha256(data).hexdigest()[:2]).touch()
    analyst = Analyst(lab)
    page = analyst.upload().text
    assert f"{name}: " in page and says(page, "file_not_stored")
    assert lab.query("SELECT 1 FROM audit_entry WHERE event = 'file.refused'")
    obstacle.unlink()
    analyst.submit(analyst.table, raw_files(7))

    unreadable = analyst.stored(7)
    unreadable.rename(aside := lab.home / "aside")
    unreadable.mkdir()
    page = analyst.process().path
    wait_for(lambda: "Processing failed" in analyst.get(page).text, "the failure")
    assert "Is a directory" in analyst.get(page).text
    assert attempts(lab) == 3
    unreadable.rmdir()
    aside.rename(unreadable)
    job = next(line["job"] for line in logged(lab) if "job" in line)
    analyst.submit(f"/jobs/{job}/retry/", reason="The file is back.")
    assert_one_run(lab)


def test_connections_dropped_in_the_analysis_and_in_the_storing_leave_one_run(
    postgres_url, empty_lab, broker
):
    lab = empty_lab
    lab.env |= QUICK | {"DATABASE_URL": postgres_url}
    others = "FROM pg_stat_activity WHERE datname = current_database() AND usename = current_user"
    drop = f"SELECT pg_terminate_backend(pid) {others} AND pid <> pg_backend_pid()"
    seed(lab)
    worker = lab.start("worker")
    analyst, gate = held_job(lab)
    assert lab.query(drop)
    with psycopg.connect(postgres_url) as obstacle:
        obstacle.execute("LOCK TABLE sequences_result IN SHARE MODE")  # the run is inserted before these
        gate.open()
        waiting = f"{others} AND wait_event = 'relation' AND query LIKE 'INSERT%'"
        wait_for(lambda: lab.query(f"SELECT pg_terminate_backend(pid) {waiting}"), "the storing")
    assert_one_run(lab)
    assert (attempts(lab), worker.poll(), analyst.health()) == (3, None, (200, []))


def test_the_demo_verifies_on_postgresql_with_redis(postgres_url, empty_lab, broker):
    empty_lab.env["DATABASE_URL"] = postgres_url
    for command in (["demo", "--no-serve"], ["verify"]):
        done = empty_lab.run(*command)
        assert done.returncode == 0, done.stdout + done.stderr
    assert empty_lab.query("SELECT DISTINCT state FROM sequences_job") == [("done",)]
    assert broker.client.llen("celery")


def test_a_worker_without_redis_says_what_it_needs(empty_lab):
    done = empty_lab.run("worker")
    assert (done.returncode, says(done.stderr, "worker_needs_redis")) == (2, True)
