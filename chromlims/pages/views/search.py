"""This view finds a sample, lot, sequence or certificate, a raw file, and the lab's other records."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from chromlims.audit.trail import storable_text
from chromlims.certificates.blocks import certificate_status
from chromlims.certificates.models import Certificate
from chromlims.inbox.blocks import arrival_status
from chromlims.inbox.models import Arrival
from chromlims.lab.blocks import entry_status
from chromlims.lab.models import Column, Instrument, StandardLot
from chromlims.methods.blocks.versions import method_status
from chromlims.methods.models import Method
from chromlims.review.blocks import investigation_status
from chromlims.review.models import Investigation
from chromlims.roles import READERS
from chromlims.samples.blocks import sample_status
from chromlims.samples.models import Product, Sample
from chromlims.sequences.blocks.status import sequence_status
from chromlims.sequences.models import Injection, Sequence
from chromlims.web.access import Request, allow
from chromlims.web.lists import PAGE_SIZE, SearchFilter
from chromlims.web.pages import link
from reports.blocks import Block, Section, Table, Text
from wording import gettext, joined

_MAX_ROWS = 10  # of each kind, while every kind is shown


@dataclass(frozen=True)
class _MatchGroup:
    kind: str  # names the group in an address
    title: str
    found: QuerySet
    about: Callable[[Any], str]
    status: Callable[[Any], Text]
    name: Callable[[Any], Text] = link


def _matching(text: str, model: Any, *fields: str) -> QuerySet:
    return SearchFilter(*fields).filter(model.objects.all(), text)


def _work_matches(text: str) -> list[_MatchGroup]:
    """Return the samples that match, and what matches itself or belongs to any of those samples."""
    samples = _matching(text, Sample, "number", "lot", "customer", "specification__product__name")
    keys = samples.order_by().values("pk")
    holding = Injection.objects.filter(sample__in=keys).values("sequence")
    sequences = _matching(text, Sequence, "number", "name") | Sequence.objects.filter(pk__in=holding)
    sequences |= Sequence.objects.filter(sample__in=keys)
    certificates = _matching(text, Certificate, "number") | Certificate.objects.filter(sample__in=keys)
    investigations = _matching(text, Investigation, "number")
    investigations |= Investigation.objects.filter(test__sample__in=keys)
    return [
        _MatchGroup(
            "samples",
            gettext("Samples"),
            samples.select_related("specification__product"),
            lambda s: gettext("{product}, lot {lot}", product=s.product, lot=s.lot),
            sample_status,
        ),
        _MatchGroup(
            "sequences",
            gettext("Sequences"),
            sequences.select_related("method_version__method", "sample"),
            lambda s: s.name or s.description,
            sequence_status,
        ),
        _MatchGroup(
            "certificates",
            gettext("Certificates"),
            certificates.select_related("sample", "withdrawal", "replacement").defer("statement"),
            lambda c: gettext("{sample}, lot {lot}", sample=c.sample, lot=c.sample.lot),
            certificate_status,
        ),
        _MatchGroup(
            "investigations",
            gettext("Investigations"),
            investigations.select_related("test__sample", "test__test"),
            lambda i: i.test.display_name,
            investigation_status,
        ),
    ]


def _file_matches(text: str) -> list[_MatchGroup]:
    injections = _matching(text, Injection, "file_name", "stated_name")
    return [
        _MatchGroup(
            "files",
            gettext("Raw files"),
            injections.select_related("sequence").order_by("-pk"),
            lambda i: gettext("{sequence}, injection {position}", sequence=i.sequence, position=i.position),
            lambda i: Text(gettext("Excluded"), "muted") if i.excluded else sequence_status(i.sequence),
            lambda i: link(i.sequence, i.file_name),
        ),
        _MatchGroup(
            "inbox",
            gettext("Files in the inbox"),
            _matching(text, Arrival, "file_name", "stated_name").select_related("instrument"),
            lambda a: a.instrument.name,
            arrival_status,
        ),
    ]


def _register_matches(text: str) -> list[_MatchGroup]:
    return [
        _MatchGroup(
            "standards",
            gettext("Standard lots"),
            _matching(text, StandardLot, "substance", "lot", "source"),
            lambda s: s.source,
            entry_status,
        ),
        _MatchGroup(
            "products",
            gettext("Products"),
            _matching(text, Product, "name", "grade", "code", "manufacturer"),
            lambda p: p.code,
            entry_status,
        ),
        _MatchGroup(
            "methods", gettext("Methods"), _matching(text, Method, "name"), lambda m: "", method_status
        ),
        _MatchGroup(
            "instruments",
            gettext("Instruments"),
            _matching(text, Instrument, "name", "model", "serial_number"),
            lambda i: joined(", ", [i.model, i.serial_number]),
            entry_status,
        ),
        _MatchGroup(
            "columns",
            gettext("Columns"),
            _matching(text, Column, "name", "phase", "serial_number"),
            lambda c: joined(", ", [c.phase, c.serial_number]),
            entry_status,
        ),
    ]


def _group_section(group: _MatchGroup, text: str, page: int | None) -> list[Block]:
    """Return one page of a group's matches or, without a page, its first few."""
    start, size = ((page - 1) * PAGE_SIZE, PAGE_SIZE) if page else (0, _MAX_ROWS)
    if not (records := list(group.found[start : start + size + 1])):
        return []
    table = Table(
        [gettext("Record"), gettext("About"), gettext("State")],
        [[group.name(r), group.about(r), group.status(r)] for r in records[:size]],
    )
    onward = reverse("dashboard:search", query={"q": text, "kind": group.kind, "page": (page or 0) + 1})
    more = Text(gettext("Next") if page else gettext("There are more. Show them all."), link=onward)
    return [Section(group.title, [table, more] if len(records) > size else [table])]


@allow(*READERS)
def search(request: Request) -> HttpResponse:
    text = storable_text(request.GET.get("q", "")).strip()[:200]
    for model in (Sample, Sequence, Certificate, Investigation):
        if named := model.objects.filter(number=text.upper()).first():
            return redirect(named)
    groups = [*_work_matches(text), *_file_matches(text), *_register_matches(text)] if text else []
    page = None
    if chosen := [group for group in groups if group.kind == request.GET.get("kind")]:
        asked = request.GET.get("page", "")
        groups, page = chosen, int(asked) if re.fullmatch(r"[1-9][0-9]{0,6}", asked) else 1
    blocks = [block for group in groups for block in _group_section(group, text, page)]
    nothing = Text(
        gettext(
            "Nothing matches. Give part of a record's number or name, a lot, a customer, a serial number "
            "or a file's name."
        ),
        "muted",
    )
    return render(
        request,
        "web/page.html",
        {"title": gettext("Search: {text}", text=text), "blocks": blocks or [nothing]},
    )
