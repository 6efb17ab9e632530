"""These services ask for a sequence to be processed, with or without manual integration."""

from collections.abc import Iterable
from typing import cast

from analysis.checks.preflight import preflight_warnings
from analysis.core.causes import about_injections
from analysis.method.integration import ManualEdit
from chromlims.accounts.models import User
from chromlims.accounts.services import acting, require_reason, require_role
from chromlims.audit import trail
from chromlims.errors import NeedsConfirmation, Refused
from chromlims.roles import Role
from chromlims.sequences import jobs, runs, uploads
from chromlims.sequences.manual_steps import impossible_steps
from chromlims.sequences.models import Injection, Job, Sequence, State, preflight_requested, run_requested
from chromlims.sequences.run_sources import RunSources
from chromlims.sequences.services.guards import require_editable, require_reason_once_processed
from wording import coded


def integrate_manually(actor: User, injection: Injection, edits: Iterable[ManualEdit], reason: str) -> Job:
    """Replace an injection's manual steps and process again.

    Steps that cannot be made are refused. There is no preview of any others: every try is a run.
    """
    edits = tuple(edits)
    steps = [edit.model_dump(exclude_none=True) for edit in edits]
    require_role(actor, Role.ANALYST)
    for cause in impossible_steps(injection.sequence.fresh(), {injection.pk: edits}).values():
        raise Refused(cause)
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

    With `preflight`, refuse if the run would fail or the reviewer be told of a slip, since every run is kept.
    """
    warnings = _warnings_before_lock(sequence.fresh()) if preflight else []
    with acting(actor, Role.ANALYST):
        sequence = require_editable(sequence)
        sources = RunSources(sequence)
        inputs = sources.inputs()
        sources.require_usable()
        run_requested.send(Sequence, sources=sources)
        if preflight:
            has_fit = inputs.stored_fit is not None
            warnings += preflight_warnings(
                inputs.method, inputs.injections, inputs.limits, has_stored_fit=has_fit
            )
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


def _warnings_before_lock(sequence: Sequence) -> list[str]:
    """Return the warnings that read files or other sequences, which is too slow for the write lock."""
    warnings: list[str] = uploads.channel_faults(sequence.version.definition(), sequence.table())
    warnings += [
        about_injections([position], cause) for position, cause in impossible_steps(sequence).items()
    ]
    for _, found in preflight_requested.send(Sequence, sequence=sequence):
        warnings += cast("list[str]", found)
    return warnings
