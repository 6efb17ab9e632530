"""This module configures the Celery application that runs the jobs."""

from celery import Celery, signals

app = Celery("chromlims")
app.config_from_object("django.conf:settings", namespace="CELERY")


@signals.setup_logging.connect
def _keep_logging(**kwargs: object) -> None:
    """With this receiver, Celery leaves the logs as the settings have them."""
