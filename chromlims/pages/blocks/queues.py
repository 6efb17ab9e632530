"""These queues list the work that waits for each role."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from typing import Any

from django.db.models import F, QuerySet
from django.urls import reverse
from django.utils import timezone

from chromlims.accounts import blocks as accounts
from chromlims.accounts.blocks import user_status
from chromlims.accounts.models import User
from chromlims.audit.models import Entry
from chromlims.audit_review import blocks as audit_review
from chromlims.certificates.blocks import certificate_status
from chromlims.certificates.models import Certificate
from chromlims.inbox import services as inbox
from chromlims.lab.models import Instrument, Laboratory, StandardLot
from chromlims.methods.models import MethodVersion
from chromlims.methods.versioning import Version, VersionState
from chromlims.pages.blocks.certifiable import certifiable_samples
from chromlims.recheck import blocks as recheck
from chromlims.review.models import Investigation
from chromlims.review.result_status import CURRENT, has_test_without_result
from chromlims.samples.models import OPEN_STATES, Sample, Specification
from chromlims.sequences import models as sequences
from chromlims.sequences.blocks.status import sequence_status
from chromlims.sequences.models import State
from chromlims.trends import services as trends
from chromlims.web.blocks import counted_table
from chromlims.web.formatting import format_date, format_datetime
from chromlims.web.pages import link
from reports.blocks import Cell, Section, Table, Text
from wording import Message, capitalised, gettext, joined

_MAX_ROWS = 12
_KINDS_OF_DRAFT: dict[type[Version], Message] = {
    MethodVersion: gettext("Method"),
    Specification: gettext("Specification"),
}
_NOTICE_PERIOD = timedelta(days=30)  # of an expiry, or of a calibration that falls due


def _queue(title: str, header: Sequence[str], items: QuerySet, row: Callable[[Any], list[Cell]]) -> Section:
    total = items.count()
    return counted_table(title, header, [row(item) for item in items[:_MAX_ROWS]] if total else [], total)


def _sequence_queue(title: str, *states: State) -> Section:
    in_states = sequences.Sequence.objects.filter(state__in=states).select_related(
        "method_version__method", "analyst"
    )
    return _queue(
        title,
        [gettext("Sequence"), gettext("Name or method"), gettext("Analyst"), gettext("State")],
        in_states.order_by("pk"),
        lambda s: [link(s), s.name or s.description, s.analyst.name, sequence_status(s)],
    )


def _sample_queue(title: str, samples: QuerySet[Sample]) -> Section:
    return _queue(
        title,
        [gettext("Sample"), gettext("Product"), gettext("Lot"), gettext("Due")],
        samples.select_related("specification__product").order_by(F("due_on").asc(nulls_last=True), "pk"),
        lambda s: [link(s), s.product.display_name, s.lot, _due_cell(s.due_on)],
    )


def _due_cell(when: date | None) -> Cell:
    if when and when < timezone.localdate():
        return Text(gettext("{date}, overdue", date=when), "bad")
    return format_date(when)


def _warning_queues(open_samples: QuerySet[Sample]) -> Iterator[Section]:
    """Yield the early warnings and the overdue samples, if there are any."""
    today, chart = timezone.localdate(), reverse("trends:chart")
    if (early_warnings := trends.current_notices()).exists():
        yield _queue(
            gettext("Early warnings"),
            [gettext("Trend")],
            early_warnings,
            lambda n: [Text(n.display_name, link=f"{chart}?{n.chart}")],
        )
    if (overdue := open_samples.filter(due_on__lt=today)).exists():
        yield _sample_queue(gettext("Overdue samples"), overdue)


def _expiry_queues() -> Iterator[Section]:
    today = timezone.localdate()
    for title, model, name in (
        (gettext("Standards expiring"), StandardLot, "expires_on"),
        (gettext("Calibrations due"), Instrument, "calibration_due"),
    ):
        soon = model.objects.filter(retired=False, **{f"{name}__lte": today + _NOTICE_PERIOD}).annotate(
            due=F(name)
        )
        if soon.exists():
            noun = capitalised(model._meta.verbose_name)
            yield _queue(
                title, [noun, gettext("Date")], soon.order_by("due"), lambda e: [link(e), _due_cell(e.due)]
            )


def _certificate_queues(user: User) -> Iterator[Section]:
    ready, refused = certifiable_samples(user)
    yield _sample_queue(gettext("Certificates to issue"), ready)
    if refused:
        rows: list[list[Cell]] = [[link(s), s.lot, why] for s, why in list(refused.items())[:_MAX_ROWS]]
        header = [gettext("Sample"), gettext("Lot"), gettext("Reason")]
        yield counted_table(gettext("Certificates that you cannot issue"), header, rows, len(refused))


def _investigation_queue() -> Section:
    return _queue(
        gettext("Open investigations"),
        [gettext("Investigation"), gettext("Test"), gettext("Lot")],
        Investigation.objects.filter(outcome="").select_related("test__sample", "test__test").order_by("pk"),
        lambda i: [link(i), i.test.display_name, i.test.sample.lot],
    )


def _draft_queue() -> Section:
    drafts = [v for model in _KINDS_OF_DRAFT for v in model.objects.filter(state=VersionState.DRAFT)]
    return counted_table(
        gettext("Drafts awaiting approval"),
        [gettext("Draft"), gettext("Kind")],
        [[link(d), _KINDS_OF_DRAFT[type(d)]] for d in drafts],
    )


def _latest_certificates() -> Section:
    related = ("sample__specification__product", "withdrawal", "replacement")
    latest = Certificate.objects.select_related(*related).defer("statement")[:_MAX_ROWS]
    rows: list[list[Cell]] = [
        [link(c), c.sample.product.display_name, c.sample.lot, certificate_status(c)] for c in latest
    ]
    table = Table([gettext("Certificate"), gettext("Product"), gettext("Lot"), gettext("Conclusion")], rows)
    return Section(gettext("Latest certificates"), [table if rows else Text(gettext("None."), "muted")])


def _latest_entries() -> Section:
    rows: list[list[Cell]] = [
        [
            joined("\n", [format_datetime(e.at), e.actor_label]),
            e.event_label,
            Text(e.record_name, link=e.subject_url),
        ]
        for e in Entry.objects.reverse()[:_MAX_ROWS]
    ]
    return Section(
        gettext("Latest in the audit trail"),
        [Table([gettext("When and who"), gettext("What"), gettext("Record")], rows)],
    )


def _people_section() -> Section:
    rows: list[list[Cell]] = [
        [link(user), user.role_names, user_status(user)] for user in User.objects.filter(is_active=True)
    ]
    return Section(gettext("People"), [Table([gettext("Person"), gettext("Roles"), gettext("State")], rows)])


def queues(user: User) -> Iterator[Section]:
    open_samples = Sample.objects.filter(state__in=OPEN_STATES)
    reviewing = Laboratory.objects.get().needs_reviewer
    yield from accounts.work_queues(user)
    yield from audit_review.queues(user)
    yield from recheck.queues(user)
    if user.is_lab_staff:
        yield from _warning_queues(open_samples)
    if reviewing and user.is_lab_staff:
        yield _sequence_queue(gettext("Sequences to review"), State.SUBMITTED)
    if user.is_supervisor:
        to_approve = [State.REVIEWED] if reviewing else [State.REVIEWED, State.SUBMITTED]
        yield _sequence_queue(gettext("Sequences to approve"), *to_approve)
        yield from _certificate_queues(user)
    if user.is_analyst:
        yield _sequence_queue(gettext("Sequences in progress"), *sequences.EDITABLE, State.PROCESSING)
        if (arrived := inbox.waiting_by_instrument()).exists():
            yield _queue(
                gettext("Inboxes to sort"),
                [gettext("Instrument"), gettext("Injections")],
                arrived,
                lambda a: [Text(a[1], link=reverse("inbox:sort", args=[a[0]])), str(a[2])],
            )
        yield _sample_queue(gettext("Samples to test"), open_samples.filter(has_test_without_result(CURRENT)))
    if user.is_lab_staff:
        yield _investigation_queue()
        yield _draft_queue()
        yield from _expiry_queues()
    if user.is_auditor:
        yield _latest_certificates()
        yield _latest_entries()
    if user.is_administrator:
        yield _people_section()
