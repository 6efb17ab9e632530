from django.urls import include, path

_APPS = (
    "audit",
    "accounts",
    "lab",
    "methods",
    "samples",
    "sequences",
    "inbox",
    "review",
    "certificates",
    "oversight",
    "running",
    "dashboard",
)

urlpatterns = [path("", include(f"chromlims.{app}.urls")) for app in _APPS]
