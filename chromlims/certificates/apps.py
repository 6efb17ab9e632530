"""This configuration withdraws certificates when a run is reopened or a failure is upheld."""

from django.apps import AppConfig


class CertificatesConfig(AppConfig):
    name = "chromlims.certificates"

    def ready(self) -> None:
        from chromlims.certificates import services
        from chromlims.review.services.investigations import result_upheld, results_invalidated
        from chromlims.review.services.reopening import run_reopened

        run_reopened.connect(services.withdraw_for_run)
        result_upheld.connect(services.withdraw_for_investigation)
        results_invalidated.connect(services.withdraw_for_invalid_data)
