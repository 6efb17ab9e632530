from datetime import timedelta

import pytest
from django.utils import timezone

from chromlims.audit.models import Entry
from chromlims.errors import Forbidden, Refused
from chromlims.ops.monitoring.services import retry
from chromlims.sequences import runs, services, workers
from chromlims.sequences.models import Job, Worker
from tests.messages import raises_code, says


@pytest.fixture
def failed(bench, sequence, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(runs, "load_raw_file", lambda sha256: 1 / 0)
        with pytest.raises(RuntimeError):
            bench.process(sequence)
    return Job.objects.get()


def test_an_analyst_retries_a_failed_job_once_with_a_reason(bench, sequence, failed, as_user):
    client, url = as_user(bench.analyst), f"/jobs/{failed.pk}/retry/"
    assert says(client.get("/").text, "sequences_not_processed", count=1)
    assert url in client.get("/jobs/?state=failed").text
    assert client.post(url).status_code == 200
    assert client.post(url, {"reason": "The share is back."}).url == sequence.get_absolute_url()
    entry = Entry.objects.get(event="processing.retried")
    assert (entry.actor_id, entry.reason) == (bench.analyst.pk, "The share is back.")
    assert bench.finish(Job.objects.last()).reportable
    assert says(client.post(url, {"reason": "Again."}).text, "job_not_retryable")
    assert url not in client.get("/jobs/").text


def test_nobody_else_retries_and_a_void_sequence_is_not_retried(bench, sequence, failed):
    for user in (bench.supervisor, bench.administrator):
        with pytest.raises(Forbidden):
            retry(user, failed, "Why.")
    services.void_sequence(bench.analyst, sequence, "Not needed.")
    with raises_code(Refused, "job_not_retryable"):
        retry(bench.analyst, failed, "Why.")


@pytest.mark.parametrize("address", ["/jobs/", "/jobs/?export=csv&sort=state"])
def test_an_administrator_sees_the_job_but_not_its_reason(bench, sequence, failed, as_user, address):
    assert "ZeroDivisionError" in as_user(bench.auditor).get(address).text
    page = as_user(bench.administrator).get(address).text
    assert (sequence.number in page, "ZeroDivisionError" in page) == (True, False)


def test_readers_know_a_job_by_its_sequences_name_and_an_administrator_by_its_id(bench, sequence, as_user):
    services.change_setup(bench.analyst, sequence, "Named.", "Stability")
    job = services.request_processing(bench.analyst, sequence)
    for user in (bench.analyst, bench.auditor, bench.administrator):
        reader, client = user != bench.administrator, as_user(user)
        page = client.get("/jobs/").text
        assert ("Stability" in page, str(job.pk) in page) == (reader, not reader)
        assert (sequence.number in client.get("/jobs/?q=stability").text) == reader
        assert sequence.number in client.get(f"/jobs/?q={job.pk}").text


def test_jobs_that_wait_without_a_worker_are_warned_of(bench, sequence, as_user):
    client = as_user(bench.analyst)
    assert not says(client.get("/").text, "no_worker_running")
    services.request_processing(bench.analyst, sequence)
    assert says(client.get("/").text, "no_worker_running", count=1)
    workers.send_heartbeat(workers.build_worker(2))
    assert not says(client.get("/").text, "no_worker_running")
    assert workers.process_name() in client.get("/jobs/").text
    Worker.objects.update(seen_at=timezone.now() - timedelta(minutes=2), engine="0.0")
    page = client.get("/jobs/").text
    assert says(page, "no_worker_running", count=1) and "Not seen" in page
    assert says(page, "worker_engine_differs", engine="0.0")


def test_a_worker_long_gone_is_forgotten(db):
    workers.send_heartbeat(workers.build_worker(1))
    Worker.objects.update(seen_at=timezone.now() - timedelta(days=2))
    workers.send_heartbeat(new := workers.build_worker(1))
    assert list(Worker.objects.all()) == [new]
