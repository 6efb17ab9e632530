"""Everything that is signed is signed on this page."""

from collections.abc import Callable, Sequence
from typing import Any

from django.http import HttpResponse

from chromlims.accounts import forms
from chromlims.errors import Refused
from chromlims.web.access import Request
from chromlims.web.pages import form_page
from reports.blocks import Block
from wording import Message


def refusal_of(check: Callable[[], object]) -> Message | None:
    """Return the cause for which a check raises Refused, or None if it passes."""
    try:
        check()
    except Refused as refusal:
        return refusal.message
    return None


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
    check: Callable[[], object] | None = None,
    template: str = "accounts/sign.html",
    **more: Any,
) -> HttpResponse:
    """Show what is being signed and the statement, then ask for the user ID and password.

    If `check` raises Refused, the page gives that cause in place of the form. A form that was sent still goes
    to the service, which logs its refusal, and comes back with what was typed.
    """
    cannot_sign = None if form.is_bound or check is None else refusal_of(check)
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
        cannot_sign=cannot_sign,
        **more,
    )
