"""This configuration connects investigations, retests and warnings to other apps' signals."""

from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "chromlims.review"

    def ready(self) -> None:
        from chromlims.review import analyst_warnings
        from chromlims.review.services import investigations, retests
        from chromlims.sequences.models import preflight_requested, run_requested, run_stored

        run_stored.connect(investigations.open_investigations)
        run_requested.connect(retests.require_retest_allowed)
        preflight_requested.connect(analyst_warnings.before_processing)
