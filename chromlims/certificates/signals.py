"""These signals let later apps refuse, or comment on, the results that a certificate states."""

from typing import Any

from django.dispatch import Signal

from chromlims.certificates.models import Certificate
from reports.blocks import Text

# Sent with `results`, outside any lock, before a certificate states them. A receiver may refuse it.
issue_requested = Signal()
# Sent with `certificate`. A receiver gives a list of Text for the lab's own people.
certificate_shown = Signal()


def collect_notices(certificate: Certificate) -> list[Text]:
    answers: list[tuple[Any, Any]] = certificate_shown.send(Certificate, certificate=certificate)
    return [notice for _, notices in answers for notice in notices]
