"""These routes lead to a sequence's sign-off, and to the investigations."""

from django.urls import path

from chromlims.review.views import investigations, sign_off

app_name = "review"
urlpatterns = [
    path("sequences/<int:pk>/report/", sign_off.download_report, name="report"),
    path("sequences/<int:pk>/sign/", sign_off.submit, name="submit"),
    path("sequences/<int:pk>/review/", sign_off.review, name="review"),
    path("sequences/<int:pk>/return/", sign_off.return_to_analyst, name="return"),
    path("sequences/<int:pk>/reopen/", sign_off.reopen, name="reopen"),
    path("investigations/", investigations.investigation_list, name="investigations"),
    path("investigations/<int:pk>/", investigations.investigation_detail, name="investigation"),
    path("investigations/<int:pk>/report/", investigations.download_report, name="investigation_report"),
    path("investigations/<int:pk>/check/", investigations.record_lab_check, name="check"),
    path("investigations/<int:pk>/plan/", investigations.plan_retests, name="plan"),
    path("investigations/<int:pk>/conclude/", investigations.conclude, name="conclude"),
]
