"""This configuration updates the early warnings whenever a run is stored."""

from django.apps import AppConfig


class TrendsConfig(AppConfig):
    name = "chromlims.trends"

    def ready(self) -> None:
        from chromlims.sequences.models import run_stored
        from chromlims.trends import services

        run_stored.connect(services.update_notices_on_commit)
