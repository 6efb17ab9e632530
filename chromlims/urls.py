from django.urls import include, path

_APPS = (
    "audit",
    "accounts",
    "lab",
    "methods",
    "samples",
    "sequences",
    "review",
    "certificates",
    "oversight",
    "dashboard",
)

urlpatterns = [path("", include(f"chromlims.{app}.urls")) for app in _APPS]
