"""These views enter and correct the results of tests that have no chromatogram."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from chromlims.errors import Refused
from chromlims.roles import Role
from chromlims.samples.models import Sample
from chromlims.sequences.forms.worksheets import ManualResultForm
from chromlims.sequences.models import Sequence
from chromlims.sequences.run_sources import WorksheetSources
from chromlims.sequences.services import worksheets
from chromlims.web.access import Request, allow
from chromlims.web.forms import ChangeReasonForm
from chromlims.web.pages import posted, show_refusal, url_of
from wording import coded, gettext


@allow(Role.ANALYST)
def enter_results(request: Request, pk: int) -> HttpResponse:
    return _worksheet_page(request, get_object_or_404(Sample, pk=pk), None)


@allow(Role.ANALYST)
def correct_results(request: Request, pk: int) -> HttpResponse:
    worksheet = get_object_or_404(Sequence, pk=pk)
    if worksheet.sample is None:
        raise Refused(
            coded("sequence_has_no_typed_results", "{sequence} has no typed results.", sequence=worksheet)
        )
    return _worksheet_page(request, worksheet.sample, worksheet)


def _worksheet_page(request: Request, sample: Sample, worksheet: Sequence | None) -> HttpResponse:
    existing = {typed.test: typed for typed in worksheet.typed.filter(cleared=False)} if worksheet else {}
    tests = [
        ManualResultForm(posted(request), test, existing.get(test))
        for test in sample.tests.filter(test__method=None)
    ]
    seen = WorksheetSources(worksheet).digest() if worksheet else ""
    reason = ChangeReasonForm(posted(request), seen, required=worksheet is not None)
    if not [form for form in (*tests, reason) if not form.is_valid()]:
        typed = {
            form.requested: worksheets.ManualEntry(**form.entry_values) for form in tests if form.entry_values
        }
        clear = [form.requested for form in tests if form.is_cleared]
        try:
            return redirect(
                worksheets.enter_results(
                    request.user, sample, typed, worksheet, clear=clear, **reason.cleaned_data
                ).sequence
            )
        except Refused as refusal:
            prefix, _, name = (refusal.field or "").rpartition("-")
            at_fault = next((form for form in tests if form.prefix == prefix), reason)
            show_refusal(at_fault, Refused(refusal.message, name))
    context = {
        "title": gettext("Typed results of {sample}", sample=sample),
        "tests": tests,
        "form": reason,
        "submit": gettext("Save and judge"),
    }
    return render(request, "sequences/worksheet.html", context | {"back": url_of(worksheet or sample)})
