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
from chromlims.web.formatting import NO_VALUE, format_datetime
from reports.blocks import Block, Cell, Facts, Section, Table, Text
from wording import coded, gettext

_MAX_ENTRIES = 10
MAX_COUNT = 1000
# Each kind has a pattern of event names. An event belongs to the first kind whose pattern it matches.
_NOTABLE_EVENTS = {
    gettext("Failed sign-ins and signings"): r"(?!processing\.).*\.(failed|locked)",
    gettext("Refusals"): r".*\.refused",
    gettext("Accounts and roles"): r"(user|factor|token)\.(?!signed_|timed_out).*|password\.reset",
    gettext("Settings and keys"): r"(laboratory|policy|key|signing_key)\..*",
    gettext("Voided signatures and withdrawals"): r".*\.(voided|withdrawn)|sequence\.reopened",
    gettext("Integrity checks"): r"integrity\..*",
}


def _trail_link(text: str, first: int, last: int, **more: str) -> Text:
    return Text(text, link=reverse("audit:entries", query={"first": first, "last": last, **more}))


def span_facts(first: int, last: int) -> Facts:
    times = dict(Entry.objects.filter(number__in=(first, last)).values_list("number", "at"))
    return Facts(
        [
            (
                gettext("Entries"),
                _trail_link(gettext("{first} to {last}", first=first, last=last), first, last),
            ),
            (gettext("From"), format_datetime(times.get(first))),
            (gettext("To"), format_datetime(times.get(last))),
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
                count = len(event_numbers)
                times = gettext("over {number}", number=MAX_COUNT) if count > MAX_COUNT else str(count)
                event_link = _trail_link(Entry(event=event).event_label, first, last, event=event)
                rows.append(["" if numbers else title, event_link, times])
                numbers += event_numbers
        if numbers:
            shown = Entry.objects.filter(number__in=sorted(numbers)[-_MAX_ENTRIES:]).reverse()
            heading = title
            if len(numbers) > _MAX_ENTRIES:
                heading = gettext("{title}: the latest {number}", title=title, number=_MAX_ENTRIES)
            latest.append(Section(heading, [trail_table(shown)], folded=True))
        else:
            rows.append([title, Text(gettext("None"), "muted"), NO_VALUE])
    return Section(
        gettext("Events to look at"),
        [Table([gettext("Kind"), gettext("Event"), gettext("Times")], rows, numeric=[2]), *latest],
    )


def queues(user: User) -> Iterator[Section]:
    """Yield a reminder for the work page if a review is due."""
    if user.has_role(*services.REVIEWERS) and (due := services.next_due_date()) <= timezone.localdate():
        message = coded(
            "trail_review_due", "Review the audit trail. This has been due since {date}.", date=due
        )
        yield Section(
            gettext("Audit trail review due"), [Text(message, "warn", reverse("oversight:sign_off"))]
        )
