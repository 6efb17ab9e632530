"""The app removes the database triggers before a migration, and installs them after it."""

from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate


class AuditConfig(AppConfig):
    name = "chromlims.audit"

    def ready(self) -> None:
        from chromlims.audit import triggers

        def lift(plan: list[Any], using: str, **kwargs: Any) -> None:
            if plan:
                triggers.remove(using)

        pre_migrate.connect(lift, sender=self, weak=False)
        post_migrate.connect(triggers.install, sender=self)
