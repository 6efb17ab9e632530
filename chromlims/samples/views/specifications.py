"""These views show, edit and approve a product's specifications."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from chromlims.errors import Refused, RowsRefused
from chromlims.methods.blocks.versions import versions_table
from chromlims.methods.views import version_pages
from chromlims.roles import READERS, STAFF, Role
from chromlims.samples.blocks import specification_blocks, specification_outline
from chromlims.samples.forms.specifications import manual_test_grid, test_grid
from chromlims.samples.models import Product, Specification
from chromlims.samples.services.specifications import save_specification
from chromlims.web.access import Request, allow
from chromlims.web.forms import ChangeReasonForm, form_error
from chromlims.web.pages import Action, posted, show_refusal
from reports.blocks import Block, Section
from wording import gettext


def _register_action(product: Product) -> Action:
    return Action(
        gettext("Register a sample"), reverse("samples:add", query={"product": product.pk}), primary=True
    )


def product_page_extras(request: Request, product: Product) -> tuple[list[Block], list[Action], str]:
    versions = product.specifications.reverse()
    may_write = request.user.is_analyst and not product.retired
    if not versions:
        write = Action(
            gettext("Write the specification"), reverse("samples:specify", args=[product.pk]), primary=True
        )
        return [], [write] if may_write else [], gettext("An analyst writes its specification.")
    blocks: list[Block] = [Section(gettext("Specification"), [versions_table(versions)])]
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
    grids = [test_grid(posted(request), start), manual_test_grid(posted(request), start)]
    latest = product.specifications.last()
    form = ChangeReasonForm(
        posted(request), latest.content() if latest else "none", required=bool(start and not start.is_draft)
    )
    if form.is_valid() & grids[0].is_valid() & grids[1].is_valid():
        rows = [row for grid in grids for row in grid.rows]
        try:
            tests = [row.row for row in rows]  # type: ignore[attr-defined]
            return redirect(save_specification(request.user, product, tests, **form.cleaned_data))
        except RowsRefused as refusal:
            for row, column, message in refusal.faults:
                rows[row].add_error(column if column in rows[row].fields else None, form_error(message))
        except Refused as refusal:
            show_refusal(form, refusal)
    context = {
        "title": gettext("Specification of {product}", product=product),
        "form": form,
        "grids": grids,
        "submit": gettext("Save the draft"),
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
