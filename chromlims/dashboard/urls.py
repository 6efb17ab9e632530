from django.urls import path

from chromlims.dashboard import views

app_name = "dashboard"
urlpatterns = [path("", views.work, name="work")]
