from django.urls import path

from chromlims.lab import entry_views, forms, views
from chromlims.lab.registers import Register

app_name = "lab"
urlpatterns = [
    path("setup/", views.setup, name="setup"),
    path("laboratory/", views.laboratory, name="laboratory"),
    path("laboratory/edit/", views.edit_laboratory, name="laboratory_edit"),
    path("laboratory/logo/", views.logo, name="logo"),
    path("laboratory/signing-key/", views.replace_signing_key, name="signing_key"),
    *Register(
        forms.InstrumentForm, "Register each instrument whose files you import.", entry_views.instrument_extra
    ).urls("instruments"),
    *Register(
        forms.ColumnForm, "Register a column to record it with each sequence.", entry_views.column_extra
    ).urls("columns"),
    *Register(
        forms.StandardLotForm, "Register the lots of your reference standards.", entry_views.lot_extra
    ).urls("standards"),
    path("standards/<int:pk>/withdraw/", entry_views.withdraw, name="withdraw"),
]
