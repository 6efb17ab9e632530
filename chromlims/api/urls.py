"""These routes lead to the token pages and the API reference."""

from django.urls import path

from chromlims.api import views

app_name = "api"
urlpatterns = [
    path("tokens/", views.token_list, name="tokens"),
    path("tokens/new/", views.create_token, name="token_add"),
    path("tokens/<int:pk>/", views.token_detail, name="token"),
    path("tokens/<int:pk>/revoke/", views.revoke_token, name="revoke"),
    path("api/", views.reference, name="reference"),
]
