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
from chromlims.web.formatting import format_datetime
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Section, Table, Text
from wording import coded, coded_plural, gettext, joined

ABOUT = gettext(
    "A recheck computes every approved result again from its raw data. It lists those that this "
    "release would hold back or change, with their certificates. It changes none of them."
)
_MAX_OTHER_RECHECKS = 20

CHANGE_BADGES: dict[str, Text] = {
    Change.HELD_BACK: Text(gettext("Held back"), "bad"),
    Change.VERDICT: Text(gettext("Other verdict"), "bad"),
    Change.NUMBER: Text(gettext("Other number"), "warn"),
    NOT_RECOMPUTED: Text(gettext("Not recomputed"), "warn"),
}


def listed_result_status(listed: ListedResult) -> Text:
    return CHANGE_BADGES[listed.change]


def next_step(recheck: Recheck) -> str:
    steps = []
    if recheck.listed.exclude(change=NOT_RECOMPUTED).exists():
        steps.append(
            gettext(
                "A supervisor looks at each listed run. If a result does not hold, they reopen its "
                "sequence, which withdraws its certificates, and tell whoever has them."
            )
        )
    if recheck.listed.filter(change=NOT_RECOMPUTED).exists():
        steps.append(
            gettext(
                "If a result was not recomputed, run the integrity check, correct the cause, and recheck."
            )
        )
    return joined(" ", steps)


def overview(recheck: Recheck) -> list[Block]:
    facts: dict[str, str] = {
        gettext("Started by"): recheck.starter_label,
        gettext("Started"): format_datetime(recheck.started_at),
        gettext("Ended"): format_datetime(recheck.finished_at),
        gettext("Computed by"): describe_versions(recheck.versions),
    }
    return [_outcome(recheck), *_warnings(recheck), known_facts(facts), *_other_rechecks(recheck)]


def _outcome(recheck: Recheck) -> Text:
    if recheck.state == JobState.FAILED:
        message = coded(
            "recheck_list_incomplete",
            "The recheck did not finish ({progress}), so this list is not complete. {cause}",
            progress=recheck.progress,
            cause=recheck.error_message,
        )
        return Text(message, "bad")
    if not recheck.is_finished:
        return Text(
            coded(
                "recheck_under_way",
                "The recheck is still running, so this list is not complete. You can leave this page.",
            ),
            "warn",
        )
    return Text(recheck.summary(), "bad" if recheck.listed.exists() else "good")


def _warnings(recheck: Recheck) -> list[Text]:
    if (latest := Recheck.objects.first()) and latest != recheck:
        return [
            Text(
                coded("recheck_not_latest", "{latest} is more recent.", latest=latest),
                "warn",
                latest.get_absolute_url(),
            )
        ]
    if recheck.state != JobState.DONE:
        return []
    if recheck.versions != current_versions():
        versions = describe_versions(current_versions())
        message = coded("recheck_outdated", "The lab now runs {versions}. Recheck again.", versions=versions)
        return [Text(message, "warn")]
    if missed := scope.runs_approved_since(recheck).count():
        message = coded_plural(
            "recheck_missed_runs",
            "{count} run of an earlier release was approved later, and is not checked. Recheck again.",
            "{count} runs of an earlier release were approved later, and are not checked. Recheck again.",
            missed,
        )
        return [Text(message, "warn")]
    return []


def _other_rechecks(recheck: Recheck) -> list[Section]:
    rows: list[list[Cell]] = [
        [link(other), format_datetime(other.started_at), other.starter_label, other.progress]
        for other in Recheck.objects.exclude(pk=recheck.pk)[:_MAX_OTHER_RECHECKS]
    ]
    table = Table([gettext("Recheck"), gettext("Started"), gettext("By"), gettext("Progress")], rows)
    return [Section(gettext("Other rechecks"), [table], folded=True)] if rows else []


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
    values = {"recheck": row.recheck, "test": row.result.test.test.name, "cause": row.cause_message}
    if row.change == NOT_RECOMPUTED:
        message = coded(
            "recheck_could_not_compute", "{recheck} could not compute {test} again. {cause}", **values
        )
        return Text(message, "warn")
    message = coded(
        "recheck_did_not_confirm",
        "{recheck} did not confirm {test}. It gave: {figure}. {cause}",
        figure=row.describe(row.now),
        **values,
    )
    return Text(message, "bad")


def queues(user: User) -> Iterator[Section]:
    """The work page asks a supervisor for a recheck, and then for a look at what it listed."""
    if not user.is_supervisor:
        return
    if is_recheck_due():
        message = coded(
            "recheck_due", "An earlier release made approved results. Recheck them with this one."
        )
        yield Section(gettext("Recheck due"), [Text(message, "warn", reverse("recheck:latest"))])
        return
    latest = Recheck.objects.filter(
        state=JobState.DONE, finished_at__gt=timezone.now() - _NOTICE_PERIOD
    ).first()
    if latest and latest.listed.exists():
        yield Section(
            gettext("Results not confirmed"), [Text(latest.summary(), "bad", latest.get_absolute_url())]
        )
