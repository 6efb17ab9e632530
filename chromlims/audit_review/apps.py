from django.apps import AppConfig


class AuditReviewConfig(AppConfig):
    name = "chromlims.audit_review"
    label = "oversight"  # stored trails hash this label, so it never changes

    def ready(self) -> None:
        from chromlims.audit.search import lot_sought, record_sought
        from chromlims.audit_review import subjects

        record_sought.connect(subjects.of_record)
        lot_sought.connect(subjects.of_lot)
