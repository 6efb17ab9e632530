"""The pages for tokens, and the API's reference."""

import django_filters as filters
import django_tables2 as tables
from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from chromlims.api import tokens
from chromlims.api.models import Token
from chromlims.errors import Forbidden, Refused
from chromlims.roles import EVERYONE, READERS, Role
from chromlims.web.access import Request, allow
from chromlims.web.formatting import format_datetime
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter, list_page
from chromlims.web.pages import Action, posted, reason_page, record_page, show_refusal
from reports.blocks import Facts, Text

_ABOUT = "A program that has the token works as you, under your name in the trail. It cannot sign."


class _TokenForm(forms.Form):
    name = forms.CharField(max_length=60, help_text="The program that will use it.")
    days = forms.IntegerField(label="Days valid", initial=90, min_value=1, max_value=tokens.LONGEST_DAYS)
    current = forms.CharField(
        label="Your password",
        strip=False,
        max_length=200,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )


def _state(token: Token) -> str:
    return tokens.ended(token) or tokens.paused(token.holder)


class _TokenTable(ListTable):
    name = tables.Column(linkify=True)
    holder = tables.Column(order_by="holder__name")
    created_at = MomentColumn("Made")
    expires_at = MomentColumn("Expires")
    state = tables.Column(empty_values=(), orderable=False)

    def render_state(self, record: Token) -> str:
        return _state(record) or "Works"


class _TokenFilter(filters.FilterSet):
    q = SearchFilter("name", "holder__name", "holder__username")


@allow(*EVERYONE)
def listing(request: Request) -> HttpResponse:
    """One's own. An administrator has none, and sees everyone's."""
    listed, own = Token.objects.select_related("holder"), not request.user.is_administrator
    make = Action("Make a token", reverse("api:token_add"), primary=True)
    return list_page(
        request,
        "Your API tokens" if own else "API tokens",
        _TokenTable,
        _TokenFilter(request.GET, listed.filter(holder=request.user) if own else listed),
        actions=[Action("API reference", reverse("api:reference")), *[make] * own],
        empty=f"You have no token. {_ABOUT}" if own else "Nobody has made a token.",
    )


@allow(*READERS)
def add(request: Request) -> HttpResponse:
    """The secret is in this one answer, and never in the session."""
    form = _TokenForm(posted(request))
    if form.is_valid():
        try:
            made, secret = tokens.make(request.user, **form.cleaned_data)
        except Refused as refusal:
            show_refusal(form, refusal)
        else:
            context = {"title": str(made), "secret": secret, "expires": format_datetime(made.expires_at)}
            return render(request, "api/made.html", context)
    context = {"title": "Make a token", "submit": "Make it", "back": reverse("api:tokens")}
    return render(request, "web/form.html", context | {"form": form, "blocks": [Text(_ABOUT)]})


@allow(*EVERYONE)
def token(request: Request, pk: int) -> HttpResponse:
    found, user = get_object_or_404(Token, pk=pk), request.user
    if user != found.holder and not user.has_role(Role.SUPERVISOR, Role.AUDITOR, Role.ADMINISTRATOR):
        raise Forbidden(user, "This token is someone else's.")
    times = [("Made", format_datetime(found.created_at)), ("Expires", format_datetime(found.expires_at))]
    why, revocable = _state(found), tokens.may_revoke(user, found) and not found.revoked_at
    return record_page(
        request,
        found,
        [*[Text(why, "warn")] * bool(why), Facts([("Holder", str(found.holder)), *times])],
        state=Text("Does not work", "muted") if why else Text("Works", "good"),
        actions=[Action("Revoke", reverse("api:revoke", args=[pk]))] * revocable,
    )


@allow(*EVERYONE)
def revoke(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Token, pk=pk)
    tokens.require_revoker(request.user, found)
    return reason_page(request, "Revoke", found, tokens.revoke, "It stops working at once, and for good.")


@allow(*EVERYONE)
def reference(request: Request) -> HttpResponse:
    return render(request, "api/reference.html", {"title": "API reference"})
