"""These blocks show the laboratory, and the status of a register's entries."""

import re

from django.utils import timezone

from chromlims.lab.models import Laboratory, RegisterEntry, SigningKey, StandardLot
from chromlims.web.blocks import known_facts
from chromlims.web.formatting import format_datetime
from reports.blocks import Block, Section, Table, Text

_LOCAL_ADDRESS = re.compile(r"https?://(localhost|127\.0\.0\.1|\[::1\])([:/]|$)")


def entry_status(entry: RegisterEntry) -> Text:
    """Return the status badge of an instrument, a column, a standard lot or a product."""
    if isinstance(entry, StandardLot) and entry.withdrawn:
        return Text("Withdrawn", "bad")
    if entry.retired:
        return Text("Retired", "muted")
    return Text("Out of date", "bad") if entry.overdue(timezone.localdate()) else Text("In use", "good")


def address_warnings(lab: Laboratory) -> list[Text]:
    """Warn of a QR code that would open on the server alone: an issued certificate cannot be mended."""
    if lab.is_demo or not _LOCAL_ADDRESS.match(lab.public_url):
        return []
    warning = f"A certificate's QR code leads to {lab.public_url}, which opens on the server alone."
    return [Text(f"{warning} An administrator can set the laboratory's web address.", "warn")]


def laboratory_blocks(lab: Laboratory) -> list[Block]:
    facts = {
        "Address": lab.address,
        "Web address": lab.web_address,
        "Time zone": lab.time_zone,
        "Paper": lab.paper,
        "Signatures": "Performed, reviewed, approved" if lab.needs_reviewer else "Performed, approved",
    }
    keys = Section("Keys that sign the certificates", _signing_key_blocks())
    return [known_facts(facts), *address_warnings(lab), keys]


def _signing_key_blocks() -> list[Block]:
    rows = [
        [key.fingerprint, key.holder, format_datetime(key.since), format_datetime(key.expires)]
        for key in SigningKey.objects.reverse()
    ]
    if not rows:
        return [Text("One is made with the first certificate, unless the lab supplies its own.", "muted")]
    return [
        Text("The first signs now. Give its fingerprint to whoever checks your certificates.", "muted"),
        Table(["Fingerprint", "Holder", "Since", "Expires"], rows),
    ]
