"""These forms take the laboratory's settings and the entries of its registers."""

from zoneinfo import available_timezones

from django import forms

from analysis.sequence.conditions import ColumnSize
from analysis.sequence.table import LOT_FIELDS
from chromlims.accounts.forms import NewPasswordForm
from chromlims.lab.models import Column, Instrument, Laboratory, StandardLot
from chromlims.lab.services.laboratory import SETTINGS
from chromlims.web.forms import NumberText, RecordForm, reason_field
from wording import gettext


def _zone_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        label=gettext("Time zone"),
        choices=lambda: [(zone, zone) for zone in sorted(available_timezones())],
        help_text=Laboratory._meta.get_field("time_zone").help_text,
    )


class SetupForm(NewPasswordForm):
    code = forms.CharField(
        label=gettext("Set-up code"), help_text=gettext("The server printed it when it started.")
    )
    laboratory = forms.CharField(
        label=gettext("Laboratory"),
        max_length=200,
        help_text=gettext("The name that certificates will show."),
    )
    address = forms.CharField(
        label=gettext("Address"), required=False, max_length=2000, widget=forms.Textarea({"rows": 3})
    )
    time_zone = _zone_field()
    username = forms.CharField(label=gettext("Administrator's user ID"), max_length=40)
    name = forms.CharField(label=gettext("Printed name"), max_length=100)
    field_order = ["code", "laboratory", "address", "time_zone", "username", "name"]


class LaboratoryForm(RecordForm):
    time_zone = _zone_field()
    reason = reason_field()

    class Meta(RecordForm.Meta):
        model = Laboratory
        fields = SETTINGS


class LogoForm(forms.Form):
    logo = forms.FileField(
        label=gettext("Logo"),
        required=False,
        help_text=gettext("PNG or JPEG. To remove the logo, choose no file."),
    )


class SigningKeyForm(forms.Form):
    file = forms.FileField(
        label=gettext("The lab's own key"),
        required=False,
        help_text=gettext("A .p12 or .pfx file. If you choose no file, ChromLIMS makes a key."),
    )
    password = forms.CharField(
        label=gettext("Its password"), required=False, strip=False, widget=forms.PasswordInput
    )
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
    folded = (gettext("For GPC and dextran standards (g/mol)"), tuple(LOT_FIELDS))

    class Meta(RecordForm.Meta):
        model = StandardLot
        fields = ["substance", "lot", "source", "potency_percent", "expires_on", *LOT_FIELDS]
        field_classes = dict.fromkeys(StandardLot.certified, NumberText)
