from django.urls import path

from chromlims.dashboard import results, views

app_name = "dashboard"
urlpatterns = [path("", views.work, name="work"), path("results/", results.results, name="results")]
