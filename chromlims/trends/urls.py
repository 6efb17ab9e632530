"""This route leads to the control charts."""

from django.urls import path

from chromlims.trends import views

app_name = "trends"
urlpatterns = [path("trends/", views.trend_chart, name="chart")]
