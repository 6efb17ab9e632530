"""The same task on a worker process, through a Redis of the test's own."""

import shutil
import socket
import subprocess

import pytest
import redis

from tests.lab_process import wait_for

REQUEST = """
from chromlims.sequences import models, services
sequence = models.Sequence.objects.get(name="Ready to process")
services.request_processing(sequence.analyst, sequence)
"""


@pytest.fixture
def broker(demo_lab, tmp_path):
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = ["--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", str(tmp_path)]
    with subprocess.Popen(["redis-server", *options], stdout=subprocess.PIPE, text=True) as server:
        assert any("Ready to accept connections" in line for line in server.stdout)
        demo_lab.env["REDIS_URL"] = f"redis://127.0.0.1:{port}/0"
        yield redis.Redis("127.0.0.1", port)
        server.kill()


def test_a_worker_takes_the_job_from_redis(demo_lab, broker):
    asked = demo_lab.run("manage", "shell", "-c", REQUEST)
    assert asked.returncode == 0, asked.stderr
    assert broker.llen("celery") == 1
    demo_lab.start("worker")
    result = """SELECT reported FROM sequences_result JOIN sequences_run run ON run.id = run_id
        JOIN sequences_sequence s ON s.id = run.sequence_id WHERE s.name = 'Ready to process'"""
    assert wait_for(lambda: demo_lab.query(result), "the worker") == [("99.8",)]  # as simulated
    assert demo_lab.run("verify").returncode == 0


def test_a_worker_without_redis_says_what_it_needs(empty_lab):
    done = empty_lab.run("worker")
    assert (done.returncode, "Set REDIS_URL" in done.stderr) == (2, True)
