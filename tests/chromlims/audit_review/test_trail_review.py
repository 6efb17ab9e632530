from datetime import timedelta

import pytest
from django.utils import timezone

from chromlims.accounts import signing
from chromlims.audit import trail
from chromlims.audit.models import Entry
from chromlims.audit_review import blocks, services
from chromlims.audit_review.models import TrailReview
from chromlims.errors import Damaged, Forbidden, Refused
from chromlims.lab.models import Laboratory
from chromlims.pages.blocks.queues import queues
from tests.chromlims.helpers import at_once, form_values, tamper
from tests.messages import raises_code

PAGE = "/trail/reviews/new/"


def sign_off(bench, user, span=None, findings="None."):
    span = span or services.unreviewed_span()
    return services.sign_off(user, span.last, findings, bench.credentials(user, span.content()))


def test_a_review_covers_what_its_page_showed_and_the_next_starts_there(bench, as_user):
    client = as_user(bench.auditor)
    values, last = form_values(client.get(PAGE)), Entry.objects.last()
    values |= {"findings": "<b>None</b>", "username": "auditor", "password": "wrong"}
    values = form_values(client.post(PAGE, values)) | {"password": bench.passwords["auditor"]}
    assert "&lt;b&gt;None" in client.post(PAGE, values, follow=True).text
    review = TrailReview.objects.get()
    assert (review.first, review.last, review.last_hash) == (1, last.number, last.hash)
    assert signing.signatures(review).get().statement.endswith("<b>None</b>")
    assert sign_off(bench, bench.supervisor).first == last.number + 1
    assert f"1 to {last.number}" in client.get("/trail/reviews/").text


def test_it_needs_the_role_findings_and_an_unreviewed_span(bench):
    for user in (bench.analyst, bench.administrator):
        with pytest.raises(Forbidden):
            sign_off(bench, user)
    with raises_code(Refused, "trail_findings_missing"):
        sign_off(bench, bench.auditor, findings=" ")
    earlier = services.unreviewed_span(3)
    later = services.unreviewed_span()
    sign_off(bench, bench.auditor, earlier)
    with raises_code(Refused, "entries_not_awaiting_review"):
        sign_off(bench, bench.auditor, earlier)
    with raises_code(Refused, "changed_before_signing"):
        sign_off(bench, bench.auditor, later)
    tamper("UPDATE oversight_trailreview SET last = 5")
    with pytest.raises(Damaged):
        sign_off(bench, bench.auditor)


def test_it_gives_no_right_and_takes_none_away(bench, run):
    bench.submit(run)
    for user in (bench.auditor, bench.supervisor):
        sign_off(bench, user)
    with pytest.raises(Forbidden):
        signing.authenticate(bench.auditor, services.Role.SUPERVISOR, bench.credentials(bench.auditor, ""))
    bench.approve(run)


def test_two_at_once_leave_one_review(committing, bench):
    span = services.unreviewed_span()
    outcomes = at_once(*(lambda u=u: sign_off(bench, u, span) for u in (bench.auditor, bench.supervisor)))
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["Refused", "TrailReview"]


def test_notable_events_are_counted_and_lead_to_the_trail(bench, client, as_user):
    first = sign_off(bench, bench.auditor).last + 1
    client.post("/sign-in/", {"username": "analyst", "password": "wrong"})
    client.post("/sign-in/", {"username": "analyst", "password": bench.passwords["analyst"]})
    client.get(PAGE)
    trail.change(bench.administrator, "user.changed", bench.analyst, "Promoted.", is_supervisor=True)
    trail.change(bench.administrator, "laboratory.changed", Laboratory.objects.get(), needs_reviewer=True)
    trail.note(bench.supervisor, "signature.voided")
    rows = blocks.notable_events_section(first, Entry.objects.last().number).blocks[0].rows
    events = ["Sign in failed", "Access refused", "User changed", "Laboratory changed", "Signature voided"]
    assert [(row[1].text, row[2]) for row in rows[:5]] == [(event, "1") for event in events]
    auditor = as_user(bench.auditor)
    assert "<del>no</del> → <ins>yes</ins>" in auditor.get(rows[2][1].link).text
    assert auditor.get("/trail/?event=user.signed_in").context["rows"]


def test_a_review_falls_due_for_those_who_may_sign_it(bench, monkeypatch):
    def due():
        people = (bench.analyst, bench.supervisor, bench.auditor, bench.administrator)
        return [u.username for u in people if "Audit trail review due" in [s.title for s in queues(u)]]

    assert due() == []
    review = sign_off(bench, bench.auditor)
    assert services.next_due_date() == review.at.date() + services.INTERVAL
    monkeypatch.setattr(timezone, "now", lambda: review.at + timedelta(days=30))
    assert due() == ["supervisor", "auditor"]
