"""These views show and change other people's accounts."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from chromlims.accounts import blocks, confirmation, forms, services, signing
from chromlims.accounts.models import User
from chromlims.accounts.tables import PersonFilter, PersonTable
from chromlims.accounts.views.signing import signing_page
from chromlims.roles import READERS, Role
from chromlims.web.access import Request, allow
from chromlims.web.forms import ReasonForm
from chromlims.web.lists import list_page
from chromlims.web.pages import Action, form_page, posted, reason_page, record_page
from reports.blocks import Text
from wording import coded, gettext, joined

_AFTER_RESET = gettext("The account then cannot sign until a colleague has confirmed its holder.")


@allow(Role.ADMINISTRATOR, Role.SUPERVISOR, Role.AUDITOR)
def people(request: Request) -> HttpResponse:
    actions = [Action(gettext("Security policy"), reverse("accounts:policy"))]
    if request.user.is_administrator:
        actions.append(Action(gettext("Add a person"), reverse("accounts:add"), primary=True))
    return list_page(
        request,
        gettext("People"),
        PersonTable,
        PersonFilter(request.GET, User.objects.all()),
        actions=actions,
    )


@allow(Role.ADMINISTRATOR, Role.SUPERVISOR, Role.AUDITOR)
def person(request: Request, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    administering = request.user.is_administrator
    other = administering and user != request.user
    confirming = not administering and not confirmation.refusal_reason(request.user, user)
    offered = [
        (confirming, gettext("Confirm"), "confirm"),
        (other and user.is_locked, gettext("Unlock"), "unlock"),
        (administering, gettext("Edit"), "edit"),
        (other, gettext("Reset the password"), "reset"),
        (other and user.factor, gettext("Reset the second factor"), "reset_factor"),
    ]
    actions = [
        Action(label, reverse(f"accounts:{name}", args=[pk]), primary=name in ("confirm", "unlock"))
        for shown, label, name in offered
        if shown
    ]
    if administering:
        actions.append(Action(gettext("API tokens"), reverse("api:tokens", query={"q": user.username})))
    body = [blocks.user_facts(user), *blocks.signature_section(signing.signatures(user))]
    step = blocks.confirmation_step(user) if user.is_active and user.awaits_confirmation else ""
    return record_page(request, user, body, state=blocks.user_status(user), next_step=step, actions=actions)


@allow(Role.ADMINISTRATOR)
def add(request: Request) -> HttpResponse:
    return form_page(
        request,
        gettext("Add a person"),
        forms.NewPersonForm(posted(request)),
        lambda data: services.create_person(request.user, **data) and None,
        done=coded("account_created", "Account created. Hand over the temporary password in person."),
        back=reverse("accounts:people"),
    )


@allow(Role.ADMINISTRATOR)
def edit(request: Request, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    form = forms.PersonForm(posted(request), instance=user, initial={"roles": user.roles})
    return form_page(
        request,
        gettext("Edit {user}", user=user),
        form,
        lambda data: services.change_person(request.user, user, **data),
        back=user,
    )


@allow(Role.ADMINISTRATOR)
def reset(request: Request, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    return form_page(
        request,
        gettext("Reset the password of {user}", user=user),
        forms.PasswordResetForm(posted(request)),
        lambda data: services.reset_password(request.user, user, **data),
        submit=gettext("Reset"),
        back=user,
        blocks=[Text(_AFTER_RESET)],
    )


@allow(Role.ADMINISTRATOR)
def unlock(request: Request, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    return reason_page(request, gettext("Unlock"), user, services.unlock)


@allow(Role.ADMINISTRATOR)
def reset_factor(request: Request, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    return form_page(
        request,
        gettext("Reset the second factor of {user}", user=user),
        ReasonForm(posted(request)),
        lambda data: services.reset_factor(request.user, user, **data),
        submit=gettext("Reset"),
        back=user,
        blocks=[Text(joined(" ", [gettext("Use this when a device is lost or replaced."), _AFTER_RESET]))],
    )


@allow(*READERS)
def confirm(request: Request, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    if request.method != "POST" and (why := confirmation.refusal_reason(request.user, user)):
        messages.warning(request, why)
        return redirect("/")
    form = forms.SignatureForm(posted(request), confirmation.holder_digest(user))
    return signing_page(
        request,
        gettext("Confirm {user}", user=user),
        form,
        lambda data: confirmation.confirm(request.user, user, form.credentials),
        statement=confirmation.STATEMENT,
        submit=gettext("Sign and confirm"),
        done=coded("account_confirmed", "{user} is confirmed.", user=user),
        back="/",
        blocks=blocks.confirmation_blocks(user),
    )
