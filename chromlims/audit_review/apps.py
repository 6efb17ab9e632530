"""This configuration connects the record and lot filters to the audit trail's search."""

from django.apps import AppConfig


class AuditReviewConfig(AppConfig):
    name = "chromlims.audit_review"
    label = "oversight"  # stored trails hash this label, so it never changes

    def ready(self) -> None:
        from chromlims.audit.search import lot_searched, record_searched
        from chromlims.audit_review import subjects

        record_searched.connect(subjects.subjects_of_record)
        lot_searched.connect(subjects.subjects_of_lot)
