"""A large job in parts, and the leases that hold jobs and parts."""

import time
from datetime import timedelta

import pytest
from django.utils import timezone

from analysis.injection import integration
from chromlims.audit.models import Entry
from chromlims.sequences import jobs, parts, runs, services, workers
from chromlims.sequences.models import Job, Part, Run, Worker
from tests.builders.dextran import Dextran
from tests.chromlims.helpers import at_once, sql, tamper
from tests.messages import has_code


@pytest.fixture
def sent(monkeypatch):
    messages = []
    monkeypatch.setattr(jobs, "_send", lambda job: messages.append(job) or True)
    return messages


@pytest.fixture
def site(bench, settings, monkeypatch, sent):
    """Two workers, for which eight injections are many."""
    settings.REDIS_URL = "unused"
    monkeypatch.setattr(parts, "SMALLEST_JOB", 8)
    monkeypatch.setattr(parts, "SMALLEST_PART", 2)
    for _ in range(2):
        workers.send_heartbeat(workers.build_worker(1))


@pytest.fixture
def job(site, bench, sequence):
    return services.request_processing(bench.analyst, sequence)


@pytest.fixture
def reads(monkeypatch):
    read, load = [], runs.load_raw_file
    monkeypatch.setattr(runs, "load_raw_file", lambda sha256: read.append(sha256) or load(sha256))
    return read


def all_but_the_first(job):
    """As if another worker held it."""
    first = job.parts.filter(first=1)
    first.update(state="running", attempts=1, due_at=timezone.now() + timedelta(minutes=1))
    jobs.work(job.pk)
    first.update(due_at=timezone.now())


def assert_one_true_run():
    run = Run.objects.get()
    assert run.output_json == run.inputs.compute(runs.load_raw_file).model_dump_json()
    assert (Part.objects.count(), Job.objects.last().inputs) == (0, "")


def test_parts_read_each_file_once_and_store_the_output_of_one_piece(job, reads):
    assert list(job.parts.values_list("first", "last")) == [(1, 2), (3, 4), (5, 6), (7, 8)]
    jobs.work(job.pk)
    assert len(reads) == 8
    assert_one_true_run()


@pytest.mark.slow
@pytest.mark.parametrize("case", ["embedded", "small", "one worker", "another engine", "GPC"])
def test_what_would_gain_nothing_is_done_in_one_piece(site, bench, sequence, settings, monkeypatch, case):
    if case == "embedded":
        settings.REDIS_URL = ""
    elif case == "small":
        monkeypatch.setattr(parts, "SMALLEST_JOB", 9)
    elif case == "GPC":
        sequence = Dextran(bench).sequence({})
    else:
        gone = {"seen_at": timezone.now() - timedelta(minutes=2)} if case == "one worker" else {"engine": "0"}
        Worker.objects.filter(pk=Worker.objects.last().pk).update(**gone)
    job = services.request_processing(bench.analyst, sequence)
    assert not job.parts.exists()
    bench.finish(job)
    assert_one_true_run()


def test_nobody_waits_for_a_part_and_the_sweep_brings_it_back(job, sent):
    all_but_the_first(job)
    assert (Job.objects.values_list("state", "done").get(), Run.objects.count()) == (("shared", 6), 0)
    sent.clear()
    Job.objects.update(due_at=timezone.now())
    jobs.sweep()
    jobs.work(*sent)
    assert_one_true_run()


def test_workers_that_race_make_one_run(committing, job, monkeypatch, reads):
    class Apart(dict):  # as if each thread were a process
        def setdefault(self, key, value):
            return value

        def __delitem__(self, key):
            pass

    monkeypatch.setattr(jobs, "_part_threads", Apart())
    assert at_once(*[lambda: jobs.work(job.pk)] * 3) == [None] * 3
    assert len(reads) == 8
    assert_one_true_run()


def test_a_part_edited_in_the_database_is_done_again(job, caplog):
    all_but_the_first(job)
    part = job.parts.last()
    seal, text = part.examined.split(" ", 1)
    area = repr(integration.loads(text)[8].integrated.peaks[-1].area)
    job.parts.filter(pk=part.pk).update(examined=f"{seal} {text.replace(area, '1.0')}")
    jobs.work(job.pk)
    assert caplog.text.count("done again") == 1
    assert_one_true_run()


def test_edited_inputs_are_not_worked_from(job):
    sql("UPDATE sequences_job SET inputs = replace(inputs, 'mAU', 'µV')")
    all_but_the_first(job)
    assert set(job.parts.values_list("examined", flat=True)) == {""}
    jobs.work(job.pk)
    assert_one_true_run()


def test_a_part_serves_only_its_own_job_inputs_and_engine(job, bench, sequence, monkeypatch):
    all_but_the_first(job)
    inputs = Job.objects.get().inputs.split(" ", 1)[1]
    assert list(parts.collect_injections(job.pk, inputs)) == [3, 4, 5, 6, 7, 8]
    assert parts.collect_injections(job.pk, inputs.replace("25.12", "25.13")) == {}
    with monkeypatch.context() as other:
        other.setattr(parts, "ENGINE_VERSION", "0")
        assert parts.collect_injections(job.pk, inputs) == {}
    another = Job.objects.create(sequence=sequence, total=8, due_at=timezone.now())
    job.parts.update(job=another)
    assert parts.collect_injections(another.pk, inputs) == {}


def test_a_part_that_keeps_failing_stops_its_job(job, bench, sequence, monkeypatch, settings):
    settings.JOB_SWEEP = timedelta()
    monkeypatch.setattr(runs, "load_raw_file", lambda sha256: 1 / 0)
    with pytest.raises(RuntimeError):
        bench.finish(job)
    assert has_code(job.error_message, "job_crashed", kind="ZeroDivisionError")
    assert (Part.objects.count(), job.inputs, sequence.fresh().state) == (0, "", "open")
    assert Entry.objects.filter(event="processing.failed").count() == 1


def test_a_part_whose_workers_keep_dying_stops_its_job(job, bench):
    job.parts.filter(first=3).update(state="running", attempts=3)
    with pytest.raises(RuntimeError):
        bench.finish(job)
    assert has_code(job.error_message, "worker_kept_stopping", attempts=3)


@pytest.mark.slow
def test_a_lease_outlasts_one_long_injection(committing, bench, sequence, settings, monkeypatch, sent):
    settings.JOB_LEASE = timedelta(seconds=2)
    job, load = services.request_processing(bench.analyst, sequence), runs.load_raw_file
    left = []

    def slow(sha256):
        if not left:
            time.sleep(2.5)
            left.append(Job.objects.get().due_at - timezone.now())
        return load(sha256)

    monkeypatch.setattr(runs, "load_raw_file", slow)
    jobs.work(job.pk)
    assert left[0] > timedelta()
    assert_one_true_run()


@pytest.mark.parametrize("loss", ["DELETE FROM sequences_job", "UPDATE sequences_job SET state = 'done'"])
def test_a_sequence_whose_job_is_gone_gets_another(bench, sequence, sent, loss):
    services.request_processing(bench.analyst, sequence, "Asked.")
    sql(loss)
    jobs.sweep()
    jobs.sweep()
    jobs.work(*sent)
    assert (Run.objects.get().requested_by, Run.objects.get().reason) == (bench.analyst, "Asked.")
    assert Entry.objects.filter(event="processing.recovered").count() == 1


def test_a_sequence_set_to_processing_by_sql_gets_no_job(sequence):
    tamper("UPDATE sequences_sequence SET state = 'processing'")
    jobs.sweep()
    assert not Job.objects.exists()
