"""These views list, create and revoke tokens, and show the API reference."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from chromlims.api.forms import TokenForm
from chromlims.api.models import Token
from chromlims.api.services import tokens
from chromlims.api.services.tokens import why_unusable
from chromlims.api.tables import TokenFilter, TokenTable
from chromlims.errors import Forbidden, Refused
from chromlims.roles import EVERYONE, READERS, Role
from chromlims.web.access import Request, allow
from chromlims.web.formatting import format_datetime
from chromlims.web.lists import list_page
from chromlims.web.pages import Action, posted, reason_page, record_page, show_refusal
from reports.blocks import Facts, Text
from wording import coded, gettext, joined

_ABOUT = gettext(
    "A program that has the token works as you, under your name in the audit trail. It cannot sign."
)


@allow(*EVERYONE)
def token_list(request: Request) -> HttpResponse:
    """List the user's own tokens. An administrator has none, and sees everyone's."""
    all_tokens, own = Token.objects.select_related("holder"), not request.user.is_administrator
    actions = [Action(gettext("API reference"), reverse("api:reference"))]
    if own:
        actions.append(Action(gettext("Make a token"), reverse("api:token_add"), primary=True))
    return list_page(
        request,
        gettext("Your API tokens") if own else gettext("API tokens"),
        TokenTable,
        TokenFilter(request.GET, all_tokens.filter(holder=request.user) if own else all_tokens),
        actions=actions,
        empty=joined(" ", [gettext("You have no token."), _ABOUT])
        if own
        else gettext("Nobody has made a token."),
    )


@allow(*READERS)
def create_token(request: Request) -> HttpResponse:
    """Create a token. Its secret appears in this one response, and never in the session."""
    form = TokenForm(posted(request))
    if form.is_valid():
        try:
            token, secret = tokens.create_token(request.user, **form.cleaned_data)
        except Refused as refusal:
            show_refusal(form, refusal)
        else:
            context = {
                "title": token.display_name,
                "secret": secret,
                "expires": format_datetime(token.expires_at),
            }
            return render(request, "api/made.html", context)
    context = {"title": gettext("Make a token"), "submit": gettext("Make it"), "back": reverse("api:tokens")}
    return render(request, "web/form.html", context | {"form": form, "blocks": [Text(_ABOUT)]})


@allow(*EVERYONE)
def token_detail(request: Request, pk: int) -> HttpResponse:
    token, user = get_object_or_404(Token, pk=pk), request.user
    if user != token.holder and not user.has_role(Role.SUPERVISOR, Role.AUDITOR, Role.ADMINISTRATOR):
        raise Forbidden(user, coded("token_of_another", "This token is someone else's."))
    times = [
        (gettext("Made"), format_datetime(token.created_at)),
        (gettext("Expires"), format_datetime(token.expires_at)),
    ]
    why, revocable = why_unusable(token), tokens.may_revoke(user, token) and not token.revoked_at
    facts = Facts([(gettext("Holder"), token.holder.display_name), *times])
    return record_page(
        request,
        token,
        [Text(why, "warn"), facts] if why else [facts],
        state=Text(gettext("Does not work"), "muted") if why else Text(gettext("Works"), "good"),
        actions=[Action(gettext("Revoke"), reverse("api:revoke", args=[pk]))] if revocable else [],
    )


@allow(*EVERYONE)
def revoke_token(request: Request, pk: int) -> HttpResponse:
    token = get_object_or_404(Token, pk=pk)
    tokens.require_revoker(request.user, token)
    return reason_page(
        request,
        gettext("Revoke"),
        token,
        tokens.revoke,
        gettext("The token stops working at once. This cannot be undone."),
    )


@allow(*EVERYONE)
def reference(request: Request) -> HttpResponse:
    return render(request, "api/reference.html", {"title": gettext("API reference")})
