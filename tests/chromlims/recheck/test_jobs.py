"""A recheck is a job: it goes in turns, outlives its worker, and leaves the lab free to work."""

from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from chromlims.audit.models import Entry
from chromlims.errors import Forbidden, Refused
from chromlims.recheck import jobs
from chromlims.recheck.models import Recheck
from chromlims.recheck.services import run_recheck, start_recheck
from tests.chromlims.other_release import change_output, change_results, held_back, upgrade
from tests.chromlims.stages import staged
from tests.messages import has_code, raises_code


@pytest.fixture
def started(bench, assay, certificate, monkeypatch):
    """A recheck of two runs, of which a turn does one."""
    staged(lambda: bench.release(assay.sequence({assay.sample("L-200"): 100})))
    monkeypatch.setattr(jobs, "TURN_SECONDS", 0)
    return start_recheck(bench.supervisor)


def finish():
    return run_recheck(lambda under_way: None)


def abandon(**values):
    """The recheck is left as by a worker that was killed."""
    Recheck.objects.update(state="running", due_at=timezone.now() - timedelta(seconds=1), **values)


def test_only_a_supervisor_starts_one_and_a_second_start_joins_it(bench, started):
    assert start_recheck(bench.supervisor) == started
    for other in (bench.analyst, bench.auditor, bench.administrator):
        with pytest.raises(Forbidden):
            start_recheck(other)


def test_it_goes_on_where_a_dead_worker_stopped(started, monkeypatch):
    change_results(monkeypatch, held_back)
    assert jobs.take_turn(started.pk)
    started.refresh_from_db()
    assert has_code(started.progress, "recheck_progress", done=1, count=2)
    Recheck.objects.update(state="running", due_at=timezone.now() + timedelta(minutes=1))
    monkeypatch.setattr(jobs, "send", (sent := []).append)
    jobs.sweep()
    assert (jobs.take_turn(started.pk), sent) == (False, [])  # its worker may still be alive
    abandon()
    jobs.sweep()
    assert sent == [started.pk]
    done = finish()
    assert (done, [row.result.test.sample.lot for row in done.listed.all()]) == (started, ["L-100", "L-200"])
    assert not jobs.take_turn(started.pk)
    assert Entry.objects.filter(event="recheck.finished").count() == 1


def test_ctrl_c_leaves_it_free_to_go_on(started, monkeypatch):
    def interrupt(output):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        change_output(patch, interrupt)
        finish()
    assert Recheck.objects.get().state == "queued"
    assert (finish().results, started.listed.count()) == (2, 0)


def test_a_worker_that_lost_its_lease_stores_nothing(started, monkeypatch):
    change_output(monkeypatch, lambda output: Recheck.objects.update(attempts=99) and output)
    assert not jobs.take_turn(started.pk)
    assert (started.checked.count(), Recheck.objects.get().state) == (0, "running")


def test_a_run_that_kills_each_worker_is_listed_and_passed(started):
    abandon(tries=3)
    (row,) = finish().listed.all()
    assert (row.change, row.result.test.sample.lot) == ("not_recomputed", "L-100")


def test_one_list_never_mixes_two_releases(started, monkeypatch):
    def upgrade_meanwhile(under_way):
        upgrade(monkeypatch)

    with raises_code(Refused, "upgraded_during_recheck"):
        run_recheck(upgrade_meanwhile)
    started.refresh_from_db()
    assert has_code(started.error_message, "upgraded_during_recheck")
    assert (finish().versions["release"], finish().results) == ("99.0", 2)


def test_a_start_replaces_one_that_an_earlier_release_left(started, monkeypatch):
    upgrade(monkeypatch)
    assert (finish() != started, Recheck.objects.get(pk=started.pk).state) == (True, "failed")


@pytest.mark.slow
def test_no_transaction_is_open_during_analysis(committing, bench, sequence, monkeypatch):
    bench.release(sequence)
    in_transaction = []
    change_output(monkeypatch, lambda output: in_transaction.append(connection.in_atomic_block) or output)
    finish()
    assert in_transaction == [False]
