"""These routes lead to the reviews and the PDF extract of the audit trail."""

from django.urls import path

from chromlims.audit_review import views

app_name = "oversight"
urlpatterns = [
    path("trail/extract/", views.download_extract, name="extract"),
    path("trail/reviews/", views.review_list, name="reviews"),
    path("trail/reviews/new/", views.sign_off, name="sign_off"),
    path("trail/reviews/<int:pk>/", views.review_detail, name="review"),
]
