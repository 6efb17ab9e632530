"""The parts of a recheck's page that stand above its list."""

from chromlims.proof.versions import current_versions, describe_versions
from chromlims.recheck import scope
from chromlims.recheck.models import NOT_RECOMPUTED, Recheck
from chromlims.sequences.models import JobState
from chromlims.web.blocks import known_facts
from chromlims.web.formatting import format_count, format_datetime
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Section, Table, Text

ABOUT = (
    "A recheck computes every approved result again from its raw data. It lists those that this release "
    "would hold back or change, with their certificates. It changes none of them."
)
_OTHERS_SHOWN = 20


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
    return [_outcome(recheck), *_warnings(recheck), known_facts(facts), *_others(recheck)]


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
        words = f"Not checked: {runs} of an earlier release, approved since. Recheck again."
        return [Text(words, "warn")]
    return []


def _others(recheck: Recheck) -> list[Section]:
    rows: list[list[Cell]] = [
        [link(other), format_datetime(other.started_at), other.started_by, other.progress]
        for other in Recheck.objects.exclude(pk=recheck.pk)[:_OTHERS_SHOWN]
    ]
    table = Table(["Recheck", "Started", "By", "Progress"], rows)
    return [Section("Other rechecks", [table], folded=True)] if rows else []
