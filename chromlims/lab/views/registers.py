"""Every register has these views: its list, and each entry's page, correction and retirement."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path, reverse
from django.utils.text import capfirst

from chromlims.lab.blocks import entry_status
from chromlims.lab.models import RegisterEntry
from chromlims.lab.services import registers
from chromlims.lab.tables import register_filter, register_table
from chromlims.roles import READERS, STAFF
from chromlims.web.access import Request, allow
from chromlims.web.formatting import NO_VALUE
from chromlims.web.forms import RecordForm, reason_field
from chromlims.web.lists import list_page
from chromlims.web.pages import Action, form_page, posted, reason_page, record_page
from reports.blocks import Block, Facts

_PageExtras = Callable[[Request, Any], tuple[Sequence[Block], Sequence[Action], str]]


@dataclass(frozen=True)
class RegisterViews:
    form: type[RecordForm]
    empty: str
    extra: _PageExtras | None = None  # more blocks, actions and the next step for an entry's page

    @property
    def model(self) -> type[RegisterEntry]:
        return self.form._meta.model

    @property
    def noun(self) -> str:
        return str(self.model._meta.verbose_name)

    def urls(self, folder: str) -> list[URLPattern]:
        name = self.model._meta.model_name
        return [
            path(f"{folder}/", allow(*READERS)(self.entries), name=f"{name}s"),
            path(f"{folder}/new/", allow(*STAFF)(self.add), name=f"{name}_add"),
            path(f"{folder}/<int:pk>/", allow(*READERS)(self.entry), name=name),
            path(f"{folder}/<int:pk>/edit/", allow(*STAFF)(self.edit), name=f"{name}_edit"),
            path(f"{folder}/<int:pk>/retire/", allow(*STAFF)(self.retire), name=f"{name}_retire"),
        ]

    def _url(self, suffix: str, *args: int) -> str:
        return reverse(f"{self.model._meta.app_label}:{self.model._meta.model_name}{suffix}", args=args)

    def entries(self, request: Request) -> HttpResponse:
        names = [name for name in self.form.base_fields if name not in self.form.folded[1]]
        add = Action(f"New {self.noun}", self._url("_add"), primary=True)
        return list_page(
            request,
            capfirst(f"{self.noun}s"),
            register_table(self.model, names),
            register_filter(names)(request.GET, self.model.objects.all()),
            actions=[add] if request.user.is_lab_staff else [],
            empty=self.empty,
        )

    def entry(self, request: Request, pk: int) -> HttpResponse:
        entry = get_object_or_404(self.model, pk=pk)
        fields = {
            n: f
            for n, f in self.form.base_fields.items()
            if n not in self.form.folded[1] or getattr(entry, n)
        }
        facts = Facts(
            [(str(field.label), str(getattr(entry, name) or NO_VALUE)) for name, field in fields.items()]
        )
        blocks, first, next_step = self.extra(request, entry) if self.extra else ([], [], "")
        actions = list(first)
        if not entry.retired and request.user.is_lab_staff:
            actions.append(Action("Edit", self._url("_edit", pk)))
            actions.append(Action("Retire", self._url("_retire", pk)))
        return record_page(
            request, entry, [facts, *blocks], state=entry_status(entry), actions=actions, next_step=next_step
        )

    def add(self, request: Request) -> HttpResponse:
        return form_page(
            request,
            f"New {self.noun}",
            self.form(posted(request)),
            lambda data: registers.register(request.user, self.model(**data)),
            submit="Register",
            back=self._url("s"),
        )

    def edit(self, request: Request, pk: int) -> HttpResponse:
        entry = get_object_or_404(self.model, pk=pk)
        form = self.form(posted(request), instance=entry)
        form.fields["reason"] = reason_field()
        return form_page(
            request,
            f"Edit {entry}",
            form,
            lambda data: registers.correct(request.user, entry, **data),
            back=entry,
        )

    def retire(self, request: Request, pk: int) -> HttpResponse:
        entry = get_object_or_404(self.model, pk=pk)
        about = "It is no longer offered for new work. What has used it still stands."
        return reason_page(request, "Retire", entry, registers.retire, about)
