"""Typing in the results of tests that have no chromatogram."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from chromlims.errors import Refused
from chromlims.roles import Role
from chromlims.samples.models import RequestedTest, Sample
from chromlims.sequences import worksheets
from chromlims.sequences.models import Sequence, TypedValue
from chromlims.web.access import Request, allow
from chromlims.web.forms import ChangeReasonForm, DateInput, NumberList
from chromlims.web.pages import posted, show_refusal, url_of


class TypedForm(forms.Form):
    values = NumberList(label="Determinations", help_text="With a semicolon between them.")
    observation = forms.CharField(max_length=200)
    complies = forms.TypedChoiceField(
        label="It meets the requirement",
        choices=[("", ""), ("yes", "Yes"), ("no", "No")],
        coerce="yes".__eq__,
    )
    tested_on = forms.DateField(widget=DateInput, input_formats=["%Y-%m-%d"])
    source = forms.CharField(
        label="Original record", max_length=200, help_text="Notebook page, printout or instrument."
    )

    def __init__(self, data: Any, requested: RequestedTest, held: TypedValue | None) -> None:
        initial: dict[str, Any] = {"tested_on": timezone.localdate()}
        if held:
            initial = vars(held) | {
                "values": "; ".join(held.values),
                "complies": "yes" if held.complies else "no",
            }
        super().__init__(
            data,
            prefix=f"test{requested.pk}",
            initial=initial,
            empty_permitted=not held,
            use_required_attribute=False,
        )
        self.requested = requested
        for name in ("values",) if requested.test.requirement else ("observation", "complies"):
            del self.fields[name]


@allow(Role.ANALYST)
def enter(request: Request, pk: int) -> HttpResponse:
    return _page(request, get_object_or_404(Sample, pk=pk), None)


@allow(Role.ANALYST)
def correct(request: Request, pk: int) -> HttpResponse:
    worksheet = get_object_or_404(Sequence, pk=pk)
    if worksheet.sample is None:
        raise Refused(f"{worksheet} has no typed results.")
    return _page(request, worksheet.sample, worksheet)


def _page(request: Request, sample: Sample, worksheet: Sequence | None) -> HttpResponse:
    held = {typed.test: typed for typed in worksheet.typed.all()} if worksheet else {}
    tests = [
        TypedForm(posted(request), test, held.get(test)) for test in sample.tests.filter(test__method=None)
    ]
    seen = worksheets.WorksheetSources(worksheet).digest() if worksheet else ""
    reason = ChangeReasonForm(posted(request), seen, required=worksheet is not None)
    if not [form for form in (*tests, reason) if not form.is_valid()]:
        typed = {form.requested: worksheets.Typed(**form.cleaned_data) for form in tests if form.cleaned_data}
        try:
            return redirect(
                worksheets.enter(request.user, sample, typed, worksheet, **reason.cleaned_data).sequence
            )
        except Refused as refusal:
            prefix, _, name = (refusal.field or "").rpartition("-")
            at_fault = next((form for form in tests if form.prefix == prefix), reason)
            show_refusal(at_fault, Refused(str(refusal), name))
    context = {
        "title": f"Typed results of {sample}",
        "tests": tests,
        "form": reason,
        "submit": "Save and judge",
    }
    return render(request, "sequences/worksheet.html", context | {"back": url_of(worksheet or sample)})
