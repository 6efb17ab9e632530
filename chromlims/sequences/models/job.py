"""These models are the job queue.

They are not audited records: the audit trail has each job's request and its end.
"""

import uuid

from django.db import models
from django.utils import timezone

from chromlims.audit.records import JSONText
from chromlims.sequences.models.sequence import Sequence
from wording import Message, gettext
from wording.facts import restore


class JobState(models.TextChoices):
    QUEUED = "queued", gettext("Queued")
    SHARED = "shared", gettext("Running in parts")
    RUNNING = "running", gettext("Running")
    DONE = "done", gettext("Done")
    FAILED = "failed", gettext("Failed")


WAITING = (JobState.QUEUED, JobState.SHARED)  # nobody holds the job itself
UNFINISHED = (*WAITING, JobState.RUNNING)


class Leased(models.Model):
    state = models.CharField(max_length=10, choices=JobState, default=JobState.QUEUED, db_index=True)
    attempts = models.PositiveIntegerField(default=0)  # also tells the lease's holder from an earlier one
    due_at = models.DateTimeField()  # when the lease, or the wait for a worker, runs out

    class Meta:
        abstract = True


class Job(Leased):
    """A job is one request to process a sequence.

    This table is the queue's source of truth, and the broker carries only the job's id.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    sequence = models.ForeignKey(Sequence, models.PROTECT, related_name="jobs")
    created_at = models.DateTimeField(default=timezone.now, db_index=True)
    done = models.PositiveIntegerField(default=0)
    total = models.PositiveIntegerField()
    error = models.TextField(blank=True)
    error_facts = JSONText(default=dict, blank=True, editable=False)
    worker = models.CharField(max_length=300, blank=True)  # the last to hold it
    inputs = models.TextField(blank=True)  # sealed, while it has parts

    class Meta:
        ordering = ["created_at"]

    def __str__(self) -> str:
        return f"job {self.pk}"  # for the logs, which are not translated

    @property
    def display_name(self) -> Message:
        return gettext("Job {id}", id=self.pk)

    @property
    def error_message(self) -> str:
        """The cause of the last failed attempt, to be worded in the reader's language."""
        return restore(self.error, self.error_facts) if self.error_facts else self.error


class Part(Leased):
    """A part is a range of a large job's injections, which any worker can read and integrate."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="parts")
    first = models.PositiveIntegerField()
    last = models.PositiveIntegerField()
    examined = models.TextField(blank=True)  # sealed

    class Meta:
        ordering = ["first"]

    def __str__(self) -> str:
        return f"injections {self.first} to {self.last} of job {self.job_id}"  # for the logs


class Worker(models.Model):
    """A worker is a process that takes jobs. Its row holds its last heartbeat."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    name = models.CharField(max_length=300)  # its host and process id
    engine = models.CharField(max_length=40)
    threads = models.PositiveIntegerField()
    embedded = models.BooleanField()
    started_at = models.DateTimeField(default=timezone.now)
    seen_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["started_at"]

    def __str__(self) -> str:
        return self.name
