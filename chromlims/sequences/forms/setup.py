"""These forms take a sequence's method, instrument, column, calibration and conditions."""

from typing import Any

from django.db.models import Q

from analysis.sequence.conditions import WORDS, Conditions
from chromlims.lab.models import Column, Instrument
from chromlims.methods.models import MethodVersion
from chromlims.methods.versioning import effective_versions
from chromlims.sequences import copying, stored_calibrations
from chromlims.sequences.models import Run, Sequence
from chromlims.sequences.services.setup import earlier_versions
from chromlims.web.forms import RecordForm, reason_field
from chromlims.web.schema_forms import ValidatedSchemaForm, schema_form
from wording import gettext

_MAX_CALIBRATIONS = 30


class ConditionsForm(ValidatedSchemaForm, schema_form(Conditions, WORDS)):  # type: ignore[misc]
    pass


class SetupForm(RecordForm):
    """This form offers the effective methods and equipment in use, and what the sequence has or had."""

    class Meta(RecordForm.Meta):
        model = Sequence
        fields = ["method_version", "instrument", "column", "calibration", "planned", "name"]
        help_texts = {
            "planned": gettext(
                "Optional. The reviewer is told if the sequence has another number of injections."
            ),
            "name": gettext("Optional: something to find it by."),
            "calibration": gettext(
                "Use it in place of standards. A control or performance standard must pass."
            ),
        }

    def __init__(self, data: Any, sequence: Sequence | None = None, like: Sequence | None = None) -> None:
        super().__init__(data, instance=sequence, initial=copying.copy_setup(like) if like else None)
        versions = MethodVersion.objects.select_related("method").order_by("method__name", "number")
        effective = set(effective_versions(MethodVersion, "method").values_list("pk", flat=True))
        earlier = earlier_versions(self.instance).values("pk")
        self.fields["method_version"].label_from_instance = lambda version: (  # type: ignore[attr-defined]
            version.display_name
            if version.pk in effective
            else gettext("{version} (superseded)", version=version)
        )
        choices = {
            "method_version": (versions, Q(pk__in=effective) | Q(pk__in=earlier)),
            "instrument": (Instrument.objects.all(), Q(retired=False)),
            "column": (Column.objects.all(), Q(retired=False)),
        }
        for name, (entries, usable) in choices.items():
            offered = entries.filter(usable | Q(pk=self.initial.get(name)))
            self.fields[name].queryset = offered  # type: ignore[attr-defined]
            if self.fields[name].required and len(offered) == 1:
                self.initial[name] = offered[0].pk
        self._offer_calibrations()
        if sequence:
            self.fields["reason"] = reason_field()
        self.conditions = ConditionsForm(
            data, prefix="conditions", initial=self.initial.get("conditions", self.instance.conditions)
        )

    def _offer_calibrations(self) -> None:
        versions = self.fields["method_version"].queryset  # type: ignore[attr-defined]
        allowing = [version for version in versions if stored_calibrations.days_valid(version.definition())]
        latest = (
            stored_calibrations.calibration_runs()
            .filter(method_version__in=allowing)
            .order_by("-pk")
            .values_list("pk", flat=True)
        )
        offered = [*latest[:_MAX_CALIBRATIONS], *filter(None, [self.initial.get("calibration")])]
        field: Any = self.fields["calibration"]
        field.queryset = (
            Run.objects.filter(pk__in=offered).order_by("-pk").defer("inputs_json", "output_json")
        )
        field.label_from_instance = lambda run: gettext(
            "{run}: {method} on {instrument}",
            run=run,
            method=run.method_version,
            instrument=run.sequence.instrument,
        )
        if not offered:
            del self.fields["calibration"]

    def is_valid(self) -> bool:
        valid = super().is_valid() & self.conditions.is_valid()
        if valid:
            self.cleaned_data["conditions"] = self.conditions.checked
        return valid
