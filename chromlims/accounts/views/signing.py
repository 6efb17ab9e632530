"""Everything that is signed is signed on this page."""

from collections.abc import Callable, Sequence
from typing import Any

from django.http import HttpResponse

from chromlims.accounts import forms
from chromlims.web.access import Request
from chromlims.web.pages import form_page
from reports.blocks import Block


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
    """Show what is being signed and the statement, then ask for the user ID and password."""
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
