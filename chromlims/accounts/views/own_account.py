"""These views let users sign in and out, and set their own password and second factor."""

from typing import Any

import segno
from django.contrib import auth
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.middleware.csrf import get_token
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from chromlims.accounts import forms, services, totp
from chromlims.accounts.middleware import idle_seconds
from chromlims.accounts.models import Policy
from chromlims.roles import EVERYONE
from chromlims.web.access import Request, allow
from chromlims.web.pages import Action, form_page, posted
from reports.blocks import Text
from wording import coded, gettext


@never_cache
def sign_in(request: HttpRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> str:
        auth.login(request, services.sign_in(**data))
        target = request.GET.get("next", "")
        return target if target.startswith("/") and url_has_allowed_host_and_scheme(target, None) else "/"

    form = forms.SignInForm(posted(request))
    return form_page(
        request, gettext("Sign in"), form, act, submit=gettext("Sign in"), template="accounts/sign_in.html"
    )


@never_cache
def session(request: Request) -> HttpResponse:
    """Tell a page's script who is signed in, and how many idle seconds are left."""
    user = getattr(request.user, "username", "")
    left = Policy.current().idle_minutes * 60 - idle_seconds(request) if user else 0
    return JsonResponse({"user": user, "token": get_token(request), "left": left})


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

    fault = request.user.password_fault(Policy.current())
    own = [
        Action(gettext("Second factor"), reverse("accounts:factor")),
        Action(gettext("API tokens"), reverse("api:tokens")),
    ]
    return form_page(
        request,
        gettext("Change your password"),
        forms.PasswordChangeForm(posted(request)),
        act,
        done=coded("password_changed", "Password changed."),
        blocks=[
            Text(coded("password_before_going_on", "{cause} Set a new one to go on.", cause=fault), "warn")
        ]
        if fault
        else [],
        actions=[] if fault else own,
    )


@allow(*EVERYONE)
def factor(request: Request) -> HttpResponse:
    user = request.user
    if user.factor:
        return render(request, "accounts/factor_set.html", {"title": gettext("Your second factor")})
    offered = request.session.setdefault("offered_factor", totp.new_factor(user.username))
    secret = totp.decrypt_secret(offered, user.username)

    def act(data: dict[str, Any]) -> str:
        services.set_up_factor(user, data["current"], offered, data["code"])
        del request.session["offered_factor"]
        auth.update_session_auth_hash(request, user)
        return "/"

    required = Text(
        coded("factor_required", "This lab requires a second factor. Set yours up to go on."), "warn"
    )
    return form_page(
        request,
        gettext("Set up your second factor"),
        forms.FactorForm(posted(request)),
        act,
        submit=gettext("Set up"),
        done=coded("factor_now_set_up", "From now on, signing in takes a code from your app."),
        blocks=[required] if Policy.current().needs_factor else [],
        template="accounts/factor.html",
        qr_code=segno.make_qr(totp.provisioning_uri(secret, user.username)).svg_data_uri(
            scale=5, light="#fff"
        ),
        key=totp.format_secret(secret),
    )
