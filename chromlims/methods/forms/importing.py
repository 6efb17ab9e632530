"""This form takes a method file to import."""

from typing import Any

from django import forms

from chromlims.methods.models import Method
from chromlims.web.schema_forms import HintsForm


class ImportForm(HintsForm):
    asked = ("encoding",)
    field_order = ["file", "method"]

    file = forms.FileField(label="Method file (TOML)")
    method = forms.ModelChoiceField(
        Method.objects.all(), label="Import as", required=False, empty_label="A new method"
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["method"]
        field.label_from_instance = lambda method: f"The next version of {method}"
        self.fields["encoding"].help_text = "Only if it is asked for, such as cp1251 or gbk."
