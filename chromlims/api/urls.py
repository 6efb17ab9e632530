from django.urls import path

from chromlims.api import views

app_name = "api"
urlpatterns = [
    path("tokens/", views.listing, name="tokens"),
    path("tokens/new/", views.add, name="token_add"),
    path("tokens/<int:pk>/", views.token, name="token"),
    path("tokens/<int:pk>/revoke/", views.revoke, name="revoke"),
    path("api/", views.reference, name="reference"),
]
