"""These routes lead to the recheck pages."""

from django.urls import path

from chromlims.recheck import views

app_name = "recheck"
urlpatterns = [
    path("rechecks/", views.latest_recheck, name="latest"),
    path("rechecks/new/", views.start_recheck, name="start"),
    path("rechecks/<int:pk>/", views.recheck_detail, name="recheck"),
    path("rechecks/<int:pk>/progress/", views.recheck_progress, name="progress"),
]
