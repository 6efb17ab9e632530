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
    "recheck",
    "audit_review",
    "ops.monitoring",
    "trends",
    "pages",
    "api",
)

urlpatterns = [path("", include(f"chromlims.{app}.urls")) for app in _APPS]
urlpatterns.append(path("api/v1/", include("chromlims.api.v1.urls", namespace="api-v1")))
