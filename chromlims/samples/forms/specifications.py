"""A specification is written in two grids: chromatographic tests, and tests whose results are typed in."""

from typing import Any

from django import forms

from chromlims.methods.models import Method
from chromlims.samples.models import Specification, SpecifiedTest
from chromlims.samples.services.specifications import ManualTestRow, TestRow
from chromlims.web.forms import NumberText
from chromlims.web.grids import Grid
from wording import gettext, joined


def _result_key(method: int, quantity: str, component: str | None) -> str:
    return f"{method}:{quantity}:{component or ''}"


def _result_choices() -> list[Any]:
    groups: list[Any] = [("", "")]
    for method in Method.objects.all():
        if version := method.latest:
            choices = [
                (_result_key(method.pk, result.quantity, result.component), joined(": ", [method, result]))
                for result in version.definition().offered_results
            ]
            groups.append((method.name, choices))
    return groups


class TestForm(forms.Form):
    use_required_attribute = False

    name = forms.CharField(
        label=gettext("Test"), max_length=100, help_text=gettext("The name that the certificate will show.")
    )
    result = forms.ChoiceField(label=gettext("Result judged"))
    min = NumberText(label=gettext("At least"), required=False)
    max = NumberText(label=gettext("At most"), required=False)

    @property
    def row(self) -> TestRow:
        values = dict(self.cleaned_data)
        method, quantity, component = values.pop("result").split(":", 2)
        return TestRow(method=Method.objects.get(pk=method), quantity=quantity, component=component, **values)


class ManualTestForm(forms.Form):
    use_required_attribute = False

    name = forms.CharField(label=gettext("Test"), max_length=100)
    procedure = forms.CharField(
        label=gettext("Procedure"),
        max_length=100,
        help_text=gettext("With its version. The certificate will show it."),
    )
    unit = forms.CharField(label=gettext("Unit"), max_length=40, required=False)
    min = NumberText(label=gettext("At least"), required=False)
    max = NumberText(label=gettext("At most"), required=False)
    requirement = forms.CharField(label=gettext("Or a requirement"), max_length=200, required=False)

    @property
    def row(self) -> ManualTestRow:
        return ManualTestRow(**self.cleaned_data)


def manual_test_grid(data: Any, specification: Specification | None) -> Grid:
    tests = SpecifiedTest.of(specification) if specification else []
    initial = [
        {name: getattr(t, name) for name in ManualTestForm.base_fields} for t in tests if not t.method_id
    ]
    about = gettext("For example water, with limits; or appearance, with a requirement in words.")
    return Grid("typed", gettext("Tests without a chromatogram"), ManualTestForm, data, initial, about)


def test_grid(data: Any, specification: Specification | None) -> Grid:
    choices = _result_choices()

    def row_form(*args: Any, **kwargs: Any) -> TestForm:
        form = TestForm(*args, **kwargs)
        form.fields["result"].choices = choices  # type: ignore[attr-defined]
        return form

    initial = [
        {
            "name": t.name,
            "result": _result_key(t.method_id, t.quantity, t.component),
            "min": t.min,
            "max": t.max,
        }
        for t in (SpecifiedTest.of(specification) if specification else [])
        if t.method_id
    ]
    about = gettext(
        "A result is rounded to its limit's decimals, so 0.50 is not the same as 0.5. A result with no "
        "limit is only reported."
    )
    if len(choices) == 1:
        about = gettext("Write a method first: each test judges one of a method's results.")
    return Grid("tests", gettext("Tests"), row_form, data, initial, about)
