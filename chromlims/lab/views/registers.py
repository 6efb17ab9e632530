"""Every register has these views: its list, and each entry's page, correction and retirement."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path, reverse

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
from wording import Message, capitalised, gettext

_PageExtras = Callable[[Request, Any], tuple[Sequence[Block], Sequence[Action], str]]


@dataclass(frozen=True)
class RegisterViews:
    form: type[RecordForm]
    new_title: Message
    empty: Message  # what the list says while it has no entries
    extra: _PageExtras | None = None  # more blocks, actions and the next step for an entry's page

    @property
    def model(self) -> type[RegisterEntry]:
        return self.form._meta.model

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
        add = Action(self.new_title, self._url("_add"), primary=True)
        return list_page(
            request,
            capitalised(self.model._meta.verbose_name_plural),
            register_table(self.model, {name: self.form.base_fields[name] for name in names}),
            register_filter(names)(request.GET, self.model.objects.all()),
            actions=[add] if request.user.is_lab_staff else [],
            empty=self.empty,
        )

    def entry(self, request: Request, pk: int) -> HttpResponse:
        entry = get_object_or_404(self.model, pk=pk)
        names = [n for n in self.form.base_fields if n not in self.form.folded[1] or getattr(entry, n)]
        labels = {field.name: capitalised(field.verbose_name) for field in self.model._meta.fields}
        facts = Facts([(labels[name], str(getattr(entry, name) or NO_VALUE)) for name in names])
        blocks, first, next_step = self.extra(request, entry) if self.extra else ([], [], "")
        actions = list(first)
        if not entry.retired and request.user.is_lab_staff:
            actions.append(Action(gettext("Edit"), self._url("_edit", pk)))
            actions.append(Action(gettext("Retire"), self._url("_retire", pk)))
        return record_page(
            request, entry, [facts, *blocks], state=entry_status(entry), actions=actions, next_step=next_step
        )

    def add(self, request: Request) -> HttpResponse:
        return form_page(
            request,
            self.new_title,
            self.form(posted(request)),
            lambda data: registers.register(request.user, self.model(**data)),
            submit=gettext("Register"),
            back=self._url("s"),
        )

    def edit(self, request: Request, pk: int) -> HttpResponse:
        entry = get_object_or_404(self.model, pk=pk)
        form = self.form(posted(request), instance=entry)
        form.fields["reason"] = reason_field()
        return form_page(
            request,
            gettext("Edit {entry}", entry=entry),
            form,
            lambda data: registers.correct(request.user, entry, **data),
            back=entry,
        )

    def retire(self, request: Request, pk: int) -> HttpResponse:
        entry = get_object_or_404(self.model, pk=pk)
        about = gettext("It will no longer be offered for new work. The work that used it stays valid.")
        return reason_page(request, gettext("Retire"), entry, registers.retire, about)
