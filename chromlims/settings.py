"""Django's settings are read from the environment. docs/operations.md lists the variables."""

import os
import re
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

from chromlims import home
from wording import gettext

env = environ.Env()


def _env_seconds(name: str, default: int) -> float:
    """Read a number of seconds from the environment. `env.float` would read 5m as 5."""
    text = env.str(name, "").strip() or str(default)
    if not re.fullmatch(r"[0-9]{1,7}(\.[0-9]+)?", text) or float(text) < 0.1:
        raise ImproperlyConfigured(f"{name} must be a number of seconds, 0.1 or more")
    return float(text)


PACKAGE = Path(__file__).parent

LAB_HOME = home.folder()
KEYS_DIR = LAB_HOME / home.KEYS
WATCH_ROOT = Path(env.str("CHROMLIMS_WATCH", "") or LAB_HOME / "watched")
WATCH_SETTLE_SECONDS = _env_seconds("CHROMLIMS_WATCH_SECONDS", 30)
FALLBACK_FONTS = [Path(p) for p in env.str("CHROMLIMS_FONTS", "").split(os.pathsep) if p]

SECRET_KEY = home.secret(KEYS_DIR / "session.key")
DEBUG = False
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *env.list("CHROMLIMS_HOSTS", default=[])]

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "django_filters",
    "django_tables2",
    "ninja",
    "chromlims.web",
    "chromlims.audit",
    "chromlims.accounts",
    "chromlims.lab",
    "chromlims.methods",
    "chromlims.samples",
    "chromlims.sequences",
    "chromlims.inbox",
    "chromlims.review",
    "chromlims.certificates",
    "chromlims.recheck",
    "chromlims.audit_review",
    "chromlims.ops.monitoring",
    "chromlims.trends",
    "chromlims.pages",
    "chromlims.api",
]
MIDDLEWARE = [
    "chromlims.ops.monitoring.middleware.MonitoringMiddleware",
    "chromlims.web.languages.LanguageMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "chromlims.audit.middleware.TrailMiddleware",
    "chromlims.api.middleware.TokenMiddleware",
    "chromlims.lab.middleware.LaboratoryMiddleware",
    "chromlims.accounts.middleware.SessionRulesMiddleware",
]
ROOT_URLCONF = "chromlims.urls"
FORM_RENDERER = "chromlims.web.forms.Renderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A checkout keeps the templates beside the package; a wheel, inside it.
        "DIRS": [PACKAGE / "templates", PACKAGE.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["chromlims.web.templatetags.pages", "chromlims.web.templatetags.translation"],
        },
    }
]

DATABASES: dict[str, Any]
if env.str("DATABASE_URL", ""):
    DATABASES = {"default": env.db() | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
    if "postgres" in DATABASES["default"]["ENGINE"]:  # compiling a list's query takes longer than running it
        DATABASES["default"]["OPTIONS"].setdefault("options", "-c jit=off")
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": LAB_HOME / home.DATABASE}}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",  # this is the trail's lock on SQLite
        "timeout": 30,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

STORAGES: dict[str, Any] = {
    "default": {
        "BACKEND": "chromlims.audit.storage.WholeFileStorage",
        "OPTIONS": {"location": LAB_HOME / home.FILES},
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if _bucket := env.str("CHROMLIMS_S3_BUCKET", ""):  # boto3 finds the credentials
    STORAGES["default"] = {
        "BACKEND": "chromlims.audit.bucket.BucketStorage",
        "OPTIONS": {
            "bucket_name": _bucket,
            "endpoint_url": env.str("CHROMLIMS_S3_ENDPOINT", "") or None,
            "location": env.str("CHROMLIMS_S3_PREFIX", "").strip("/"),
        },
    }
STATIC_URL = "/static/"
_plotly = find_spec("plotly")
assert _plotly and _plotly.origin
STATICFILES_DIRS = [("plotly", Path(_plotly.origin).parent / "package_data")]
WHITENOISE_USE_FINDERS = True  # no collectstatic step
DATA_UPLOAD_MAX_NUMBER_FIELDS = 100_000  # a sequence table is one form
DATA_UPLOAD_MAX_NUMBER_FILES = 20_000  # a .D folder holds dozens
DATA_UPLOAD_MAX_MEMORY_SIZE = 20 * 2**20

AUTH_USER_MODEL = "accounts.User"
LOGIN_URL = "accounts:sign_in"
PASSWORD_HASHERS = ["chromlims.accounts.hashers.Argon2"]
_rules = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [  # the length is the security policy's
    {"NAME": f"{_rules}.CommonPasswordValidator"},
    {"NAME": f"{_rules}.NumericPasswordValidator"},
    {
        "NAME": f"{_rules}.UserAttributeSimilarityValidator",
        "OPTIONS": {"user_attributes": ["username", "name"]},
    },
]
SESSION_COOKIE_AGE = 12 * 3600
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"
CSRF_FAILURE_VIEW = "chromlims.web.pages.expired_form"

BEHIND_TLS_PROXY = env.bool("CHROMLIMS_HTTPS", default=False)
if BEHIND_TLS_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 86400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "style-src": ["'self'", "'unsafe-inline'"],  # plotly.js styles its plots inline
        "img-src": ["'self'", "data:", "blob:"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

LANGUAGE_CODE = "en"
TIME_ZONE = "UTC"  # pages and PDFs use the laboratory's zone
DATE_FORMAT = "Y-m-d"
DJANGO_TABLES2_TEMPLATE = "web/table.html"
FILTERS_EMPTY_CHOICE_LABEL = gettext("Any")

REDIS_URL = env.str("REDIS_URL", "")
CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
CELERY_BROKER_TRANSPORT_OPTIONS = (
    {"socket_connect_timeout": 2, "socket_timeout": 2, "max_retries": 0}
    if REDIS_URL
    else {"polling_interval": 0.05}
)
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True  # the job table holds the outcome
CELERY_TASK_PUBLISH_RETRY = False  # the sweep sends again
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
JOB_LEASE = timedelta(seconds=_env_seconds("CHROMLIMS_LEASE_SECONDS", 60))
JOB_SWEEP = timedelta(seconds=_env_seconds("CHROMLIMS_SWEEP_SECONDS", 5))

LOGGING: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"line": {"format": "{asctime} {levelname} {name} {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "line"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}, "waitress.queue": {"level": "ERROR"}},
}
if env.str("CHROMLIMS_LOG", "").lower() == "json":
    LOGGING["formatters"]["line"] = {"()": "chromlims.logs.JSONFormatter"}
    LOGGING["loggers"]["chromlims"] = {"level": "INFO"}  # each request and job too
