"""These blocks show the laboratory, and the status of a register's entries."""

import re

from django.utils import timezone

from chromlims.lab.models import Laboratory, RegisterEntry, SigningKey, StandardLot
from chromlims.web.blocks import known_facts
from chromlims.web.formatting import format_datetime
from reports.blocks import Block, Section, Table, Text
from wording import coded, gettext

_LOCAL_ADDRESS = re.compile(r"https?://(localhost|127\.0\.0\.1|\[::1\])([:/]|$)")


def entry_status(entry: RegisterEntry) -> Text:
    """Return the status badge of an instrument, a column, a standard lot or a product."""
    if isinstance(entry, StandardLot) and entry.withdrawn:
        return Text(gettext("Withdrawn"), "bad")
    if entry.retired:
        return Text(gettext("Retired"), "muted")
    return (
        Text(gettext("Out of date"), "bad")
        if entry.overdue(timezone.localdate())
        else Text(gettext("In use"), "good")
    )


def address_warnings(lab: Laboratory) -> list[Text]:
    """Warn of a QR code that would open only on the server, since an issued certificate cannot be changed."""
    if lab.is_demo or not _LOCAL_ADDRESS.match(lab.public_url):
        return []
    warning = coded(
        "web_address_local",
        "A certificate's QR code leads to {address}, which opens only on the server. "
        "An administrator can set the laboratory's web address.",
        address=lab.public_url,
    )
    return [Text(warning, "warn")]


def laboratory_blocks(lab: Laboratory) -> list[Block]:
    facts = {
        gettext("Address"): lab.address,
        gettext("Web address"): lab.web_address,
        gettext("Time zone"): lab.time_zone,
        gettext("Paper"): lab.get_paper_display(),
        gettext("Signatures"): gettext("Performed, reviewed, approved")
        if lab.needs_reviewer
        else gettext("Performed, approved"),
    }
    keys = Section(gettext("Keys that sign the certificates"), _signing_key_blocks())
    return [known_facts(facts), *address_warnings(lab), keys]


def _signing_key_blocks() -> list[Block]:
    rows = [
        [key.fingerprint, key.holder, format_datetime(key.since), format_datetime(key.expires)]
        for key in SigningKey.objects.reverse()
    ]
    if not rows:
        return [
            Text(
                gettext("ChromLIMS makes a key for the first certificate, unless the lab supplies its own."),
                "muted",
            )
        ]
    return [
        Text(
            gettext(
                "The first key in this list is the one in use. Give its fingerprint to whoever checks your "
                "certificates."
            ),
            "muted",
        ),
        Table([gettext("Fingerprint"), gettext("Holder"), gettext("Since"), gettext("Expires")], rows),
    ]
