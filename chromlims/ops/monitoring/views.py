"""These views list jobs and workers, and retry a failed job."""

from uuid import UUID

from django.db.models import Exists, OuterRef
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from chromlims.ops.monitoring import blocks, services, tables
from chromlims.roles import EVERYONE, READERS, Role
from chromlims.sequences.models import Job
from chromlims.web.access import Request, allow
from chromlims.web.forms import ReasonForm
from chromlims.web.lists import list_page
from chromlims.web.pages import form_page, posted
from reports.blocks import Text
from wording import gettext


@allow(*EVERYONE)
def job_list(request: Request) -> HttpResponse:
    user = request.user
    listed = Job.objects.select_related("sequence__method_version__method").defer("inputs")
    listed = listed.annotate(retry=Exists(services.failed_jobs().filter(pk=OuterRef("pk"))))
    reader = user.has_role(*READERS)
    table = tables.ReadersJobTable if reader else tables.JobTable
    search = tables.ReadersJobFilter if reader else tables.JobFilter
    return list_page(
        request,
        gettext("Jobs and workers"),
        tables.AnalystsJobTable if user.is_analyst else table,
        search(request.GET, listed.order_by("-created_at")),
        empty=gettext("No jobs yet. Processing a sequence makes one."),
        blocks=[*blocks.warnings(user), blocks.workers_section()],
    )


@allow(Role.ANALYST)
def retry_job(request: Request, pk: UUID) -> HttpResponse:
    job = get_object_or_404(Job, pk=pk)
    failure = gettext("Processing failed. {cause}", cause=job.error_message)
    return form_page(
        request,
        gettext("Retry {sequence}", sequence=job.sequence),
        ReasonForm(posted(request)),
        lambda data: services.retry(request.user, job, data["reason"]).sequence,
        submit=gettext("Retry"),
        back=reverse("running:jobs"),
        blocks=[Text(failure, "bad")] if job.error else [],
    )
