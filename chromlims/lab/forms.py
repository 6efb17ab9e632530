"""These forms take the laboratory's settings and the entries of its registers."""

from zoneinfo import available_timezones

from django import forms

from analysis.sequence.conditions import ColumnSize
from analysis.sequence.table import LOT_FIELDS
from chromlims.accounts.forms import NewPasswordForm
from chromlims.lab.models import Column, Instrument, Laboratory, StandardLot
from chromlims.lab.services.laboratory import SETTINGS
from chromlims.web.forms import NumberText, RecordForm, reason_field


def _zone_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        choices=lambda: [(zone, zone) for zone in sorted(available_timezones())],
        help_text=Laboratory._meta.get_field("time_zone").help_text,
    )


class SetupForm(NewPasswordForm):
    code = forms.CharField(label="Set-up code", help_text="The server printed it when it started.")
    laboratory = forms.CharField(max_length=200, help_text="Its name, as certificates are to show it.")
    address = forms.CharField(required=False, max_length=2000, widget=forms.Textarea({"rows": 3}))
    time_zone = _zone_field()
    username = forms.CharField(label="Administrator's user ID", max_length=40)
    name = forms.CharField(label="Printed name", max_length=100)
    field_order = ["code", "laboratory", "address", "time_zone", "username", "name"]


class LaboratoryForm(RecordForm):
    time_zone = _zone_field()
    reason = reason_field()

    class Meta(RecordForm.Meta):
        model = Laboratory
        fields = SETTINGS


class LogoForm(forms.Form):
    logo = forms.FileField(required=False, help_text="PNG or JPEG. Choose none to take the logo away.")


class SigningKeyForm(forms.Form):
    file = forms.FileField(
        label="The lab's own key",
        required=False,
        help_text="A .p12 or .pfx file. Choose none to have one made.",
    )
    password = forms.CharField(label="Its password", required=False, strip=False, widget=forms.PasswordInput)
    reason = reason_field()


class InstrumentForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Instrument
        fields = ["name", "model", "serial_number", "calibration_due", "watched_folder"]


class ColumnForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Column
        fields = ["name", "phase", "serial_number", *ColumnSize.model_fields]
        field_classes = dict.fromkeys(ColumnSize.model_fields, NumberText)


class StandardLotForm(RecordForm):
    folded = ("For GPC and dextran standards (g/mol)", tuple(LOT_FIELDS))

    class Meta(RecordForm.Meta):
        model = StandardLot
        fields = ["substance", "lot", "source", "potency_percent", "expires_on", *LOT_FIELDS]
        field_classes = dict.fromkeys(StandardLot.certified, NumberText)
