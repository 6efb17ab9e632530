from django.urls import path

from chromlims.methods import views

app_name = "methods"
urlpatterns = [
    path("methods/", views.methods, name="methods"),
    path("methods/new/", views.edit, name="add"),
    path("methods/<int:pk>/", views.method, name="method"),
    path("methods/versions/<int:pk>/", views.version, name="version"),
    path("methods/versions/<int:pk>/edit/", views.edit, name="method_edit"),
    path("methods/versions/<int:pk>/approve/", views.approve, name="method_approve"),
    path("methods/versions/<int:pk>/discard/", views.discard, name="method_discard"),
]
