"""These URLs lead to the audit trail and the integrity check."""

from django.urls import path

from chromlims.audit import views

app_name = "audit"
urlpatterns = [
    path("trail/", views.entries, name="entries"),
    path("trail/verify/", views.verify, name="verify"),
    path("trail/record/<str:key>/", views.record, name="record"),
]
