"""This form takes the steps of a manual integration."""

from django import forms

from analysis.method.integration import ManualEdit
from chromlims.web.forms import NumberText
from chromlims.web.schema_forms import ValidatedSchemaForm


class ManualStepForm(ValidatedSchemaForm):
    """This form takes one step of a manual integration."""

    schema = ManualEdit

    action = forms.ChoiceField(
        label="Step",
        choices=[
            ("", ""),
            ("move", "Move limits"),
            ("split", "Split"),
            ("add", "Add a peak"),
            ("drop", "Drop"),
        ],
    )
    at_min = NumberText(label="Peak at (min)", required=False)
    start_min = NumberText(label="Start (min)", required=False)
    end_min = NumberText(label="End (min)", required=False)
