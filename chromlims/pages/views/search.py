"""This view finds a sample, lot, sequence or certificate, and the lab's other records by name."""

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
from chromlims.web.lists import SearchFilter
from chromlims.web.pages import link
from reports.blocks import Block, Section, Table, Text
from wording import gettext, lowered

_MAX_ROWS = 10


@dataclass(frozen=True)
class _MatchGroup:
    title: str
    route: str  # of its own list
    found: QuerySet
    about: Callable[[Any], str]
    status: Callable[[Any], Text]


def _find_matches(text: str) -> list[_MatchGroup]:
    def matching(model: Any, *fields: str) -> QuerySet:
        return SearchFilter(*fields).filter(model.objects.all(), text)

    samples = matching(Sample, "number", "lot", "customer", "specification__product__name")
    shown = list(samples.values_list("pk", flat=True)[:_MAX_ROWS])
    holding = Injection.objects.filter(sample__in=shown).values("sequence")
    sequences = matching(Sequence, "number", "name") | Sequence.objects.filter(pk__in=holding)
    sequences |= Sequence.objects.filter(sample__in=shown)
    certificates = matching(Certificate, "number") | Certificate.objects.filter(sample__in=shown)
    investigations = matching(Investigation, "number") | Investigation.objects.filter(test__sample__in=shown)
    return [
        _MatchGroup(
            gettext("Samples"),
            "samples:samples",
            samples.select_related("specification__product"),
            lambda s: gettext("{product}, lot {lot}", product=s.product, lot=s.lot),
            sample_status,
        ),
        _MatchGroup(
            gettext("Sequences"),
            "sequences:sequences",
            sequences.select_related("method_version__method", "sample"),
            lambda s: s.name or s.description,
            sequence_status,
        ),
        _MatchGroup(
            gettext("Certificates"),
            "certificates:certificates",
            certificates.select_related("sample", "withdrawal", "replacement").defer("statement"),
            lambda c: gettext("{sample}, lot {lot}", sample=c.sample, lot=c.sample.lot),
            certificate_status,
        ),
        _MatchGroup(
            gettext("Investigations"),
            "review:investigations",
            investigations.select_related("test__sample", "test__test"),
            lambda i: i.test.display_name,
            investigation_status,
        ),
        _MatchGroup(
            gettext("Standard lots"),
            "lab:standardlots",
            matching(StandardLot, "substance", "lot"),
            lambda s: s.source,
            entry_status,
        ),
        _MatchGroup(
            gettext("Products"),
            "samples:products",
            matching(Product, "name", "grade", "code"),
            lambda p: p.code,
            entry_status,
        ),
        _MatchGroup(
            gettext("Methods"), "methods:methods", matching(Method, "name"), lambda m: "", method_status
        ),
        _MatchGroup(
            gettext("Instruments"),
            "lab:instruments",
            matching(Instrument, "name"),
            lambda i: i.model,
            entry_status,
        ),
        _MatchGroup(
            gettext("Columns"), "lab:columns", matching(Column, "name"), lambda c: c.phase, entry_status
        ),
    ]


@allow(*READERS)
def search(request: Request) -> HttpResponse:
    text = storable_text(request.GET.get("q", "")).strip()[:200]
    for model in (Sample, Sequence, Certificate, Investigation):
        if named := model.objects.filter(number=text.upper()).first():
            return redirect(named)
    blocks: list[Block] = []
    for group in _find_matches(text) if text else ():
        if records := list(group.found[: _MAX_ROWS + 1]):
            table = Table(
                [gettext("Record"), gettext("About"), gettext("State")],
                [[link(r), group.about(r), group.status(r)] for r in records[:_MAX_ROWS]],
            )
            more = Text(
                gettext("Search all {records}", records=lowered(group.title)),
                link=reverse(group.route, query={"q": text}),
            )
            blocks.append(Section(group.title, [table, more] if len(records) > _MAX_ROWS else [table]))
    nothing = Text(
        gettext("Nothing matches. Give part of a record's number or name, a lot or a customer."), "muted"
    )
    return render(
        request,
        "web/page.html",
        {"title": gettext("Search: {text}", text=text), "blocks": blocks or [nothing]},
    )
