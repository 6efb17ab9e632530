"""This form takes the steps of a manual integration."""

from django import forms

from analysis.method.integration import ManualEdit
from chromlims.sequences.labels import MANUAL_ACTIONS
from chromlims.web.forms import NumberText
from chromlims.web.schema_forms import ValidatedSchemaForm
from wording import gettext


class ManualStepForm(ValidatedSchemaForm):
    """This form takes one step of a manual integration."""

    schema = ManualEdit

    action = forms.ChoiceField(label=gettext("Step"), choices=[("", ""), *MANUAL_ACTIONS.items()])
    at_min = NumberText(label=gettext("Peak at (min)"), required=False)
    start_min = NumberText(label=gettext("Start (min)"), required=False)
    end_min = NumberText(label=gettext("End (min)"), required=False)
