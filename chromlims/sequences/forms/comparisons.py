"""These forms choose the runs or injections that one plot compares."""

from typing import Any

from django import forms

from chromlims.sequences.blocks.van_deemter import flow_rate
from chromlims.sequences.models import Run
from chromlims.web.formatting import format_trimmed
from wording import gettext


class VanDeemterForm(forms.Form):
    runs = forms.TypedMultipleChoiceField(
        label=gettext("Sequences"), coerce=int, widget=forms.CheckboxSelectMultiple
    )
    peak = forms.ChoiceField(
        label=gettext("Peak"),
        required=False,
        help_text=gettext("A peak can leave its window when the flow changes."),
    )

    def __init__(self, data: Any, runs: list[Run]) -> None:
        super().__init__(data)
        names = sorted({c.name for run in runs for c in run.inputs.method.components})
        self.fields["peak"].choices = [("", gettext("The largest")), *zip(names, names, strict=True)]  # type: ignore[attr-defined]
        self.fields["runs"].choices = [  # type: ignore[attr-defined]
            (
                run.pk,
                gettext(
                    "{sequence} {name}: {flow} mL/min, {method}",
                    sequence=run.sequence,
                    name=run.sequence.name,
                    flow=format_trimmed(flow_rate(run)),
                    method=run.method_version,
                ),
            )
            for run in runs
        ]


class OverlayForm(forms.Form):
    shown = forms.MultipleChoiceField(label=gettext("Injections"), widget=forms.CheckboxSelectMultiple)
