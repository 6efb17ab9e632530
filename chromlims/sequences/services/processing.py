"""These services ask for a sequence to be processed, with or without manual integration."""

from collections.abc import Iterable

from analysis.checks.preflight import preflight_warnings
from analysis.method.integration import ManualEdit
from chromlims.accounts.models import User
from chromlims.accounts.services import acting, require_reason
from chromlims.audit import trail
from chromlims.errors import NeedsConfirmation, Refused
from chromlims.roles import Role
from chromlims.sequences import jobs, runs, uploads
from chromlims.sequences.models import Injection, Job, Sequence, State, run_requested
from chromlims.sequences.run_sources import RunSources
from chromlims.sequences.services.guards import require_editable, require_reason_once_processed
from wording import coded


def integrate_manually(actor: User, injection: Injection, edits: Iterable[ManualEdit], reason: str) -> Job:
    """Replace an injection's manual steps and process again. There is no preview: every try is a run."""
    steps = [edit.model_dump(exclude_none=True) for edit in edits]
    with acting(actor, Role.ANALYST):
        sequence = require_editable(injection.sequence)
        if steps and not sequence.version.definition().manual_integration:
            raise Refused(
                coded(
                    "version_forbids_manual_integration",
                    "{method} does not allow manual integration.",
                    method=sequence.method_version,
                )
            )
        if not sequence.runs.exists():
            raise Refused(
                coded(
                    "manual_integration_before_run",
                    "Process the sequence first: manual integration starts from the automatic one.",
                )
            )
        if not trail.change(
            actor, "injection.integrated_manually", injection, require_reason(reason), manual=steps
        ):
            raise Refused(
                coded("manual_steps_unchanged", "Nothing was changed: the injection already has these steps.")
            )
        return request_processing(actor, sequence, reason)


def request_processing(actor: User, sequence: Sequence, reason: str = "", *, preflight: bool = False) -> Job:
    """Queue a job that processes the sequence.

    With `preflight`, refuse if the table or the files' channels would spoil the run, since every run is kept.
    """
    warnings = uploads.channel_faults(sequence.version.definition(), sequence.table()) if preflight else []
    with acting(actor, Role.ANALYST):
        sequence = require_editable(sequence)
        sources = RunSources(sequence)
        inputs = sources.inputs()
        sources.require_usable()
        run_requested.send(Sequence, sources=sources)
        if preflight:
            warnings += preflight_warnings(inputs.method, inputs.injections, inputs.limits)
        if warnings:
            raise NeedsConfirmation(warnings)
        trail.change(
            actor,
            runs.REQUESTED_EVENT,
            sequence,
            require_reason_once_processed(sequence, reason),
            state=State.PROCESSING,
        )
        return jobs.enqueue(sequence, inputs)
