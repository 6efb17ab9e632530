"""These URLs lead to the laboratory's settings and its registers."""

from django.urls import path

from chromlims.lab import forms
from chromlims.lab.views import entries, laboratory
from chromlims.lab.views.registers import RegisterViews
from wording import gettext

app_name = "lab"
urlpatterns = [
    path("setup/", laboratory.setup, name="setup"),
    path("laboratory/", laboratory.laboratory, name="laboratory"),
    path("laboratory/edit/", laboratory.edit_laboratory, name="laboratory_edit"),
    path("laboratory/logo/", laboratory.logo, name="logo"),
    path("laboratory/signing-key/", laboratory.replace_signing_key, name="signing_key"),
    *RegisterViews(
        forms.InstrumentForm,
        gettext("New instrument"),
        gettext("Register each instrument whose files you import."),
        entries.instrument_page_extras,
    ).urls("instruments"),
    *RegisterViews(
        forms.ColumnForm,
        gettext("New column"),
        gettext("Register a column to record it with each sequence."),
        entries.column_page_extras,
    ).urls("columns"),
    *RegisterViews(
        forms.StandardLotForm,
        gettext("New standard lot"),
        gettext("Register the lots of your reference standards."),
        entries.lot_page_extras,
    ).urls("standards"),
]
