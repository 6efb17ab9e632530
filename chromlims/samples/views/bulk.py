"""This view registers many samples: a file fills a table, which is checked row by row."""

from functools import partial

from django.contrib import messages
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats.limits import MAX_TABLE_BYTES
from chromlims.errors import Refused, RowsRefused
from chromlims.roles import Role
from chromlims.samples import services
from chromlims.samples.forms.bulk import SampleFileForm, SampleRowForm
from chromlims.samples.models import Product
from chromlims.samples.sample_file import MAX_SAMPLES, read_samples
from chromlims.web.access import Request, allow
from chromlims.web.formatting import format_count
from chromlims.web.forms import datalist
from chromlims.web.grids import Grid
from chromlims.web.pages import posted, show_refusal


def _cells_from_file(request: Request, form: SampleFileForm) -> QueryDict:
    upload, cells = form.cleaned_data["file"], QueryDict(mutable=True)
    try:
        rows, unused = read_samples(upload.read(MAX_TABLE_BYTES + 1), form.hints)
    except InputError as error:
        raise Refused(f"{upload.name} was not used. {error}", "file") from None
    if unused:
        messages.warning(request, f"These columns were not used: {', '.join(unused)}.")
    for n, row in enumerate(rows):
        dated = {"received_on": timezone.localdate().isoformat()} | row
        cells.update({f"samples-{n}-{name}": cell for name, cell in dated.items()})
    return cells


@allow(Role.ANALYST)
def register(request: Request) -> HttpResponse:
    products = list(Product.objects.filter(retired=False))
    form, cells = SampleFileForm(posted(request), files=request.FILES or None), posted(request)
    if form.is_valid() and form.cleaned_data["file"]:
        try:
            cells = _cells_from_file(request, form)
        except Refused as refusal:
            show_refusal(form, refusal)
    about = "Nothing is registered until every row is right. A product goes by its name or code."
    hints = form.hints if form.is_valid() else Hints()
    grid = Grid("samples", "Samples", partial(SampleRowForm, products, hints), cells, [{}], about)
    if len(grid.rows) > MAX_SAMPLES:
        grid.add_error((), f"Register up to {MAX_SAMPLES} samples at a time.")
    elif form.is_valid():
        sound = [n for n, row in enumerate(grid.rows) if row.is_valid()]
        rows, again = [grid.rows[n].cleaned_data for n in sound], form.cleaned_data["again"]
        try:
            if "check" in request.POST or request.FILES or len(sound) < len(grid.rows):
                services.check_samples(rows, again=again)
            else:
                made = services.register_samples(request.user, rows, again=again)
                messages.success(
                    request, f"Registered {format_count(len(made), 'sample')}: {made[0]} to {made[-1]}."
                )
                return redirect("samples:samples")
        except RowsRefused as refusal:
            for row, column, message in refusal.faults:
                grid.add_error((sound[row], column), message)
        except Refused as refusal:
            grid.add_error((), str(refusal))
    context = {"title": "Register many samples", "form": form, "grid": grid, "submit": "Register all"}
    context |= {"offers": datalist("products", products), "back": reverse("samples:samples")}
    return render(request, "samples/bulk.html", context | {"checked": form.is_bound and grid.rows})
