"""These blocks show the status of a method, and of any version."""

from collections.abc import Iterable

from chromlims.methods.models import Method
from chromlims.methods.versioning import Version, VersionState
from chromlims.web.pages import link
from reports.blocks import Table, Text


def version_status(version: Version) -> Text:
    if version.state != VersionState.APPROVED:
        return Text("Draft", "warn") if version.is_draft else Text("Discarded", "muted")
    return Text("Approved", "good") if version.is_current else Text("Superseded", "muted")


def method_status(method: Method) -> Text:
    """Name the method's effective version and its draft, as in "v2 approved, v3 draft"."""
    numbers = {version.state: version.number for version in method.versions.all()}
    labels = [f"v{numbers[state]} {state}" for state in ("approved", "draft") if state in numbers]
    return Text(", ".join(labels) or "Discarded", "good" if "approved" in numbers else "warn")


def versions_table(versions: Iterable[Version]) -> Table:
    return Table(["Version", "State"], [[link(version), version_status(version)] for version in versions])
