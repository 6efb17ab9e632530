import pytest
from django import forms
from pytest_django.asserts import assertHTMLEqual

from chromlims.web.forms import NumberText
from chromlims.web.grids import render_cell


class Row(forms.Form):
    name = forms.CharField(max_length=5, help_text="Short.")
    weight = NumberText(required=False)
    kind = forms.ChoiceField(choices=[("", ""), ("a", "<A>"), (1000, "B")])
    grouped = forms.ChoiceField(choices=[("Group", [("a", "A"), ("b", "B")])])
    ticked = forms.BooleanField()


@pytest.mark.parametrize("auto_id", [False, "id_%s"])
@pytest.mark.parametrize("data", [None, {"name": '"><b>too long', "weight": "0", "kind": "1000"}])
def test_a_cell_is_what_django_would_render(data, auto_id):
    for field in Row(data, auto_id=auto_id):
        assertHTMLEqual(
            render_cell(field, {"aria-label": "<x>"}), field.as_widget(attrs={"aria-label": "<x>"})
        )
