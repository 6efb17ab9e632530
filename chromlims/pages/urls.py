from django.urls import path

from chromlims.pages import results, search, views

app_name = "dashboard"
urlpatterns = [
    path("", views.work, name="work"),
    path("results/", results.results, name="results"),
    path("search/", search.search, name="search"),
]
