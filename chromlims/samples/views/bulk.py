"""This view registers many samples: a file fills a table, which is checked row by row."""

from functools import partial

from django.contrib import messages
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from analysis.core.trace import Hints
from analysis.errors import InputError
from chromlims.errors import Refused, RowsRefused
from chromlims.roles import Role
from chromlims.samples import services
from chromlims.samples.forms.bulk import SampleFileForm, SampleRowForm
from chromlims.samples.forms.lot_question import lot_question
from chromlims.samples.models import Product, Sample
from chromlims.samples.sample_file import MAX_SAMPLES, read_samples
from chromlims.web.access import Request, allow
from chromlims.web.forms import datalist
from chromlims.web.grids import Grid
from chromlims.web.pages import posted, show_refusal
from wording import Message, coded, coded_plural, gettext


def _cells_from_file(request: Request, form: SampleFileForm) -> QueryDict:
    upload, cells = form.cleaned_data["file"], QueryDict(mutable=True)
    try:
        rows, notes = form.read(upload, read_samples)
    except InputError as error:
        raise Refused(
            coded("sample_file_not_used", "{file} was not used. {cause}", file=upload.name, cause=error),
            "file",
        ) from None
    for note in notes:
        messages.warning(request, note)
    for n, row in enumerate(rows):
        dated = {"received_on": timezone.localdate().isoformat()} | row
        cells.update({f"samples-{n}-{name}": cell for name, cell in dated.items()})
    return cells


def _ready_notice(count: int) -> Message:
    return coded_plural(
        "samples_ready_to_register",
        "{count} sample is ready to register. Check that it is what you mean.",
        "{count} samples are ready to register. Check that they are what you mean.",
        count,
    )


def _registered_notice(samples: list[Sample]) -> Message:
    if len(samples) == 1:
        return coded("sample_registered", "Registered {sample}.", sample=samples[0])
    return coded_plural(
        "samples_registered",
        "Registered {count} sample: {first} to {last}.",
        "Registered {count} samples: {first} to {last}.",
        len(samples),
        first=samples[0],
        last=samples[-1],
    )


@allow(Role.ANALYST)
def register(request: Request) -> HttpResponse:
    products = list(Product.objects.filter(retired=False))
    form, cells = SampleFileForm(posted(request), files=request.FILES or None), posted(request)
    if form.is_valid() and form.cleaned_data["file"]:
        try:
            cells = _cells_from_file(request, form)
        except Refused as refusal:
            show_refusal(form, refusal)
    about = gettext("Nothing is registered until every row is right. Give each product's name or code.")
    hints = form.hints if form.is_valid() else Hints()
    grid = Grid("samples", gettext("Samples"), partial(SampleRowForm, products, hints), cells, [{}], about)
    if len(grid.rows) > MAX_SAMPLES:
        grid.add_error(
            (),
            coded("too_many_samples", "Register up to {most} samples at a time.", most=MAX_SAMPLES),
        )
    elif form.is_valid():
        for n, typed in enumerate(grid.rows):
            if typed.is_valid() and (question := lot_question(form, typed.cleaned_data["lot"])):
                grid.add_error((n, "lot"), question)
        valid = [n for n, row in enumerate(grid.rows) if row.is_valid()]
        rows, again = [grid.rows[n].cleaned_data for n in valid], form.cleaned_data["again"]
        try:
            if "check" in request.POST or request.FILES or len(valid) < len(grid.rows):
                services.check_samples(rows, again=again)
            else:
                made = services.register_samples(request.user, rows, again=again)
                messages.success(request, _registered_notice(made))
                return redirect("samples:samples")
        except RowsRefused as refusal:
            for row, column, message in refusal.faults:
                grid.add_error((valid[row], column), message)
        except Refused as refusal:
            grid.add_error((), refusal.message)
    context = {
        "title": gettext("Register many samples"),
        "form": form,
        "grid": grid,
        "submit": gettext("Register all"),
    }
    context |= {"product_names": datalist("products", products), "back": reverse("samples:samples")}
    context |= {"checked": form.is_bound and grid.rows, "ready_notice": _ready_notice(len(grid.rows))}
    return render(request, "samples/bulk.html", context)
