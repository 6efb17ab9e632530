"""These routes lead to the certificate pages."""

from django.urls import path

from chromlims.certificates.views import certificates, lot_withdrawal, proof

app_name = "certificates"
urlpatterns = [
    path("samples/<int:pk>/issue/", certificates.issue, name="issue"),
    path("certificates/", certificates.certificate_list, name="certificates"),
    path("certificates/<int:pk>/", certificates.certificate_detail, name="certificate"),
    path("certificates/<int:pk>/withdraw/", certificates.withdraw, name="withdraw"),
    path("certificates/<int:pk>/pdf/", certificates.download_pdf, name="pdf"),
    path("certificates/<int:pk>/bundle/", proof.download_bundle, name="bundle"),
    path("certificates/check/", proof.check_file, name="check"),
    path("standards/<int:pk>/withdraw/", lot_withdrawal.withdraw, name="withdraw_lot"),
    path("c/<slug:token>/", proof.public_status, name="standing"),
]
