from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "chromlims.review"

    def ready(self) -> None:
        from chromlims.lab.models import lot_withdrawn
        from chromlims.review import investigations, reopening, retests
        from chromlims.sequences.models import run_requested, run_stored

        run_stored.connect(investigations.open_for)
        run_requested.connect(retests.check)
        lot_withdrawn.connect(reopening.reopen_users_of)
