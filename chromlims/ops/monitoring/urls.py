"""These routes lead to the list of jobs, and to retrying one."""

from django.urls import path

from chromlims.ops.monitoring import views

app_name = "running"
urlpatterns = [
    path("jobs/", views.job_list, name="jobs"),
    path("jobs/<uuid:pk>/retry/", views.retry_job, name="retry"),
]
