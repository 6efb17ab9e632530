"""These views show and edit the lab's security policy."""

from django.http import HttpResponse
from django.urls import reverse

from chromlims.accounts import blocks, forms, services
from chromlims.accounts.models import Policy
from chromlims.roles import Role
from chromlims.web.access import Request, allow
from chromlims.web.pages import Action, form_page, posted, record_page
from wording import gettext


@allow(Role.ADMINISTRATOR, Role.SUPERVISOR, Role.AUDITOR)
def show(request: Request) -> HttpResponse:
    policy = Policy.current()
    actions = (
        [Action(gettext("Edit"), reverse("accounts:policy_edit"))] if request.user.is_administrator else []
    )
    return record_page(request, policy, blocks.policy_blocks(policy), actions=actions)


@allow(Role.ADMINISTRATOR)
def edit(request: Request) -> HttpResponse:
    policy = Policy.current()
    return form_page(
        request,
        gettext("Edit the security policy"),
        forms.PolicyForm(posted(request), instance=policy),
        lambda data: services.change_policy(request.user, **data),
        back=policy,
    )
