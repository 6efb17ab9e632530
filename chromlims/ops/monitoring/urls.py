from django.urls import path

from chromlims.ops.monitoring import views

app_name = "running"
urlpatterns = [
    path("jobs/", views.jobs, name="jobs"),
    path("jobs/<uuid:pk>/retry/", views.retry, name="retry"),
]
