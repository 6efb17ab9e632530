"""This module computes a run outside any lock, and then stores it."""

from collections.abc import Callable
from dataclasses import dataclass
from uuid import UUID

from analysis.results import gpc as gpc_results
from analysis.results.output import SequenceResult
from chromlims.audit import files, trail
from chromlims.audit.models import StoredFile
from chromlims.errors import Refused
from chromlims.samples.models import RequestedTest, SampleState
from chromlims.sequences import parts
from chromlims.sequences.models import NOT_EVALUATED, DextranFit, Job, Result, Run, State, run_stored
from chromlims.sequences.run_sources import RunSources
from wording import coded, gettext

WORKER = trail.System(gettext("Worker"))
REQUESTED_EVENT = "processing.requested"
_CHARTED_FIELDS = {"measure", "label", "component", "value", "unit", "min", "max"}


@dataclass(frozen=True)
class ComputedRun:
    run: Run
    sources: RunSources
    output: SequenceResult


def load_raw_file(sha256: str) -> bytes:
    return files.read(StoredFile(sha256=sha256))


def compute_run(job: Job, progress: Callable[[int], None]) -> ComputedRun:
    # Who asked, and why, come from the trail: nothing vouches for the job table.
    request = trail.history(job.sequence).filter(event=REQUESTED_EVENT).last()
    if request is None or job.sequence.state != State.PROCESSING:
        raise Refused(
            coded(
                "nobody_waits_for_job",
                "Nobody is waiting for {sequence} to be processed.",
                sequence=job.sequence,
            )
        )
    sources = RunSources(job.sequence)
    sources.require_intact()
    return build_run(sources, job.pk, request.actor_id, request.reason, progress)


def build_run(
    sources: RunSources,
    job: UUID,
    requested_by_id: int | None,
    reason: str,
    progress: Callable[[int], None] | None = None,
) -> ComputedRun:
    """Run the engine on the sources, and return a run that is not yet stored."""
    inputs = sources.inputs()
    inputs_json = inputs.model_dump_json()
    output = inputs.compute(load_raw_file, progress, parts.collect_injections(job, inputs_json))
    run = Run(
        sequence=sources.sequence,
        job=job,
        requested_by_id=requested_by_id,
        reason=reason,
        method_version=sources.sequence.method_version,
        engine=output.engine,
        reportable=output.reportable,
        basis=sources.digest(),
        context=sources.context(),
        criteria=[c.model_dump(include=_CHARTED_FIELDS) for c in output.suitability if c.value is not None],
        inputs_json=inputs_json,
        output_json=output.model_dump_json(),
    )
    return ComputedRun(run, sources, output)


def store_run(computed: ComputedRun, actor: trail.Actor = WORKER) -> Run:
    run = computed.run
    with trail.writing():
        run.number = run.sequence.runs.count() + 1
        trail.create(actor, "run.stored", run, run.reason)
        for test in computed.sources.tests:
            trail.create(actor, "result.stored", _build_result(run, test, computed.output))
        if (gpc := computed.output.gpc) and gpc.fit and not gpc.stored:
            trail.create(actor, "dextran_fit.stored", _build_fit(run, gpc.fit))
        for sample in computed.sources.samples:
            if sample.fresh().state == SampleState.REGISTERED:
                trail.change(actor, "testing.started", sample, state=SampleState.TESTING)
        trail.change(actor, "sequence.processed", run.sequence, state=State.PROCESSED)
        run_stored.send(Run, actor=actor, run=run)
    return run


def _build_fit(run: Run, fit: gpc_results.DextranFit) -> DextranFit:
    return DextranFit(
        run=run,
        column=run.sequence.column,
        form="diagnostic" if fit.criterion == "diagnostic" else fit.form,  # which only shows what is off
        void_ml=fit.void_ml,
        total_ml=fit.total_ml,
        passed=fit.passed,
        recoveries=[
            t.model_dump(include={"position", "declared", "found", "recovery_percent"}) for t in fit.targets
        ],
        positions=sorted({*fit.markers, *(target.position for target in fit.targets)}),
        **{f"b{n}": value for n, value in enumerate(fit.b, 1)},
    )


def _build_result(run: Run, requested: RequestedTest, output: SequenceResult) -> Result:
    wanted = requested.result_key
    result = next((r for r in output.results if (r.sample, r.quantity, r.component) == wanted), None)
    if result is None:
        why = coded(
            "run_gave_no_such_result",
            "The run did not give this result. Check that the table has the standards and weights that "
            "it needs.",
        )
        return Result(run=run, test=requested, unit=requested.test.unit, verdict=NOT_EVALUATED, why=why)
    default_verdict = "" if result.reported and output.reportable else NOT_EVALUATED
    return Result(
        run=run,
        test=requested,
        value=result.value,
        reported=result.reported or "",
        unit=result.unit,
        verdict=result.verdict or default_verdict,
        why=trail.storable_text(result.why or ""),
    )
