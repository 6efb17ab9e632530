"""These functions build the common kinds of response: a record's page, a form, a download, a refusal."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header

from chromlims.errors import Refused
from chromlims.web.access import Request
from chromlims.web.forms import ReasonForm, form_error
from reports.blocks import Block, Text
from wording import coded, gettext

_SAVE = gettext("Save")


@dataclass(frozen=True)
class Action:
    label: str
    url: str
    primary: bool = False


def record_page(
    request: HttpRequest,
    record: Any,
    blocks: Sequence[Block],
    *,
    title: str = "",
    state: Text | None = None,
    next_step: str = "",
    actions: Sequence[Action] = (),
    template: str = "web/record.html",
    **context: Any,
) -> HttpResponse:
    """Render a record's state, its next step, its content and its history."""
    context |= {"record": record, "blocks": blocks, "state": state, "next_step": next_step}
    return render(request, template, context | {"title": title or record.display_name, "actions": actions})


def posted(request: HttpRequest) -> Any:
    """Return the data to bind a form to, which is None until the form is submitted."""
    return request.POST if request.method == "POST" else None


def show_refusal(form: forms.BaseForm, refusal: Refused) -> None:
    field = form.fields.get(refusal.field or "")
    form.add_error(refusal.field if field and not field.widget.is_hidden else None, form_error(refusal))


def form_page(
    request: HttpRequest,
    title: str,
    form: forms.BaseForm,
    act: Callable[[dict[str, Any]], Any],
    *,
    submit: str = _SAVE,
    done: str = "",
    back: Any = None,
    blocks: Sequence[Block] = (),
    template: str = "web/form.html",
    **more: Any,
) -> HttpResponse:
    """Render a form, or call `act` with its cleaned data and redirect to what that returns, or `back`."""
    if form.is_valid():
        try:
            target = act(dict(form.cleaned_data))
        except Refused as refusal:
            show_refusal(form, refusal)
        else:
            if done:
                messages.success(request, done)
            return redirect(target or back)
    context = {"title": title, "form": form, "submit": submit, "blocks": blocks, "back": url_of(back)}
    return render(request, template, context | more)


def reason_page(
    request: Request, verb: str, record: Any, service: Callable[[Any, Any, str], object], about: str = ""
) -> HttpResponse:
    """Ask for a reason, then call `service(actor, record, reason)`."""
    return form_page(
        request,
        gettext("{action} {record}", action=verb, record=record),
        ReasonForm(posted(request)),
        lambda data: service(request.user, record, data["reason"]),
        submit=verb,
        back=record,
        blocks=[Text(about)] if about else [],
    )


def url_of(target: Any) -> str:
    return target.get_absolute_url() if hasattr(target, "get_absolute_url") else target or ""


def link(record: Any, text: str = "") -> Text:
    return Text(text or record.display_name, link=record.get_absolute_url())


def download(data: bytes, name: str, content_type: str = "application/octet-stream") -> HttpResponse:
    printable = "".join(c if c.isprintable() else "_" for c in name.replace("\\", "/").rsplit("/", 1)[-1])
    disposition = content_disposition_header(True, printable or "download")
    return HttpResponse(data, content_type=content_type, headers={"Content-Disposition": disposition})


def refusal_page(request: HttpRequest, why: str, status: int) -> HttpResponse:
    return render(
        request, "web/refused.html", {"title": gettext("That cannot be done"), "why": why}, status=status
    )


def expired_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    why = coded(
        "form_expired",
        "This form is from an earlier sign-in. Go back, copy what you typed, and reload the page.",
    )
    return refusal_page(request, why, status=403)
