from django.urls import path

from chromlims.review import views

app_name = "review"
urlpatterns = [
    path("sequences/<int:pk>/", views.sequence, name="sequence"),
    path("sequences/<int:pk>/sign/", views.submit, name="submit"),
    path("sequences/<int:pk>/approve/", views.approve, name="approve"),
    path("sequences/<int:pk>/return/", views.return_to_analyst, name="return"),
    path("sequences/<int:pk>/report/", views.report, name="report"),
    path("investigations/", views.investigation_list, name="investigations"),
    path("investigations/<int:pk>/", views.investigation, name="investigation"),
    path("investigations/<int:pk>/conclude/", views.conclude, name="conclude"),
]
