"""The sentences in a sequence's records keep their facts, and no record depends on the writer's language."""

from datetime import timedelta

import pytest

from analysis.core.trace import Hints
from analysis.method.integration import ManualEdit
from chromlims.audit import files, trail
from chromlims.audit.models import Entry
from chromlims.sequences import jobs, runs, services
from chromlims.sequences.models import Job
from chromlims.sequences.run_sources import RunSources
from tests.builders.assay import DRUG
from tests.builders.impurities import K_RRT, Impurities
from tests.chromlims.helpers import edit_row
from tests.messages import codes, has_code
from tests.pseudo_locale import pseudo_locale
from wording import english
from wording.languages import using_language

BARE_TRACE = b"".join(b"%d,%d\n" % (t, t % 7) for t in range(50))  # the reader must assume its units


def is_translated(message):
    with using_language(pseudo_locale()):
        return str(message) != english(message)


def test_a_result_keeps_the_facts_of_its_words_and_of_its_cause(bench, assay, sequence):
    impurities = Impurities(bench, assay)
    run = bench.process(impurities.sequence(bench.sample(impurities.product, "I-1"), {K_RRT: 0.12}))
    absent = run.results.get(test__test__name="Impurity J")
    assert is_translated(absent.stored_message("reported"))
    edit_row(bench, sequence, 2, excluded="A bubble.")
    result = bench.process(sequence).results.get()
    assert codes(result.stored_message("why")) == codes(result.detail.why) != set()


def test_a_file_keeps_the_facts_of_its_error_its_notes_and_its_refusal(bench, assay):
    sequence = services.create_sequence(bench.analyst, assay.version, assay.instrument)
    uploads = [("a.csv", BARE_TRACE), ("b.csv", b"no numbers here"), ("c.csv", BARE_TRACE)]
    with using_language(pseudo_locale()):
        services.add_files(bench.analyst, sequence, uploads)
    noted, unreadable = sequence.table()
    for message in (noted.read_notes_message, unreadable.read_error_message):
        assert codes(message) and is_translated(message) and english(message).isascii()
    refusal = Entry.objects.get(event="file.refused").reason_message
    assert has_code(refusal, "duplicate_file", file="c.csv", same_file="a.csv")


def test_the_audit_trail_labels_a_rows_cells_and_manual_steps(bench, sequence, run):
    edit_row(bench, sequence, 2, "Misread.", cells={f"amount:{DRUG}": "0.2501", "dilution": "2"})
    changed = Entry.objects.filter(event="injection.changed").last().field_changes
    assert {(change.label, change.new) for change in changed} == {
        (f"amount of {DRUG}", "0.2501"),
        ("dilution", "2"),
    }
    assert all(is_translated(change.label) for change in changed)
    services.integrate_manually(
        bench.analyst, sequence.table()[6], [ManualEdit(action="drop", at_min=4)], "Why."
    )
    (steps,) = Entry.objects.get(event="injection.integrated_manually").field_changes
    assert steps.new == "step Drop, peak at (min) 4.0" and is_translated(steps.new)


def test_a_run_is_not_stale_in_another_language(bench, sequence):
    with using_language(pseudo_locale()):
        run = bench.process(sequence)
    sources = RunSources(sequence.fresh())
    assert (run.basis, run.context) == (sources.digest(), sources.context())
    assert run.fresh().output_json == run.inputs.compute(runs.load_raw_file).model_dump_json()


def test_reading_an_older_row_again_in_the_same_way_changes_nothing(bench, assay):
    sequence = services.create_sequence(bench.analyst, assay.version, assay.instrument)
    services.add_files(bench.analyst, sequence, [("a.csv", BARE_TRACE)])
    (row,) = sequence.table()
    trail.change(bench.analyst, "injection.reread", row, read_notes=english(row.read_notes))
    before = row.fresh()
    assert before.read_notes and not before.read_notes_facts
    services.set_reading_hints(bench.analyst, row, Hints())
    assert row.fresh().digest() == before.digest()


def test_a_failed_job_keeps_the_facts_of_its_cause(bench, sequence, lab_folder):
    (lab_folder / "files" / sequence.table()[6].file.path).write_bytes(b"other")
    jobs.work(services.request_processing(bench.analyst, sequence).pk)
    cause = Job.objects.get().error_message
    assert is_translated(cause)
    assert codes(cause) == codes(Entry.objects.get(event="processing.failed").reason_message) != set()


@pytest.mark.parametrize("kind", [OSError, files.StorageError])
def test_a_secret_in_a_jobs_error_is_in_neither_its_sentence_nor_its_facts(
    bench, sequence, monkeypatch, settings, kind
):
    def fail(sha256):
        raise kind("No answer from https://lab:hunter2@store.invalid/")

    settings.JOB_SWEEP = timedelta()
    monkeypatch.setattr(runs, "load_raw_file", fail)
    with pytest.raises(RuntimeError):
        bench.process(sequence)
    stored = repr(
        [Job.objects.values().get(), Entry.objects.filter(event="processing.failed").values().get()]
    )
    assert "store.invalid" in stored and "hunter2" not in stored
