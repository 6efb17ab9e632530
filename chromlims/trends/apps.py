from django.apps import AppConfig


class TrendsConfig(AppConfig):
    name = "chromlims.trends"

    def ready(self) -> None:
        from chromlims.sequences.models import run_stored
        from chromlims.trends import notices

        run_stored.connect(notices.look_at)
