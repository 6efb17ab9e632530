"""These blocks show the status of a method, and of any version."""

from collections.abc import Iterable

from chromlims.methods.models import Method
from chromlims.methods.versioning import Version, VersionState
from chromlims.web.pages import link
from reports.blocks import Table, Text
from wording import gettext, joined


def version_status(version: Version) -> Text:
    if version.state != VersionState.APPROVED:
        return Text(gettext("Draft"), "warn") if version.is_draft else Text(gettext("Discarded"), "muted")
    return Text(gettext("Approved"), "good") if version.is_current else Text(gettext("Superseded"), "muted")


def method_status(method: Method) -> Text:
    """Name the method's effective version and its draft, as in "v2 approved, v3 draft"."""
    numbers = {version.state: version.number for version in method.versions.all()}
    labels = []
    if VersionState.APPROVED in numbers:
        labels.append(gettext("v{number} approved", number=numbers[VersionState.APPROVED]))
    if VersionState.DRAFT in numbers:
        labels.append(gettext("v{number} draft", number=numbers[VersionState.DRAFT]))
    return Text(
        joined(", ", labels) or gettext("Discarded"), "good" if VersionState.APPROVED in numbers else "warn"
    )


def versions_table(versions: Iterable[Version]) -> Table:
    return Table(
        [gettext("Version"), gettext("State")],
        [[link(version), version_status(version)] for version in versions],
    )
