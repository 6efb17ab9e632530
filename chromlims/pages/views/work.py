"""This view shows the work page, on which each role lands."""

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from chromlims.ops.monitoring import blocks as monitoring
from chromlims.pages.blocks import queues
from chromlims.pages.blocks.checklist import checklist
from chromlims.roles import EVERYONE
from chromlims.web.access import Request, allow
from chromlims.web.pages import Action
from wording import gettext


@allow(*EVERYONE)
def work_page(request: Request) -> HttpResponse:
    user = request.user
    offered = [
        (user.is_analyst, Action(gettext("New sequence"), reverse("sequences:add"), primary=True)),
        (user.is_analyst, Action(gettext("Register a sample"), reverse("samples:add"))),
        (user.is_auditor, Action(gettext("Check integrity"), reverse("audit:verify"))),
        (user.is_administrator, Action(gettext("Add a person"), reverse("accounts:add"), primary=True)),
    ]
    context = {
        "title": gettext("Your work"),
        "actions": [action for shown, action in offered if shown],
        "first": list(monitoring.warnings(user)),
        "blocks": [*checklist(user), *queues.queues(user)],
    }
    return render(request, "pages/work.html", context)
