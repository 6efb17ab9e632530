"""This form takes a method file to import."""

from typing import Any

from django import forms

from chromlims.methods.models import Method
from chromlims.web.schema_forms import HintsForm
from wording import gettext


class ImportForm(HintsForm):
    asked = ("encoding",)
    field_order = ["file", "method"]

    file = forms.FileField(label=gettext("Method file (TOML)"))
    method = forms.ModelChoiceField(
        Method.objects.all(), label=gettext("Import as"), required=False, empty_label=gettext("A new method")
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["method"]
        field.label_from_instance = lambda method: gettext("The next version of {method}", method=method)
        self.fields["encoding"].help_text = gettext("Only if it is asked for, such as cp1251 or gbk.")
