from collections.abc import Callable, Sequence
from typing import Any

from django.contrib import auth
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.middleware.csrf import get_token
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from chromlims.accounts import forms, services
from chromlims.accounts.models import User
from chromlims.accounts.tables import PersonFilter, PersonTable
from chromlims.roles import EVERYONE, Role
from chromlims.web.access import Request, allow
from chromlims.web.lists import list_page
from chromlims.web.pages import Action, form_page, posted, reason_page, record_page
from reports.blocks import Block, Facts, Text


def signing_page(
    request: Request,
    title: str,
    form: forms.SignatureForm,
    act: Callable[[dict[str, Any]], Any],
    *,
    statement: str,
    submit: str,
    done: str,
    back: Any,
    blocks: Sequence[Block] = (),
    template: str = "accounts/sign.html",
    **more: Any,
) -> HttpResponse:
    """What is being signed, the statement, then ID and password."""
    form.statement = statement  # type: ignore[attr-defined]
    return form_page(
        request,
        title,
        form,
        act,
        submit=submit,
        done=done,
        back=back,
        blocks=blocks,
        template=template,
        **more,
    )


@never_cache
def sign_in(request: HttpRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> str:
        auth.login(request, services.sign_in(**data))
        target = request.GET.get("next", "")
        return target if target.startswith("/") and url_has_allowed_host_and_scheme(target, None) else "/"

    form = forms.SignInForm(posted(request))
    return form_page(request, "Sign in", form, act, submit="Sign in", template="accounts/sign_in.html")


@never_cache
def session(request: Request) -> HttpResponse:
    """Lets a page find out, before it sends a form, that what was typed will not be turned away."""
    return JsonResponse({"user": getattr(request.user, "username", ""), "token": get_token(request)})


@allow(*EVERYONE)
@require_POST
def sign_out(request: Request) -> HttpResponse:
    services.sign_out(request.user)
    auth.logout(request)
    return redirect("accounts:sign_in")


@allow(*EVERYONE)
def password(request: Request) -> HttpResponse:
    def act(data: dict[str, Any]) -> str:
        services.change_password(request.user, data["current"], data["password"])
        auth.update_session_auth_hash(request, request.user)
        return "/"

    temporary = [Text("Your password is a temporary one. Set your own to go on.", "warn")]
    blocks = temporary if request.user.must_change_password else []
    form = forms.PasswordChangeForm(posted(request))
    return form_page(request, "Change your password", form, act, done="Password changed.", blocks=blocks)


@allow(Role.ADMINISTRATOR, Role.SUPERVISOR, Role.AUDITOR)
def people(request: Request) -> HttpResponse:
    add = Action("Add a person", reverse("accounts:add"), primary=True)
    actions = [add] if request.user.is_administrator else []
    return list_page(
        request, "People", PersonTable, PersonFilter(request.GET, User.objects.all()), actions=actions
    )


@allow(Role.ADMINISTRATOR, Role.SUPERVISOR, Role.AUDITOR)
def person(request: Request, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    actions = []
    if request.user.is_administrator:
        if user.is_locked:
            actions.append(Action("Unlock", reverse("accounts:unlock", args=[pk]), primary=True))
        actions.append(Action("Edit", reverse("accounts:edit", args=[pk])))
        actions.append(Action("Reset the password", reverse("accounts:reset", args=[pk])))
    facts = Facts([("User ID", user.username), ("Printed name", user.name), ("Roles", user.role_names)])
    return record_page(request, user, [facts], state=user.status, actions=actions)


@allow(Role.ADMINISTRATOR)
def add(request: Request) -> HttpResponse:
    return form_page(
        request,
        "Add a person",
        forms.NewPersonForm(posted(request)),
        lambda data: services.create_person(request.user, **data) and None,
        done="Account created. Hand over the temporary password in person.",
        back=reverse("accounts:people"),
    )


@allow(Role.ADMINISTRATOR)
def edit(request: Request, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    form = forms.PersonForm(posted(request), instance=user, initial={"roles": user.roles})
    return form_page(
        request,
        f"Edit {user}",
        form,
        lambda data: services.change_person(request.user, user, **data),
        back=user,
    )


@allow(Role.ADMINISTRATOR)
def reset(request: Request, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    return form_page(
        request,
        f"Reset the password of {user}",
        forms.PasswordResetForm(posted(request)),
        lambda data: services.reset_password(request.user, user, **data),
        submit="Reset",
        back=user,
    )


@allow(Role.ADMINISTRATOR)
def unlock(request: Request, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    return reason_page(request, "Unlock", user, services.unlock)
