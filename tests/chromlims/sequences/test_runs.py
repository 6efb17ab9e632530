import json
from datetime import timedelta

import pytest
from django.utils import timezone

from analysis.checks.method import Method
from analysis.method.integration import ManualEdit
from chromlims.audit.models import Entry
from chromlims.errors import Refused, RowsRefused
from chromlims.lab.models import StandardLot
from chromlims.lab.services.registers import register
from chromlims.methods.services import save_method
from chromlims.samples.services.specifications import TestRow, save_specification
from chromlims.sequences import jobs, runs, services
from chromlims.sequences.models import Job, Run, State
from tests.builders.assay import DRUG, METHOD
from tests.chromlims.helpers import at_once, edit_row
from tests.messages import has_code, raises_code, says
from wording import lowered


def test_a_run_finds_the_simulated_content_with_the_lots_potency(run, sample):
    result = run.results.get()
    assert result.value == pytest.approx(99.6, abs=0.03)  # 99.8 if the potency were left out
    assert (result.reported, result.unit, result.verdict) == ("99.6", "%", "conforms")
    assert (run.reportable, sample.fresh().state) == (True, "testing")


def test_a_stored_run_replays_from_its_own_inputs(run):
    stored = run.fresh()
    assert stored.inputs.compute(runs.load_raw_file) == stored.output


def test_every_run_is_kept(bench, sequence, run):
    edit_row(bench, sequence, 7, "Misread.", cells={"weight_mg": "25.37", "volume_ml": "100"})
    second = bench.process(sequence, "Weight corrected.")
    assert [r.inputs.injections[6].weight_mg for r in sequence.runs.all()] == [25.12, 25.37]
    assert second.results.get().value == pytest.approx(99.6 * (1 + 25.12 / 25.37) / 2, abs=0.03)
    assert (second.reason, second.requested_by) == ("Weight corrected.", bench.analyst)


def new_version(bench, assay, sequence, **changes):
    version = save_method(
        bench.analyst, Method.model_validate(METHOD | changes), assay.version.method, "Changed."
    )
    bench.approve_version(version)
    services.change_setup(bench.analyst, sequence, "Changed.", "", method_version=version)


def test_limits_in_one_unit_never_judge_a_result_in_another(bench, assay):
    amount = TestRow("Amount", assay.version.method, "amount", DRUG, max="0.30")
    bench.approve_version(save_specification(bench.analyst, assay.product, [amount], "By amount."))
    sequence = assay.sequence({assay.sample("L-1"): 100})
    new_version(bench, assay, sequence, quantitation={"unit": "µg/mL"})
    with raises_code(
        RowsRefused,
        "limit_unit_differs_from_method",
        unit="mg/mL",
        method="Paracetamol assay v2",
        method_unit="µg/mL",
    ):
        bench.process(sequence)


def test_each_lots_potency_goes_to_its_own_component(bench, assay, sequence):
    new_version(
        bench, assay, sequence, components=[*METHOD["components"], {"name": "Related", "rt_min": 3.5}]
    )
    related = register(bench.analyst, StandardLot(substance="related", lot="X", potency_percent="90"))
    cells = {f"amount:{DRUG}": "0.25", "amount:Related": "0.01"}
    edit_row(bench, sequence, 2, lots=(related, assay.lot), cells=cells)
    assert bench.process(sequence).inputs.injections[1].potencies == {DRUG: 99.8, "Related": 90}
    edit_row(bench, sequence, 2, "Trying.", lots=(assay.lot,))
    edit_row(bench, sequence, 3, "Trying.", lots=(related,))
    with pytest.raises(RowsRefused) as refusal:
        bench.process(sequence, "Trying.")
    second, third = ([why for index, _, why in refusal.value.faults if index == n] for n in (1, 2))
    assert has_code(second, "components_need_lots", components=("Related",))
    assert has_code(third, "lot_potency_without_amount", substance="related")


def test_a_lot_under_another_name_and_a_missing_amount_are_told_at_their_cells(bench, sequence):
    misnamed = register(bench.analyst, StandardLot(substance=f"{DRUG} RS", lot="X", potency_percent="90"))
    edit_row(bench, sequence, 2, lots=(misnamed,))
    with raises_code(RowsRefused, "lot_matches_no_component", substance=f"{DRUG} RS"):
        bench.process(sequence)
    edit_row(bench, sequence, 2, cells={})
    with pytest.raises(RowsRefused) as refusal:
        bench.process(sequence)
    assert (1, f"amount:{DRUG}") in [fault[:2] for fault in refusal.value.faults]


def test_manual_integration_makes_a_run_that_keeps_the_automatic_baseline(bench, sequence, run, as_user):
    injection = sequence.table()[6]
    apex = run.output.injections[6].peaks[-1].peak.rt_min
    with raises_code(Refused, "reason_required"):
        services.integrate_manually(bench.analyst, injection, [ManualEdit(action="drop", at_min=apex)], "")
    job = services.integrate_manually(
        bench.analyst, injection, [ManualEdit(action="drop", at_min=apex)], "Why."
    )
    second = bench.finish(job)
    assert second.results.get().verdict != "conforms"
    chart = json.loads(as_user(bench.auditor).get(f"/sequences/runs/{second.pk}/injections/7/chart/").text)
    series = {s["name"]: s for s in chart["series"]}
    assert max(series["Manual baseline"]["x"]) < apex < max(series["Automatic baseline"]["x"])


def test_manual_integration_needs_the_methods_leave(bench, assay, sequence):
    new_version(bench, assay, sequence, manual_integration=False)
    bench.process(sequence)
    with raises_code(Refused, "version_forbids_manual_integration"):
        services.integrate_manually(
            bench.analyst, sequence.table()[6], [ManualEdit(action="drop", at_min=4)], "Why."
        )


def test_the_table_is_locked_while_it_is_processed(bench, sequence):
    services.request_processing(bench.analyst, sequence)
    for attempt in (lambda: edit_row(bench, sequence, 7, preparation="3"), lambda: bench.process(sequence)):
        with raises_code(Refused, "sequence_not_editable", state=lowered(State.PROCESSING.label)):
            attempt()


def test_a_job_delivered_many_times_makes_one_run(committing, bench, sequence):
    job = services.request_processing(bench.analyst, sequence)
    assert at_once(*[lambda: jobs.work(job.pk)] * 3) == [None] * 3
    jobs.work(job.pk)
    assert Run.objects.count() == 1


def test_the_sweep_sends_again_only_what_is_overdue(bench, sequence, monkeypatch):
    monkeypatch.setattr(jobs, "_send", jobs.work)
    job = services.request_processing(bench.analyst, sequence)
    Job.objects.update(state="running", attempts=1)  # as a worker leaves it that was killed
    jobs.sweep()
    jobs.work(job.pk)
    assert not Run.objects.exists()
    Job.objects.update(due_at=timezone.now() - timedelta(seconds=1))
    jobs.sweep()
    assert Run.objects.get().job == job.pk


def test_a_worker_that_lost_its_lease_stores_nothing(bench, sequence, monkeypatch):
    compute = runs.compute_run

    def overtaken(job, progress):
        computed = compute(job, progress)
        Job.objects.update(attempts=2)
        return computed

    monkeypatch.setattr(runs, "compute_run", overtaken)
    jobs.work(services.request_processing(bench.analyst, sequence).pk)
    assert not Run.objects.exists()


def test_a_job_that_keeps_failing_stops_with_its_reason(bench, sequence, monkeypatch, as_user):
    monkeypatch.setattr(runs, "load_raw_file", lambda sha256: 1 / 0)
    with pytest.raises(RuntimeError):
        bench.process(sequence)
    cause = Job.objects.get().error_message
    assert has_code(cause, "job_crashed", kind="ZeroDivisionError")
    assert (Job.objects.get().attempts, sequence.fresh().state) == (3, "open")
    assert Entry.objects.filter(event="processing.failed").count() == 1
    page = as_user(bench.analyst).get(sequence.get_absolute_url()).text
    assert says(page, "processing_failed_notice", cause=cause)


def test_an_altered_raw_file_gives_no_run(bench, sequence, lab_folder):
    (lab_folder / "files" / sequence.table()[6].file.path).write_bytes(b"other")
    with pytest.raises(RuntimeError):
        bench.process(sequence)
    assert has_code(Job.objects.get().error_message, "stored_file_altered")
