"""These URLs lead to methods and their versions."""

from django.urls import path

from chromlims.methods.views import create, methods

app_name = "methods"
urlpatterns = [
    path("methods/", methods.methods, name="methods"),
    path("methods/new/", methods.edit, name="add"),
    path("methods/templates/", create.templates, name="templates"),
    path("methods/import/", create.import_file, name="import"),
    path("methods/standard/", create.standard, name="standard"),
    path("methods/standard/<str:token>/", create.peaks, name="peaks"),
    path("methods/<int:pk>/", methods.method, name="method"),
    path("methods/versions/<int:pk>/", methods.version, name="version"),
    path("methods/versions/<int:pk>/edit/", methods.edit, name="method_edit"),
    path("methods/versions/<int:pk>/toml/", methods.export, name="export"),
    path("methods/versions/<int:pk>/compare/", methods.compare, name="method_compare"),
    path("methods/versions/<int:pk>/approve/", methods.approve, name="method_approve"),
    path("methods/versions/<int:pk>/discard/", methods.discard, name="method_discard"),
]
