"""These URLs lead to the inbox and its arrivals."""

from django.urls import path

from chromlims.inbox import views

app_name = "inbox"
urlpatterns = [
    path("inbox/", views.arrivals, name="arrivals"),
    path("inbox/instruments/<int:pk>/", views.assign_or_exclude, name="sort"),
    path("inbox/<int:pk>/", views.arrival, name="arrival"),
    path("inbox/<int:pk>/raw/", views.raw_file, name="raw_file"),
    path("inbox/<int:pk>/take-back/", views.take_back, name="take_back"),
]
