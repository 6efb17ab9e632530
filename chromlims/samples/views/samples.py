"""These views list, register, correct and void samples. A sample's own page is in `chromlims.pages`."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from chromlims.roles import READERS, Role
from chromlims.samples import services
from chromlims.samples.forms.samples import NewSampleForm, SampleForm
from chromlims.samples.models import Sample
from chromlims.samples.tables import SampleFilter, SampleTable
from chromlims.web.access import Request, allow
from chromlims.web.lists import list_page
from chromlims.web.pages import Action, form_page, posted, reason_page
from reports.blocks import Text
from wording import coded, gettext


@allow(*READERS)
def samples(request: Request) -> HttpResponse:
    actions = [
        Action(gettext("Register a sample"), reverse("samples:add"), primary=True),
        Action(gettext("Register many"), reverse("samples:add_many")),
    ]
    return list_page(
        request,
        gettext("Samples"),
        SampleTable,
        SampleFilter(request.GET, Sample.objects.select_related("specification__product")),
        actions=actions if request.user.is_analyst else [],
        empty=gettext(
            "No samples yet. An analyst registers one once its product has an approved specification."
        ),
    )


@allow(Role.ANALYST)
def add(request: Request) -> HttpResponse:
    form = NewSampleForm(posted(request), request.GET.get("product"))
    first = Text(
        coded("no_product_specified", "No product has an approved specification yet. Start with a product."),
        "warn",
        reverse("samples:products"),
    )
    return form_page(
        request,
        gettext("Register a sample"),
        form,
        lambda data: services.register_sample(request.user, **data),
        submit=gettext("Register"),
        back=reverse("samples:samples"),
        blocks=[] if form.fields["product"].queryset.exists() else [first],  # type: ignore[attr-defined]
    )


@allow(Role.ANALYST)
def edit(request: Request, pk: int) -> HttpResponse:
    sample = get_object_or_404(Sample, pk=pk)
    form = SampleForm(posted(request), instance=sample)
    return form_page(
        request,
        gettext("Edit {sample}", sample=sample),
        form,
        lambda data: services.correct_sample(request.user, sample, **data),
        back=sample,
    )


@allow(Role.SUPERVISOR)
def void(request: Request, pk: int) -> HttpResponse:
    sample = get_object_or_404(Sample, pk=pk)
    about = gettext(
        "The sample stays on record with its results, and gets no certificate. This cannot be undone."
    )
    return reason_page(request, gettext("Void"), sample, services.void_sample, about)
