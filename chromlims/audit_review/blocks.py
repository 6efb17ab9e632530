"""These functions build what the reviewer of the audit trail is shown."""

import re
from collections.abc import Iterator

from django.urls import reverse
from django.utils import timezone

from chromlims.accounts.models import User
from chromlims.audit import search
from chromlims.audit.blocks import trail_table
from chromlims.audit.models import Entry
from chromlims.audit_review import services
from chromlims.web.formatting import NO_VALUE, format_date, format_datetime
from reports.blocks import Block, Cell, Facts, Section, Table, Text

_MAX_ENTRIES = 10
MAX_COUNT = 1000
# Patterns of events. The first that fits takes it.
_NOTABLE_EVENTS = {
    "Failed sign-ins and signings": r"(?!processing\.).*\.(failed|locked)",
    "Refusals": r".*\.refused",
    "Accounts and roles": r"(user|factor|token)\.(?!signed_|timed_out).*|password\.reset",
    "Settings and keys": r"(laboratory|policy|key|signing_key)\..*",
    "Voided signatures and withdrawals": r".*\.(voided|withdrawn)|sequence\.reopened",
    "Integrity checks": r"integrity\..*",
}


def _trail_link(text: str, first: int, last: int, **more: str) -> Text:
    return Text(text, link=reverse("audit:entries", query={"first": first, "last": last, **more}))


def span_facts(first: int, last: int) -> Facts:
    times = dict(Entry.objects.filter(number__in=(first, last)).values_list("number", "at"))
    return Facts(
        [
            ("Entries", _trail_link(f"{first} to {last}", first, last)),
            ("From", format_datetime(times.get(first))),
            ("To", format_datetime(times.get(last))),
        ]
    )


def notable_events_section(first: int, last: int) -> Section:
    """Return a section with the count and the latest entries of each notable kind of event."""
    span = Entry.objects.filter(number__range=(first, last))
    events = search.recorded_events()
    rows: list[list[Cell]] = []
    latest: list[Block] = []
    for title, pattern in _NOTABLE_EVENTS.items():
        own = [event for event in events if re.fullmatch(pattern, event)]
        events = [event for event in events if event not in own]
        numbers: list[int] = []
        for event in own:
            event_numbers = list(
                span.filter(event=event).reverse().values_list("number", flat=True)[: MAX_COUNT + 1]
            )
            if event_numbers:
                times = f"over {MAX_COUNT}" if len(event_numbers) > MAX_COUNT else str(len(event_numbers))
                event_link = _trail_link(Entry(event=event).event_label, first, last, event=event)
                rows.append(["" if numbers else title, event_link, times])
                numbers += event_numbers
        if numbers:
            shown = Entry.objects.filter(number__in=sorted(numbers)[-_MAX_ENTRIES:]).reverse()
            heading = f"{title}: the latest {_MAX_ENTRIES}" if len(numbers) > _MAX_ENTRIES else title
            latest.append(Section(heading, [trail_table(shown)], folded=True))
        else:
            rows.append([title, Text("None", "muted"), NO_VALUE])
    return Section("What merits a look", [Table(["Kind", "Event", "Times"], rows, numeric=[2]), *latest])


def queues(user: User) -> Iterator[Section]:
    """Yield a reminder for the work page if a review is due."""
    if user.has_role(*services.REVIEWERS) and (due := services.next_due_date()) <= timezone.localdate():
        message = f"Review the audit trail: due since {format_date(due)}."
        yield Section("Trail review due", [Text(message, "warn", reverse("oversight:sign_off"))])
