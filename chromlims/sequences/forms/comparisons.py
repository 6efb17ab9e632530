"""These forms choose the runs or injections that one plot compares."""

from typing import Any

from django import forms

from chromlims.sequences.blocks.van_deemter import flow_rate
from chromlims.sequences.models import Run
from chromlims.web.formatting import format_trimmed


class VanDeemterForm(forms.Form):
    runs = forms.TypedMultipleChoiceField(label="Sequences", coerce=int, widget=forms.CheckboxSelectMultiple)
    peak = forms.ChoiceField(required=False, help_text="Peaks leave their windows as the flow changes.")

    def __init__(self, data: Any, runs: list[Run]) -> None:
        super().__init__(data)
        names = sorted({c.name for run in runs for c in run.inputs.method.components})
        self.fields["peak"].choices = [("", "The largest"), *zip(names, names, strict=True)]  # type: ignore[attr-defined]
        self.fields["runs"].choices = [  # type: ignore[attr-defined]
            (
                run.pk,
                f"{run.sequence} {run.sequence.name}: {format_trimmed(flow_rate(run))} mL/min, "
                f"{run.method_version}",
            )
            for run in runs
        ]


class OverlayForm(forms.Form):
    shown = forms.MultipleChoiceField(label="Injections", widget=forms.CheckboxSelectMultiple)
