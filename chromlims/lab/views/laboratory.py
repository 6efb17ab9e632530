"""These views set up the laboratory, and show and change its settings."""

from base64 import b64encode
from typing import Any

from django.contrib import auth
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.cache import never_cache
from tzlocal import get_localzone_name

from chromlims.lab import forms, services
from chromlims.lab.blocks import laboratory_blocks
from chromlims.lab.logo import MAX_BYTES
from chromlims.lab.models import Laboratory
from chromlims.lab.services import signing_key
from chromlims.roles import EVERYONE, Role
from chromlims.web.access import Request, allow
from chromlims.web.pages import Action, form_page, posted, record_page
from reports.blocks import Text
from wording import gettext


def _machine_zone() -> str:
    try:
        return get_localzone_name() or "UTC"
    except (LookupError, ValueError):
        return "UTC"


@never_cache
def setup(request: HttpRequest) -> HttpResponse:
    if Laboratory.objects.exists():
        return redirect("/")

    def act(data: dict[str, Any]) -> str:
        lab = Laboratory(name=data["laboratory"], address=data["address"], time_zone=data["time_zone"])
        lab.web_address = request.build_absolute_uri("/").rstrip("/")
        auth.login(
            request, services.set_up(data["code"], lab, data["username"], data["name"], data["password"])
        )
        return "/"

    form = forms.SetupForm(
        posted(request), initial={"code": request.GET.get("code"), "time_zone": _machine_zone()}
    )
    about = Text(gettext("The administrator manages people and settings, and does no lab work."))
    return form_page(
        request, gettext("Set up the lab"), form, act, submit=gettext("Create the lab"), blocks=[about]
    )


@allow(*EVERYONE)
def laboratory(request: Request) -> HttpResponse:
    lab = Laboratory.objects.get()
    changes = {
        gettext("Edit"): "laboratory_edit",
        gettext("Change the logo"): "logo",
        gettext("Replace the signing key"): "signing_key",
    }
    actions = [Action(label, reverse(f"lab:{name}")) for label, name in changes.items()]
    return record_page(
        request,
        lab,
        laboratory_blocks(lab),
        actions=actions if request.user.is_administrator else [],
        template="lab/laboratory.html",
        logo=b64encode(lab.logo_png).decode(),
    )


@allow(Role.ADMINISTRATOR)
def logo(request: Request) -> HttpResponse:
    return form_page(
        request,
        gettext("Change the logo"),
        forms.LogoForm(posted(request), request.FILES or None),
        lambda data: services.set_logo(
            request.user, data["logo"].read(MAX_BYTES + 1) if data["logo"] else b""
        ),
        back=reverse("lab:laboratory"),
    )


@allow(Role.ADMINISTRATOR)
def replace_signing_key(request: Request) -> HttpResponse:
    def act(data: dict[str, Any]) -> None:
        supplied = data["file"].read(2**20) if data["file"] else b""
        signing_key.replace(request.user, data["reason"], supplied, data["password"])

    return form_page(
        request,
        gettext("Replace the signing key"),
        forms.SigningKeyForm(posted(request), request.FILES or None),
        act,
        submit=gettext("Replace"),
        back=reverse("lab:laboratory"),
        blocks=[
            Text(gettext("Certificates already issued stay valid. Tell their readers the new fingerprint."))
        ],
    )


@allow(Role.ADMINISTRATOR)
def edit_laboratory(request: Request) -> HttpResponse:
    lab = Laboratory.objects.get()
    return form_page(
        request,
        gettext("Edit the laboratory"),
        forms.LaboratoryForm(posted(request), instance=lab),
        lambda data: services.change_laboratory(request.user, **data),
        back=lab,
    )
