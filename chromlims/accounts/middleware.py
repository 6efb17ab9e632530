"""This middleware applies the security policy to each session."""

from collections.abc import Callable

from django.contrib import auth, messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from chromlims.accounts import services
from chromlims.accounts.models import Policy
from chromlims.accounts.services.guards import LOCKED
from chromlims.web.access import Request
from wording import coded_plural

_ACTIVE_AT = "active_at"
_ACTIVITY_INTERVAL = 5  # seconds: not every request need write its session


def idle_seconds(request: Request) -> float:
    now = timezone.now().timestamp()
    return now - request.session.get(_ACTIVE_AT, now)


class SessionRulesMiddleware:
    """This middleware ends the sessions that are idle or whose account is locked.

    It redirects a user who must set a password or second factor.
    """

    def __init__(self, get_response: Callable[[Request], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: Request) -> HttpResponse:
        detour = self.admit(request) if request.user.is_authenticated else ""
        response = redirect(detour) if detour else self.get_response(request)
        if request.user.is_authenticated:  # it may have just signed in
            request.session.setdefault(_ACTIVE_AT, timezone.now().timestamp())
        return response

    def admit(self, request: Request) -> str:
        """Return the URL that the user must go to instead, or "" to let the request through."""
        user, policy, idle = request.user, Policy.current(), idle_seconds(request)
        if user.is_locked:
            auth.logout(request)
            messages.error(request, LOCKED)
            return ""
        if idle >= policy.idle_minutes * 60:
            services.time_out(user, policy.idle_minutes)
            auth.logout(request)
            notice = coded_plural(
                "signed_out_idle",
                "You were signed out after {count} idle minute.",
                "You were signed out after {count} idle minutes.",
                policy.idle_minutes,
            )
            messages.info(request, notice)
            return ""
        is_polling = "X-Background" in request.headers  # a page's script asks, not the user
        if idle >= _ACTIVITY_INTERVAL and not is_polling:
            request.session[_ACTIVE_AT] = timezone.now().timestamp()
        if user.password_fault(policy):
            page = reverse("accounts:password")
        elif user.lacks_factor(policy):
            page = reverse("accounts:factor")
        else:
            return ""
        return (
            "" if request.path in (page, reverse("accounts:sign_out"), reverse("accounts:session")) else page
        )
