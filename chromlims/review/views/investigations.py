"""These views list and show investigations, and record their phases and conclusion."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from chromlims.accounts.views.signing import signing_page
from chromlims.review import investigation_forms as forms
from chromlims.review.blocks import investigation_blocks, investigation_status
from chromlims.review.models import Investigation
from chromlims.review.report import investigation_report
from chromlims.review.services import following, investigations, retests
from chromlims.review.tables import InvestigationFilter, InvestigationTable
from chromlims.roles import READERS, STAFF, Role
from chromlims.web.access import Request, allow
from chromlims.web.lists import list_page
from chromlims.web.pages import Action, download, form_page, posted, record_page
from wording import coded, gettext, ngettext


@allow(*READERS)
def investigation_list(request: Request) -> HttpResponse:
    all_investigations = Investigation.objects.select_related("test__sample", "test__test")
    empty = gettext(
        "There are none. A valid run with an out-of-specification result opens one automatically."
    )
    return list_page(
        request,
        gettext("Investigations"),
        InvestigationTable,
        InvestigationFilter(request.GET, all_investigations),
        empty=empty,
    )


def _next_step_and_actions(investigation: Investigation, user: Any) -> tuple[str, list[Action]]:
    def action(label: str, route: str, primary: bool = False) -> Action:
        return Action(label, reverse(f"review:{route}", args=[investigation.pk]), primary)

    check, plan = investigation.lab_check, investigation.plan
    if investigation.outcome:
        return "", []
    if check is None:
        record = action(gettext("Record Phase I"), "check", True)
        return gettext("Phase I: check whether the lab made a mistake."), [
            record
        ] if user.is_lab_staff else []
    if plan is None:
        actions = [
            action(gettext("Plan retests"), "plan", not check.faults),
            action(gettext("Conclude"), "conclude", bool(check.faults)),
        ]
        return (
            gettext("A supervisor concludes it, or sets the number of retests for Phase II."),
            actions if user.is_supervisor else [],
        )
    left = plan.retests - sum(retests.count_retests(investigation).values())
    next_step = (
        ngettext(
            "Phase II: {count} retest is still to be made, of {planned} planned.",
            "Phase II: {count} retests are still to be made, of {planned} planned.",
            left,
            planned=plan.retests,
        )
        if left > 0
        else gettext("A supervisor concludes it.")
    )
    return next_step, [action(gettext("Conclude"), "conclude", left <= 0)] if user.is_supervisor else []


@allow(*READERS)
def investigation_detail(request: Request, pk: int) -> HttpResponse:
    investigation = get_object_or_404(Investigation, pk=pk)
    step, actions = _next_step_and_actions(investigation, request.user)
    actions.append(Action(gettext("Report (PDF)"), reverse("review:investigation_report", args=[pk])))
    return record_page(
        request,
        investigation,
        investigation_blocks(investigation),
        state=investigation_status(investigation),
        next_step=step,
        actions=actions,
    )


@allow(*READERS)
def download_report(request: Request, pk: int) -> HttpResponse:
    investigation = get_object_or_404(Investigation, pk=pk)
    return download(investigation_report(investigation), f"{investigation.number}.pdf", "application/pdf")


@allow(*STAFF)
def record_lab_check(request: Request, pk: int) -> HttpResponse:
    investigation = get_object_or_404(Investigation, pk=pk)
    return form_page(
        request,
        gettext("Phase I of {investigation}", investigation=investigation),
        forms.LabCheckForm(posted(request)),
        lambda data: investigations.record_lab_check(request.user, investigation, data, data["notes"]),
        submit=gettext("Record"),
        back=investigation,
        blocks=investigation_blocks(investigation),
    )


@allow(Role.SUPERVISOR)
def plan_retests(request: Request, pk: int) -> HttpResponse:
    investigation = get_object_or_404(Investigation, pk=pk)
    form = forms.PlanForm(posted(request), investigations.signed_digest(investigation))
    return signing_page(
        request,
        gettext("Plan the retests of {investigation}", investigation=investigation),
        form,
        lambda data: investigations.plan_retests(
            request.user, investigation, data["number"], data["rationale"], form.credentials
        ),
        statement=investigations.PLAN,
        submit=gettext("Sign the plan"),
        done=coded("retests_planned", "The retests can now be made."),
        check=lambda: investigations.investigation_to_sign(request.user, investigation),
        back=investigation,
        blocks=investigation_blocks(investigation),
    )


@allow(Role.SUPERVISOR)
def conclude(request: Request, pk: int) -> HttpResponse:
    investigation = get_object_or_404(Investigation, pk=pk)
    form = forms.ConclusionForm(posted(request), investigations.page_digest(investigation))
    form.offer(following.offered_remedies(investigation))
    return signing_page(
        request,
        gettext("Conclude {investigation}", investigation=investigation),
        form,
        lambda data: investigations.conclude(
            request.user,
            investigation,
            data["outcome"],
            data["evidence"],
            form.credentials,
            data["cause"],
            data["remedy"],
        ),
        statement=investigations.CONCLUSION,
        submit=gettext("Sign and conclude"),
        done=coded("investigation_concluded", "Concluded."),
        check=lambda: investigations.investigation_to_sign(request.user, investigation),
        back=investigation,
        blocks=investigation_blocks(investigation),
    )
