"""These routes lead to the pages that span several apps."""

from django.urls import path

from chromlims.pages.views import results, sample, search, sequence, work

app_name = "dashboard"
urlpatterns = [
    path("", work.work_page, name="work"),
    path("results/", results.result_list, name="results"),
    path("sequences/<int:pk>/results/", results.export_sequence_results, name="sequence_results"),
    path("search/", search.search, name="search"),
]

# These routes are named in other apps' namespaces, to which chromlims/urls.py adds them.
patterns_by_namespace = {
    "certificates": [path("samples/<int:pk>/", sample.sample_detail, name="sample")],
    "review": [path("sequences/<int:pk>/", sequence.sequence_detail, name="sequence")],
}
