"""This middleware finds the token of an API request."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.http import HttpResponse
from django.utils.cache import add_never_cache_headers

from chromlims.api import errors
from chromlims.api.services import tokens
from chromlims.audit import trail
from wording import english

_ROOT = "/api/v1/"


class TokenMiddleware:
    """This middleware makes API requests ignore the session and name their token in the audit trail.

    It also turns Django's error pages into JSON.
    """

    def __init__(self, get_response: Callable[[Any], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponse:
        if not request.path_info.startswith(_ROOT):
            return self.get_response(request)
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        request.user = AnonymousUser()
        request.token = tokens.find_token(secret.strip()) if scheme.lower() == "bearer" else None
        by_token = f", by {english(request.token.display_name)}" if request.token else ""
        with trail.with_origin(request.origin + by_token):
            response = errors.as_api_error(self.get_response(request))
        add_never_cache_headers(response)
        return response
