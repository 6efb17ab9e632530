"""Every view declares the roles that may open it."""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.urls import resolve
from django.views.decorators.cache import never_cache

from chromlims.errors import Forbidden
from chromlims.roles import Role, role_needed_message

if TYPE_CHECKING:  # accounts is built on this package, so only the type checker may look up to it
    from chromlims.accounts.models import User

_View = Callable[..., HttpResponse]


class Request(HttpRequest):
    """This is the request of a signed-in user, as `allow` hands it to a view."""

    user: "User"


def allow(*roles: Role) -> Callable[[_View], _View]:
    """Decorate a view so that only a signed-in user with one of these roles can open it."""

    def guard(view: _View) -> _View:
        @never_cache
        @wraps(view)
        def guarded(request: Request, **kwargs: Any) -> HttpResponse:
            if not request.user.is_authenticated:
                return redirect_to_login(request.get_full_path())
            if not request.user.has_role(*roles):
                raise Forbidden(request.user, role_needed_message(roles))
            return view(request, **kwargs)

        guarded.roles = roles  # type: ignore[attr-defined]
        return guarded

    return guard


def may_open(address: str, user: "User") -> bool:
    return user.has_role(*getattr(resolve(address).func, "roles", Role))
