"""This module splits a large job into parts, for several workers to share.

Nothing vouches for the job tables, so what passes through them is sealed with a key from the keys folder.
A part is only ever a saving: whatever is missing or fails its seal, the worker that finishes does itself.
"""

import hashlib
import hmac
import logging
from uuid import UUID

from django.conf import settings
from django.db.models import Q, QuerySet
from django.utils import timezone

from analysis import ENGINE_VERSION
from analysis.injection import integration
from analysis.stored.inputs import Load, RunInputs
from analysis.stored.loading import load_stored
from chromlims import home
from chromlims.sequences.models import Job, JobState, Part

log = logging.getLogger(__name__)

_KEY_FILE = "jobs.key"
SMALLEST_JOB = 40  # injections
SMALLEST_PART = 10
_PARTS_PER_WORKER = 5  # so that all end at about the same time, and a worker that dies loses little


def split_job(job: Job, inputs: RunInputs, workers: int) -> int:
    """Create the job's parts and return their number, which is 0 unless parts would save time."""
    total = len(inputs.injections)
    if workers < 2 or total < SMALLEST_JOB or not inputs.can_be_split:
        return 0
    count = min(total // SMALLEST_PART, workers * _PARTS_PER_WORKER)
    Job.objects.filter(pk=job.pk).update(inputs=_seal(inputs.model_dump_json(), job.pk, "inputs"))
    Part.objects.bulk_create(
        Part(job=job, first=n * total // count + 1, last=(n + 1) * total // count, due_at=timezone.now())
        for n in range(count)
    )
    return count


def unfinished(job: Job) -> QuerySet[Part]:
    return job.parts.exclude(state=JobState.DONE)


def claimable(job: Job) -> QuerySet[Part]:
    return unfinished(job).filter(Q(attempts=0) | Q(due_at__lte=timezone.now()))


def integrate_part(job: Job, part: Part, load: Load) -> str:
    """Read and integrate the part's injections, and return them as sealed text."""
    if not (text := _unseal(job.inputs, job.pk, "inputs")):
        return ""
    inputs = load_stored(RunInputs, text)
    positions = range(max(part.first, 1), min(part.last, len(inputs.injections)) + 1)
    return _seal(integration.dumps(inputs.integrate_injections(load, positions)), job.pk, _digest(text))


def collect_injections(job: UUID, inputs_json: str) -> dict[int, integration.IntegratedInjection]:
    """Return the injections that the parts integrated, if they worked from exactly these inputs."""
    injections: dict[int, integration.IntegratedInjection] = {}
    digest = _digest(inputs_json)
    for part in Part.objects.filter(job=job):
        if text := _unseal(part.examined, job, digest):
            injections |= integration.loads(text)
        else:
            log.warning("The seal on %s is not this job's and engine's, so they are done again.", part)
    return injections


def delete_parts(job: Job) -> None:
    job.parts.all().delete()
    Job.objects.filter(pk=job.pk).exclude(inputs="").update(inputs="")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _seal(text: str, job: UUID, purpose: str) -> str:
    key = home.secret(settings.KEYS_DIR / _KEY_FILE).encode()
    covered = f"chromlims job 1\n{ENGINE_VERSION}\n{job}\n{purpose}\n{text}"
    return f"{hmac.new(key, covered.encode(), 'sha256').hexdigest()} {text}"


def _unseal(sealed: str, job: UUID, purpose: str) -> str:
    """Return the sealed text, or an empty string if its seal is wrong."""
    text = sealed.partition(" ")[2]
    return text if hmac.compare_digest(sealed.encode(), _seal(text, job, purpose).encode()) else ""
