from django.urls import path

from chromlims.methods import starts, views

app_name = "methods"
urlpatterns = [
    path("methods/", views.methods, name="methods"),
    path("methods/new/", views.edit, name="add"),
    path("methods/templates/", starts.templates, name="templates"),
    path("methods/import/", starts.import_file, name="import"),
    path("methods/standard/", starts.standard, name="standard"),
    path("methods/standard/<str:token>/", starts.peaks, name="peaks"),
    path("methods/<int:pk>/", views.method, name="method"),
    path("methods/versions/<int:pk>/", views.version, name="version"),
    path("methods/versions/<int:pk>/edit/", views.edit, name="method_edit"),
    path("methods/versions/<int:pk>/toml/", views.export, name="export"),
    path("methods/versions/<int:pk>/compare/", views.compare, name="method_compare"),
    path("methods/versions/<int:pk>/approve/", views.approve, name="method_approve"),
    path("methods/versions/<int:pk>/discard/", views.discard, name="method_discard"),
]
