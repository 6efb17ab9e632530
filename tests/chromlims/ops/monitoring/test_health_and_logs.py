import io
import json
import logging

import pytest
from django.db import OperationalError, connection

from chromlims import logs
from chromlims.audit.models import Entry
from chromlims.sequences import runs, workers

WELL = dict.fromkeys(("status", "database", "storage", "broker", "workers"), "ok")


def test_health_needs_no_lab_tls_or_known_host(db, lab_folder, client, settings):
    settings.SECURE_SSL_REDIRECT = True
    answer = client.get("/health/", headers={"Host": "10.0.0.7"})
    assert (answer.status_code, answer.json()) == (503, WELL | {"status": "failed", "workers": "failed"})
    workers.send_heartbeat(workers.build_worker(1))
    answer = client.get("/health/")
    assert (answer.status_code, answer.json(), dict(answer.cookies)) == (200, WELL, {})
    assert (client.post("/health/").status_code, client.get("/").status_code) == (405, 301)


def test_health_sees_that_the_files_are_away(sequence, lab_folder, client):
    assert client.get("/health/").json()["storage"] == "ok"
    (lab_folder / "files").rename(lab_folder / "away")
    assert client.get("/health/").json()["storage"] == "failed"


def test_health_does_not_say_why_the_database_failed(db, client):
    def refuse(*arguments):
        raise OperationalError("no route to the host db.internal")

    with connection.execute_wrapper(refuse):
        answer = client.get("/health/")
    assert (answer.status_code, answer.json()["database"], "internal" in answer.text) == (
        503,
        "failed",
        False,
    )


@pytest.fixture
def logged(caplog):
    handler = logging.StreamHandler(stream := io.StringIO())
    handler.setFormatter(logs.JSONFormatter())
    caplog.set_level(logging.INFO, "chromlims")
    logging.root.addHandler(handler)
    yield lambda: [json.loads(line) for line in stream.getvalue().splitlines()]
    logging.root.removeHandler(handler)


def test_a_request_has_one_id_in_the_log_the_trail_and_the_answer(bench, client, logged):
    answer = client.post("/sign-in/?next=/kept-out/", {"username": "analyst", "password": "kept-out"})
    (line,) = logged()
    assert (line["message"], line["status"]) == ("POST /sign-in/", 200)
    assert line["request"] == answer["X-Request-ID"] == Entry.objects.last().origin.split()[-1]
    assert "kept-out" not in str(line)


def test_a_failed_request_is_logged_by_its_pattern_and_not_its_address(bench, client, logged, monkeypatch):
    monkeypatch.setattr("chromlims.ops.monitoring.views.get_object_or_404", lambda *a, **k: 1 / 0)
    client.raise_request_exception = False
    client.force_login(bench.analyst.fresh())
    client.get("/jobs/12345678-0000-0000-0000-000000000000/retry/")
    error, request = logged()
    assert (error["request"], "ZeroDivisionError" in error["error"]) == (request["request"], True)
    assert "12345678" not in error["message"] + request["message"]


def test_a_jobs_lines_name_it_and_hold_no_password(bench, sequence, logged, monkeypatch):
    def load(sha256):
        raise OSError("cannot reach https://lab:" + "hunter2@store")

    monkeypatch.setattr(runs, "load_raw_file", load)
    with pytest.raises(RuntimeError, match=r"lab:\*\*\*@store"):
        bench.process(sequence)
    assert {line["job"] for line in logged()} == {str(sequence.jobs.get().pk)}
    assert "lab:hunter2" not in str(logged())


@pytest.mark.parametrize(
    "text",
    [
        "redis://:hunter2xyz@host:6379/0",
        "postgres://lab:a@hunter2xyz@host/lab",
        "Authorization: Bearer hunter2xyz",
        "host=db password=hunter2xyz user=lab",
        "/setup/?code=hunter2xyz&a=1",
        "{'new_password': ['a hunter2xyz']}",
        '{"token": "a hunter2xyz"}',
    ],
)
def test_secrets_that_others_quote_are_scrubbed(text):
    assert "hunter2" not in logs.redact_secrets(text)
