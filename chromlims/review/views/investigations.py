from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from chromlims.accounts.views.signing import signing_page
from chromlims.review import forms
from chromlims.review.blocks import investigation_blocks, investigation_status
from chromlims.review.models import Investigation
from chromlims.review.report import investigation_report
from chromlims.review.services import investigations, retests
from chromlims.review.tables import InvestigationFilter, InvestigationTable
from chromlims.roles import READERS, STAFF, Role
from chromlims.web.access import Request, allow
from chromlims.web.lists import list_page
from chromlims.web.pages import Action, download, form_page, posted, record_page


@allow(*READERS)
def investigation_list(request: Request) -> HttpResponse:
    listed = Investigation.objects.select_related("test__sample", "test__test")
    empty = "None. An out-of-specification result in a valid run opens one by itself."
    return list_page(
        request, "Investigations", InvestigationTable, InvestigationFilter(request.GET, listed), empty=empty
    )


def _next_step_and_actions(investigation: Investigation, user: Any) -> tuple[str, list[Action]]:
    def action(label: str, route: str, primary: bool = False) -> Action:
        return Action(label, reverse(f"review:{route}", args=[investigation.pk]), primary)

    check, plan = investigation.lab_check, investigation.plan
    if investigation.outcome:
        return "", []
    if check is None:
        record = action("Record Phase I", "check", True)
        return "Phase I: check the lab's own work.", [record] if user.is_lab_staff else []
    if plan is None:
        actions = [
            action("Plan retests", "plan", not check.faults),
            action("Conclude", "conclude", bool(check.faults)),
        ]
        return (
            "A supervisor concludes it, or fixes the number of retests for Phase II.",
            actions if user.is_supervisor else [],
        )
    left = plan.retests - sum(retests.count_retests(investigation).values())
    words = (
        f"Phase II: {left} of {plan.retests} retests are still to be made."
        if left > 0
        else "A supervisor concludes it."
    )
    return words, [action("Conclude", "conclude", left <= 0)] if user.is_supervisor else []


@allow(*READERS)
def investigation_detail(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Investigation, pk=pk)
    step, actions = _next_step_and_actions(found, request.user)
    actions.append(Action("Report (PDF)", reverse("review:investigation_report", args=[pk])))
    return record_page(
        request,
        found,
        investigation_blocks(found),
        state=investigation_status(found),
        next_step=step,
        actions=actions,
    )


@allow(*READERS)
def download_report(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Investigation, pk=pk)
    return download(investigation_report(found), f"{found}.pdf", "application/pdf")


@allow(*STAFF)
def record_lab_check(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Investigation, pk=pk)
    return form_page(
        request,
        f"Phase I of {found}",
        forms.LabCheckForm(posted(request)),
        lambda data: investigations.record_lab_check(request.user, found, data, data["notes"]),
        submit="Record",
        back=found,
        blocks=investigation_blocks(found),
    )


@allow(Role.SUPERVISOR)
def plan_retests(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Investigation, pk=pk)
    form = forms.PlanForm(posted(request), investigations.signed_digest(found))
    return signing_page(
        request,
        f"Plan the retests of {found}",
        form,
        lambda data: investigations.plan_retests(
            request.user, found, data["number"], data["rationale"], form.credentials
        ),
        statement=investigations.PLAN,
        submit="Sign the plan",
        done="The retests can now be made.",
        back=found,
        blocks=investigation_blocks(found),
    )


@allow(Role.SUPERVISOR)
def conclude(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Investigation, pk=pk)
    form = forms.ConclusionForm(posted(request), investigations.page_digest(found))
    return signing_page(
        request,
        f"Conclude {found}",
        form,
        lambda data: investigations.conclude(
            request.user, found, data["outcome"], data["evidence"], form.credentials, data["cause"]
        ),
        statement=investigations.CONCLUSION,
        submit="Sign and conclude",
        done="Concluded.",
        back=found,
        blocks=investigation_blocks(found),
    )
