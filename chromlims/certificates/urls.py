from django.urls import path

from chromlims.certificates import views

app_name = "certificates"
urlpatterns = [
    path("samples/<int:pk>/", views.sample, name="sample"),
    path("samples/<int:pk>/issue/", views.issue, name="issue"),
    path("certificates/", views.certificates, name="certificates"),
    path("certificates/<int:pk>/", views.certificate, name="certificate"),
    path("certificates/<int:pk>/withdraw/", views.withdraw, name="withdraw"),
    path("certificates/<int:pk>/pdf/", views.pdf, name="pdf"),
]
