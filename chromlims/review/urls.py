from django.urls import path

from chromlims.review.views import investigations, sequences, sign_off

app_name = "review"
urlpatterns = [
    path("sequences/<int:pk>/", sequences.page, name="sequence"),
    path("sequences/<int:pk>/report/", sequences.report, name="report"),
    path("sequences/<int:pk>/sign/", sign_off.submit, name="submit"),
    path("sequences/<int:pk>/review/", sign_off.review, name="review"),
    path("sequences/<int:pk>/return/", sign_off.return_to_analyst, name="return"),
    path("sequences/<int:pk>/reopen/", sign_off.reopen, name="reopen"),
    path("investigations/", investigations.listing, name="investigations"),
    path("investigations/<int:pk>/", investigations.page, name="investigation"),
    path("investigations/<int:pk>/report/", investigations.report, name="investigation_report"),
    path("investigations/<int:pk>/check/", investigations.check, name="check"),
    path("investigations/<int:pk>/plan/", investigations.plan, name="plan"),
    path("investigations/<int:pk>/conclude/", investigations.conclude, name="conclude"),
]
