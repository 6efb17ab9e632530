"""This view shows a sample's page: its results, and what its certificate still needs."""

from collections.abc import Iterator

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from chromlims.accounts.models import User
from chromlims.certificates.assessment import Assessment
from chromlims.pages.blocks.sample import tests_table
from chromlims.review.blocks import investigation_status
from chromlims.roles import READERS
from chromlims.samples.blocks import sample_facts, sample_status
from chromlims.samples.models import Sample
from chromlims.sequences.models import ENDED, Sequence
from chromlims.web.access import Request, allow
from chromlims.web.pages import Action, link, record_page
from reports.blocks import Block, Cell, Section, Table
from wording import gettext, joined


def _next_step(assessment: Assessment) -> str:
    if assessment.obstacles and not (
        assessment.investigations or Sequence.holding(assessment.sample).exists()
    ):
        return gettext("An analyst tests it.")
    return joined(" ", assessment.obstacles) or gettext("A supervisor issues the certificate.")


def _analyst_actions(assessment: Assessment) -> Iterator[Action]:
    sample = assessment.sample
    untested = [requested.test for requested, results in assessment.results.items() if not results]
    if method := next((test.method for test in untested if test.method), None):
        # While a sequence holds the sample, injecting it again is not the next step.
        pending = Sequence.holding(sample).exclude(state__in=ENDED).exclude(method_version=None).exists()
        query = {"method_version": version.pk} if (version := method.current) else None
        yield Action(gettext("New sequence"), reverse("sequences:add", query=query), primary=not pending)
    if any(not requested.test.method_id for requested in assessment.results):
        awaited = any(not test.method_id for test in untested)
        yield Action(
            gettext("Type in results"), reverse("sequences:enter", args=[sample.pk]), primary=awaited
        )
    yield Action(gettext("Edit"), reverse("samples:edit", args=[sample.pk]))


def _actions(user: User, assessment: Assessment) -> Iterator[Action]:
    sample = assessment.sample
    for issued in sample.certificates.all():
        yield Action(
            gettext("Certificate {issued}", issued=issued),
            issued.get_absolute_url(),
            issued.validity == "valid",
        )
    if not sample.is_open:
        return
    if user.is_supervisor and not assessment.obstacles:
        yield Action(
            gettext("Issue the certificate"), reverse("certificates:issue", args=[sample.pk]), primary=True
        )
    if user.is_analyst:
        yield from _analyst_actions(assessment)
    if user.is_supervisor:
        yield Action(gettext("Void"), reverse("samples:void", args=[sample.pk]))


@allow(*READERS)
def sample_detail(request: Request, pk: int) -> HttpResponse:
    sample = get_object_or_404(Sample, pk=pk)
    assessment = Assessment(sample)
    blocks: list[Block] = [sample_facts(sample), Section(gettext("Tests"), [tests_table(assessment)])]
    if investigations := assessment.investigations:
        rows: list[list[Cell]] = [
            [link(i), i.test.test.name, investigation_status(i)] for i in investigations
        ]
        blocks.append(
            Section(
                gettext("Investigations"),
                [Table([gettext("Investigation"), gettext("Test"), gettext("State")], rows)],
            )
        )
    return record_page(
        request,
        sample,
        blocks,
        state=sample_status(sample),
        next_step=_next_step(assessment) if sample.is_open else "",
        actions=list(_actions(request.user, assessment)),
    )
