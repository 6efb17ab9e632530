from django.urls import path

from chromlims.certificates import proof_views, sample_page, views

app_name = "certificates"
urlpatterns = [
    path("samples/<int:pk>/", sample_page.page, name="sample"),
    path("samples/<int:pk>/issue/", views.issue, name="issue"),
    path("certificates/", views.certificates, name="certificates"),
    path("certificates/<int:pk>/", views.certificate, name="certificate"),
    path("certificates/<int:pk>/withdraw/", views.withdraw, name="withdraw"),
    path("certificates/<int:pk>/pdf/", views.pdf, name="pdf"),
    path("certificates/<int:pk>/bundle/", proof_views.bundle, name="bundle"),
    path("certificates/check/", proof_views.check, name="check"),
    path("c/<slug:token>/", proof_views.standing, name="standing"),
]
