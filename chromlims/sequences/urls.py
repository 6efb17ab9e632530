"""These routes lead to the pages that prepare sequences and show runs."""

from django.urls import path

from chromlims.sequences.views import algorithm, gpc, preparation, runs, trial, van_deemter, worksheets

app_name = "sequences"
_injection = "sequences/runs/<int:pk>/injections/<int:position>/"
urlpatterns = [
    path("sequences/", preparation.sequence_list, name="sequences"),
    path("sequences/new/", preparation.create_sequence, name="add"),
    path("sequences/<int:pk>/setup/", preparation.edit_setup, name="setup"),
    path("sequences/<int:pk>/table/", preparation.edit_table, name="table"),
    path("sequences/<int:pk>/progress/", preparation.job_progress, name="progress"),
    path("sequences/<int:pk>/void/", preparation.void_sequence, name="void"),
    path("sequences/injections/<int:pk>/raw/", preparation.download_raw_file, name="raw_file"),
    path("sequences/injections/<int:pk>/reading/", preparation.edit_reading_hints, name="hints"),
    path("sequences/<int:pk>/typed/", worksheets.correct_results, name="correct"),
    path("samples/<int:pk>/typed/", worksheets.enter_results, name="enter"),
    path("sequences/runs/<int:pk>/", runs.run_detail, name="run"),
    path("columns/<int:pk>/van-deemter/", van_deemter.van_deemter_plot, name="van_deemter"),
    path("columns/fits/", gpc.fit_list, name="fits"),
    path("columns/fits/<int:pk>/", gpc.fit_detail, name="fit"),
    path("methods/<int:pk>/overlay/", gpc.overlay_lots, name="overlay"),
    path("methods/versions/<int:pk>/trial/", trial.try_method, name="trial"),
    path("methods/versions/<int:pk>/algorithm/", algorithm.compare_algorithm, name="algorithm"),
    path(f"{_injection}slices/", gpc.export_slices, name="slices"),
    path(_injection, runs.injection_panel, name="injection"),
    path(f"{_injection}chart/", runs.chromatogram_json, name="chart"),
    path(f"{_injection}manual/", runs.integrate_manually, name="manual"),
]
