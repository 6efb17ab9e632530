from django.urls import path

from chromlims.audit_review import views

app_name = "oversight"
urlpatterns = [
    path("trail/extract/", views.extract, name="extract"),
    path("trail/reviews/", views.reviews, name="reviews"),
    path("trail/reviews/new/", views.sign_off, name="sign_off"),
    path("trail/reviews/<int:pk>/", views.review, name="review"),
]
