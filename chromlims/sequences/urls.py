from django.urls import path

from chromlims.sequences import run_views, van_deemter, views

app_name = "sequences"
_injection = "sequences/runs/<int:pk>/injections/<int:position>/"
urlpatterns = [
    path("sequences/", views.sequences, name="sequences"),
    path("sequences/new/", views.add, name="add"),
    path("sequences/<int:pk>/setup/", views.setup, name="setup"),
    path("sequences/<int:pk>/table/", views.table, name="table"),
    path("sequences/<int:pk>/progress/", views.progress, name="progress"),
    path("sequences/<int:pk>/void/", views.void, name="void"),
    path("sequences/injections/<int:pk>/raw/", views.raw_file, name="raw_file"),
    path("sequences/injections/<int:pk>/reading/", views.hints, name="hints"),
    path("sequences/runs/<int:pk>/", run_views.run, name="run"),
    path("columns/<int:pk>/van-deemter/", van_deemter.page, name="van_deemter"),
    path(_injection, run_views.injection, name="injection"),
    path(f"{_injection}chart/", run_views.chart, name="chart"),
    path(f"{_injection}manual/", run_views.manual, name="manual"),
]
