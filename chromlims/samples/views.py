"""Specifications and samples. A sample's own page shows its results, so the certificates app has it."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from chromlims.errors import Refused, RowsRefused
from chromlims.methods import version_pages
from chromlims.roles import READERS, STAFF, Role
from chromlims.samples import forms, services
from chromlims.samples.blocks import specification_blocks, specification_outline
from chromlims.samples.models import Product, Sample, Specification
from chromlims.samples.tables import SampleFilter, SampleTable
from chromlims.web.access import Request, allow
from chromlims.web.forms import ChangeReasonForm
from chromlims.web.lists import list_page
from chromlims.web.pages import Action, form_page, posted, reason_page, show_refusal
from reports.blocks import Block, Section, Text


def _register_action(product: Product) -> Action:
    return Action("Register a sample", reverse("samples:add", query={"product": product.pk}), primary=True)


def product_extra(request: Request, product: Product) -> tuple[list[Block], list[Action], str]:
    versions = product.specifications.reverse()
    may_write = request.user.is_analyst and not product.retired
    if not versions:
        write = Action("Write the specification", reverse("samples:specify", args=[product.pk]), primary=True)
        return [], [write] * may_write, "An analyst writes its specification."
    blocks: list[Block] = [Section("Specification", [version_pages.versions_table(versions)])]
    return blocks, [_register_action(product)] if may_write and product.specification else [], ""


@allow(*READERS)
def specification(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(Specification, pk=pk)
    more = [_register_action(version.product)] if request.user.is_analyst and version.is_current else []
    return version_pages.version_page(request, version, specification_blocks(version), more)


@allow(Role.ANALYST)
def specify(request: Request, pk: int) -> HttpResponse:
    return _specification_form(request, get_object_or_404(Product, pk=pk), None)


@allow(Role.ANALYST)
def edit_specification(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(Specification, pk=pk)
    return _specification_form(request, version.product, version)


def _specification_form(request: Request, product: Product, start: Specification | None) -> HttpResponse:
    grids = [forms.test_grid(posted(request), start), forms.typed_grid(posted(request), start)]
    latest = product.specifications.last()
    form = ChangeReasonForm(
        posted(request), latest.content() if latest else "none", required=bool(start and not start.is_draft)
    )
    if form.is_valid() & grids[0].is_valid() & grids[1].is_valid():
        rows = [row for grid in grids for row in grid.rows]
        try:
            tests = [row.row for row in rows]  # type: ignore[attr-defined]
            return redirect(services.save_specification(request.user, product, tests, **form.cleaned_data))
        except RowsRefused as refusal:
            for row, column, message in refusal.faults:
                rows[row].add_error(column if column in rows[row].fields else None, message)
        except Refused as refusal:
            show_refusal(form, refusal)
    context = {
        "title": f"Specification of {product}",
        "form": form,
        "grids": grids,
        "submit": "Save the draft",
    }
    return render(
        request, "samples/specification.html", context | {"back": (start or product).get_absolute_url()}
    )


@allow(Role.SUPERVISOR)
def approve_specification(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(Specification, pk=pk)
    return version_pages.approval_page(
        request, version, version.content(), specification_blocks(version), specification_outline
    )


@allow(*READERS)
def compare_specifications(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(Specification, pk=pk)
    return version_pages.comparison_page(request, version, specification_outline)


@allow(*STAFF)
def discard_specification(request: Request, pk: int) -> HttpResponse:
    return version_pages.discard_page(request, get_object_or_404(Specification, pk=pk))


@allow(*READERS)
def samples(request: Request) -> HttpResponse:
    return list_page(
        request,
        "Samples",
        SampleTable,
        SampleFilter(request.GET, Sample.objects.select_related("specification__product")),
        actions=[
            Action("Register a sample", reverse("samples:add"), primary=True),
            Action("Register many", reverse("samples:add_many")),
        ]
        * request.user.is_analyst,
        empty="No samples yet. An analyst registers one once its product has an approved specification.",
    )


@allow(Role.ANALYST)
def add(request: Request) -> HttpResponse:
    form = forms.NewSampleForm(posted(request), request.GET.get("product"))
    first = Text(
        "No product has an approved specification yet. Start there.", "warn", reverse("samples:products")
    )
    return form_page(
        request,
        "Register a sample",
        form,
        lambda data: services.register_sample(request.user, **data),
        submit="Register",
        back=reverse("samples:samples"),
        blocks=[] if form.fields["product"].queryset.exists() else [first],  # type: ignore[attr-defined]
    )


@allow(Role.ANALYST)
def edit(request: Request, pk: int) -> HttpResponse:
    sample = get_object_or_404(Sample, pk=pk)
    form = forms.SampleForm(posted(request), instance=sample)
    return form_page(
        request,
        f"Edit {sample}",
        form,
        lambda data: services.correct_sample(request.user, sample, **data),
        back=sample,
    )


@allow(Role.SUPERVISOR)
def void(request: Request, pk: int) -> HttpResponse:
    sample = get_object_or_404(Sample, pk=pk)
    about = "It stays on record with any results, and gets no certificate. This cannot be undone."
    return reason_page(request, "Void", sample, services.void_sample, about)
