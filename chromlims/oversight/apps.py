from django.apps import AppConfig


class OversightConfig(AppConfig):
    name = "chromlims.oversight"

    def ready(self) -> None:
        from chromlims.audit.search import lot_sought, record_sought
        from chromlims.oversight import subjects

        record_sought.connect(subjects.of_record)
        lot_sought.connect(subjects.of_lot)
