"""These functions show a recheck's findings on its own page, a certificate's page and the work page."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.urls import reverse
from django.utils import timezone

from chromlims.accounts.models import User
from chromlims.certificates.models import Certificate
from chromlims.proof.comparison import Change
from chromlims.proof.versions import current_versions, describe_versions
from chromlims.recheck import scope
from chromlims.recheck.models import NOT_RECOMPUTED, CheckedRun, ListedResult, Recheck
from chromlims.recheck.scope import is_recheck_due
from chromlims.sequences.models import JobState, Result
from chromlims.web.blocks import known_facts
from chromlims.web.formatting import format_count, format_datetime
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Section, Table, Text

ABOUT = (
    "A recheck computes every approved result again from its raw data. It lists those that this release "
    "would hold back or change, with their certificates. It changes none of them."
)
_MAX_OTHER_RECHECKS = 20

CHANGE_BADGES: dict[str, Text] = {
    Change.HELD_BACK: Text("Held back", "bad"),
    Change.VERDICT: Text("Other verdict", "bad"),
    Change.NUMBER: Text("Other number", "warn"),
    NOT_RECOMPUTED: Text("Not recomputed", "warn"),
}


def listed_result_status(listed: ListedResult) -> Text:
    return CHANGE_BADGES[listed.change]


def next_step(recheck: Recheck) -> str:
    steps = []
    if recheck.listed.exclude(change=NOT_RECOMPUTED).exists():
        steps.append(
            "A supervisor looks at each listed run. If a result does not hold, they reopen its sequence, "
            "which withdraws its certificates, and tell whoever has them."
        )
    if recheck.listed.filter(change=NOT_RECOMPUTED).exists():
        steps.append(
            "Where a result was not recomputed, run the integrity check, mend the cause, and recheck."
        )
    return " ".join(steps)


def overview(recheck: Recheck) -> list[Block]:
    facts = {
        "Started by": recheck.started_by,
        "Started": format_datetime(recheck.started_at),
        "Ended": format_datetime(recheck.finished_at),
        "Computed by": describe_versions(recheck.versions),
    }
    return [_outcome(recheck), *_warnings(recheck), known_facts(facts), *_other_rechecks(recheck)]


def _outcome(recheck: Recheck) -> Text:
    if recheck.state == JobState.FAILED:
        return Text(f"Not finished: {recheck.progress}, so this list is not whole. {recheck.error}", "bad")
    if not recheck.is_finished:
        return Text("The recheck is under way, so this list is not whole. You can leave this page.", "warn")
    return Text(recheck.summary(), "bad" if recheck.listed.exists() else "good")


def _warnings(recheck: Recheck) -> list[Text]:
    if (latest := Recheck.objects.first()) and latest != recheck:
        return [Text(f"{latest} is more recent.", "warn", latest.get_absolute_url())]
    if recheck.state != JobState.DONE:
        return []
    if recheck.versions != current_versions():
        return [Text(f"The lab now runs {describe_versions(current_versions())}. Recheck again.", "warn")]
    if missed := scope.runs_approved_since(recheck).count():
        runs = format_count(missed, "run")
        message = f"Not checked: {runs} of an earlier release, approved since. Recheck again."
        return [Text(message, "warn")]
    return []


def _other_rechecks(recheck: Recheck) -> list[Section]:
    rows: list[list[Cell]] = [
        [link(other), format_datetime(other.started_at), other.started_by, other.progress]
        for other in Recheck.objects.exclude(pk=recheck.pk)[:_MAX_OTHER_RECHECKS]
    ]
    table = Table(["Recheck", "Started", "By", "Progress"], rows)
    return [Section("Other rechecks", [table], folded=True)] if rows else []


_NOTICE_PERIOD = timedelta(days=30)  # after a recheck has listed something


def certificate_notices(certificate: Certificate, **kwargs: Any) -> list[Text]:
    """A notice is given for each stated result that its latest recheck did not confirm."""
    listed = ListedResult.objects.filter(result__in=certificate.statement["results"])
    by_result: dict[Result, dict[int, ListedResult]] = defaultdict(dict)
    for row in listed.select_related("recheck", "result__test__test"):
        by_result[row.result][row.recheck_id] = row
    return [_notice(row) for result, rows in by_result.items() for row in _latest_findings(result, rows)]


def _latest_findings(result: Result, by_recheck: dict[int, ListedResult]) -> list[ListedResult]:
    """A recheck that could not compute the result does not hide what the one before it found."""
    checks = CheckedRun.objects.filter(run=result.run_id).order_by("-recheck_id")
    rows = [by_recheck.get(recheck_id) for recheck_id in checks.values_list("recheck", flat=True)]
    computed = [row for row in rows if row is None or row.change != NOT_RECOMPUTED]
    return [row for row in dict.fromkeys(rows[:1] + computed[:1]) if row]


def _notice(row: ListedResult) -> Text:
    name = row.result.test.test.name
    if row.change == NOT_RECOMPUTED:
        return Text(f"{row.recheck} could not compute {name} again. {row.cause}", "warn")
    return Text(f"{row.recheck} did not confirm {name}. It gave: {row.describe(row.now)}. {row.cause}", "bad")


def queues(user: User) -> Iterator[Section]:
    """The work page asks a supervisor for a recheck, and then for a look at what it listed."""
    if not user.is_supervisor:
        return
    if is_recheck_due():
        message = "An earlier release made approved results. Recheck them with this one."
        yield Section("Recheck due", [Text(message, "warn", reverse("recheck:latest"))])
        return
    latest = Recheck.objects.filter(
        state=JobState.DONE, finished_at__gt=timezone.now() - _NOTICE_PERIOD
    ).first()
    if latest and latest.listed.exists():
        yield Section("Results not confirmed", [Text(latest.summary(), "bad", latest.get_absolute_url())])
