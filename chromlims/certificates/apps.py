from django.apps import AppConfig


class CertificatesConfig(AppConfig):
    name = "chromlims.certificates"

    def ready(self) -> None:
        from chromlims.certificates import services
        from chromlims.review.investigations import result_upheld
        from chromlims.review.reopening import run_reopened

        run_reopened.connect(services.withdraw_those_of)
        result_upheld.connect(services.withdraw_those_of_the_lot)
