"""What a recheck lists, and what it leaves out."""

import pytest
from django.apps import apps
from django.core.files.storage import default_storage

from chromlims.audit import verification
from chromlims.audit.models import Entry
from chromlims.audit.records import Record
from chromlims.recheck.services import run_recheck
from chromlims.sequences.services import void_sequence
from tests.chromlims.helpers import check_lab, conclude, tamper
from tests.chromlims.other_release import (
    CAUSE,
    bend_calibration,
    change_output,
    change_results,
    held_back,
    shifted,
)
from tests.chromlims.sequences.test_stored_calibration import Lab
from tests.messages import has_code
from tests.pseudo_locale import pseudo_locale
from wording.languages import using_language


def recheck():
    return run_recheck(lambda under_way: None)


def listed():
    return [(row.change, row.result.test.sample.lot) for row in recheck().listed.all()]


def test_results_that_stand_are_counted_and_not_listed(certificate):
    done = recheck()
    assert (done.done, done.results, list(done.listed.all())) == (1, 1, [])


def test_it_lists_a_result_with_its_cause_and_certificate_and_changes_no_record(certificate, monkeypatch):
    def records():
        kinds = (model for model in apps.get_models() if issubclass(model, Record))
        return {record.key: record.digest() for kind in kinds for record in kind.objects.all()}

    before, head = records(), Entry.objects.last().number
    change_results(monkeypatch, held_back)
    (row,) = recheck().listed.all()
    assert (row.change, row.cause, row.certificates) == ("held_back", CAUSE, [certificate])
    assert (row.then.verdict, row.now.verdict) == ("conforms", "not_evaluated")
    started, finished = Entry.objects.filter(number__gt=head)
    assert (started.event, finished.event) == ("recheck.started", "recheck.finished")
    assert has_code(finished.reason_message, "recheck_count_changed", count=1)
    assert (records(), verification.verify().findings) == (before, [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "found"),
    [
        (lambda result: {"verdict": "out_of_specification"}, ["verdict"]),
        (lambda result: {"reported": "99.7"}, ["number"]),
        (shifted(1.01), ["number"]),
        (shifted(1.00001), []),
    ],
)
def test_another_verdict_or_number_is_listed_too(certificate, monkeypatch, change, found):
    change_results(monkeypatch, change)
    assert [change for change, _ in listed()] == found


@pytest.mark.slow
def test_only_results_that_count_are_checked(bench, assay, sequence, run, monkeypatch):
    bench.submit(second := bench.process(sequence, "Again."))
    bench.approve(second)
    bench.process(assay.sequence({assay.sample("NOT-APPROVED"): 100}))
    bench.release(assay.sequence({assay.sample("INVALIDATED"): 90}))
    check_lab(bench, weights="no")
    conclude(bench, "invalidated")
    change_results(monkeypatch, held_back)
    assert [row.result.run for row in recheck().listed.all()] == [second]


@pytest.mark.slow
def test_an_upheld_failure_is_listed_with_every_certificate_of_its_lot(bench, assay, sample, monkeypatch):
    bench.process(failed := assay.sequence({sample: 90}))
    void_sequence(bench.supervisor, failed, "Odd.")
    check_lab(bench)
    conclude(bench, "confirmed")
    bench.release(assay.sequence({(again := assay.sample(sample.lot)): 100}))
    certificates = [bench.issue(again), bench.issue(sample)]
    change_results(monkeypatch, held_back, only=lambda result: result.verdict == "out_of_specification")
    (row,) = recheck().listed.all()
    assert (row.result.run.sequence, set(row.certificates)) == (failed, set(certificates))


def test_a_run_that_lacks_a_file_is_listed_and_the_next_is_still_checked(bench, assay, run, certificate):
    bench.release(assay.sequence({assay.sample("L-200"): 100}))
    injection = run.sequence.table()[-1]
    default_storage.delete(injection.file.path)
    done = recheck()
    (row,) = done.listed.all()
    assert (row.change, row.now, row.certificates, done.results) == ("not_recomputed", None, [certificate], 2)
    assert has_code(row.cause_message, "recheck_raw_file_unusable", file=injection.file_name)
    assert has_code(row.cause_message, "stored_file_missing")


def test_a_cause_is_stored_in_english_with_its_code(certificate, monkeypatch):
    change_results(monkeypatch, shifted(1.01))
    with using_language(pseudo_locale()):
        (row,) = recheck().listed.all()
        assert (row.cause.isascii(), str(row.cause_message).isascii()) == (True, False)
    assert row.cause_facts == {"code": "recomputed_result_differs"}


def test_a_secret_in_an_error_is_in_neither_the_cause_nor_its_facts(certificate, monkeypatch):
    def fail(output):
        raise OSError("No answer from postgres://lab:hunter2@db/lab")

    change_output(monkeypatch, fail)
    (row,) = recheck().listed.all()
    assert "OSError" in row.cause and "hunter2" not in f"{row.cause} {row.cause_facts}"


def test_so_is_one_that_the_engine_fails_on(certificate, monkeypatch):
    change_output(monkeypatch, lambda output: 1 / 0)
    assert listed() == [("not_recomputed", "L-100")]


def test_so_is_a_result_that_was_changed_behind_the_trail(certificate):
    tamper("UPDATE sequences_result SET reported = '100.0'")
    assert listed() == [("not_recomputed", "L-100")]


@pytest.mark.slow
def test_a_result_falls_with_its_stored_calibration(bench, assay, monkeypatch):
    stored = Lab(bench, assay)
    bench.release(stored.later(source := bench.release(stored.first)))
    bend_calibration(monkeypatch, 1.0001)
    assert listed() == []
    bend_calibration(monkeypatch, 1.01)
    assert listed() == [("number", "S-1")]
    change_output(monkeypatch, lambda output: output.model_copy(update={"reportable": bool(output.results)}))
    assert listed() == [("held_back", "S-1")]
    monkeypatch.undo()
    default_storage.delete(source.sequence.table()[0].file.path)
    assert listed() == [("not_recomputed", "S-1")]
