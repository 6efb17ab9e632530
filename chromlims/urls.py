"""This module joins the URLs of all apps."""

from importlib import import_module

from django.urls import URLResolver, include, path

from chromlims.pages.urls import patterns_by_namespace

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


def _include_app(app: str) -> URLResolver:
    """Include an app's routes, with those that chromlims.pages adds to its namespace."""
    urls = import_module(f"chromlims.{app}.urls")
    patterns = [*urls.urlpatterns, *patterns_by_namespace.get(urls.app_name, [])]
    return path("", include((patterns, urls.app_name)))


urlpatterns = [_include_app(app) for app in _APPS]
urlpatterns.append(path("api/v1/", include("chromlims.api.v1.urls", namespace="api-v1")))
