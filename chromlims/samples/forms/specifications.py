"""A specification is written in two grids: chromatographic tests, and tests whose results are typed in."""

from typing import Any

from django import forms

from chromlims.methods.models import Method
from chromlims.samples.models import Specification, SpecifiedTest
from chromlims.samples.services.specifications import ManualTestRow, TestRow
from chromlims.web.forms import NumberText
from chromlims.web.grids import Grid


def _result_key(method: int, quantity: str, component: str | None) -> str:
    return f"{method}:{quantity}:{component or ''}"


def _result_choices() -> list[Any]:
    groups: list[Any] = [("", "")]
    for method in Method.objects.all():
        if version := method.latest:
            offers = version.definition().offered_results
            choices = [(_result_key(method.pk, o.quantity, o.component), f"{method}: {o}") for o in offers]
            groups.append((method.name, choices))
    return groups


class TestForm(forms.Form):
    use_required_attribute = False

    name = forms.CharField(label="Test", max_length=100, help_text="As the certificate is to name it.")
    result = forms.ChoiceField(label="Result judged")
    min = NumberText(label="At least", required=False)
    max = NumberText(label="At most", required=False)

    @property
    def row(self) -> TestRow:
        values = dict(self.cleaned_data)
        method, quantity, component = values.pop("result").split(":", 2)
        return TestRow(method=Method.objects.get(pk=method), quantity=quantity, component=component, **values)


class ManualTestForm(forms.Form):
    use_required_attribute = False

    name = forms.CharField(label="Test", max_length=100)
    procedure = forms.CharField(
        max_length=100, help_text="With its version, as the certificate is to cite it."
    )
    unit = forms.CharField(max_length=40, required=False)
    min = NumberText(label="At least", required=False)
    max = NumberText(label="At most", required=False)
    requirement = forms.CharField(label="Or a requirement", max_length=200, required=False)

    @property
    def row(self) -> ManualTestRow:
        return ManualTestRow(**self.cleaned_data)


def manual_test_grid(data: Any, specification: Specification | None) -> Grid:
    tests = SpecifiedTest.of(specification) if specification else []
    initial = [
        {name: getattr(t, name) for name in ManualTestForm.base_fields} for t in tests if not t.method_id
    ]
    about = "Such as water, against limits; or appearance, against a requirement in words."
    return Grid("typed", "Tests without a chromatogram", ManualTestForm, data, initial, about)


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
    about = "Results are rounded to a limit's decimals: 0.50 is not 0.5. With no limit, it is only reported."
    if len(choices) == 1:
        about = "Write a method first: each test judges one of a method's results."
    return Grid("tests", "Tests", row_form, data, initial, about)
