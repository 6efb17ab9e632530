from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "chromlims.review"

    def ready(self) -> None:
        from chromlims.review import investigations
        from chromlims.sequences.models import run_stored

        run_stored.connect(investigations.open_for)
