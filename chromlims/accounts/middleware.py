from collections.abc import Callable

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from chromlims.web.access import Request


class PasswordChangeMiddleware:
    """A temporary password leads nowhere but to the page that replaces it."""

    def __init__(self, get_response: Callable[[Request], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: Request) -> HttpResponse:
        if getattr(request.user, "must_change_password", False):
            change = reverse("accounts:password")
            if request.path not in (change, reverse("accounts:sign_out"), reverse("accounts:session")):
                return redirect(change)
        return self.get_response(request)
