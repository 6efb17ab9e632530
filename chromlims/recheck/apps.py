"""This configuration lets a recheck refuse the issue of a certificate, or add notices to its page."""

from django.apps import AppConfig


class RecheckConfig(AppConfig):
    name = "chromlims.recheck"

    def ready(self) -> None:
        from chromlims.certificates.signals import certificate_shown, issue_requested
        from chromlims.recheck import blocks, services

        issue_requested.connect(services.require_confirmed)
        certificate_shown.connect(blocks.certificate_notices)
