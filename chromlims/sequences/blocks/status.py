"""These functions give the badge that shows the state of a sequence, run, dextran fit or job."""

from chromlims.sequences.models import DextranFit, Job, JobState, Run, Sequence, State
from reports.blocks import Text, Tone
from wording import gettext

_SEQUENCE_TONES: dict[str, Tone] = {State.RETURNED: "warn", State.APPROVED: "good", State.VOID: "muted"}
_JOB_TONES: dict[str, Tone] = {JobState.DONE: "good", JobState.FAILED: "bad"}


def sequence_status(sequence: Sequence) -> Text:
    return Text(sequence.get_state_display(), _SEQUENCE_TONES.get(sequence.state, "plain"))


def run_status(run: Run) -> Text:
    return Text(gettext("Valid"), "good") if run.reportable else Text(gettext("Not reportable"), "bad")


def fit_status(fit: DextranFit) -> Text:
    if not fit.passed:
        return Text(gettext("Failed"), "bad")
    return Text(gettext("Approved"), "good") if fit.run.is_approved else Text(gettext("Not approved"), "warn")


def job_status(job: Job) -> Text:
    return Text(job.get_state_display(), _JOB_TONES.get(job.state, "plain"))
