"""This view shows a sequence's page: its latest run, its signatures and its next step."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from chromlims.accounts.models import User
from chromlims.pages.blocks.sequence import sequence_notices
from chromlims.review import blocks, services
from chromlims.roles import READERS
from chromlims.sequences.blocks import run as run_blocks
from chromlims.sequences.blocks.injections import files_table
from chromlims.sequences.blocks.status import sequence_status
from chromlims.sequences.models import ENDED, SIGNED, Run, Sequence, State
from chromlims.sequences.views.runs import viewer_context
from chromlims.web.access import Request, allow
from chromlims.web.pages import Action, record_page
from reports.blocks import Section, Text


def _next_step(sequence: Sequence, run: Run | None) -> str:
    if run and not run.reportable and sequence.state in SIGNED:
        return "It cannot be approved. A supervisor returns or voids it."
    if run and not run.reportable and sequence.state == State.PROCESSED:
        return (
            "The analyst corrects the cause and processes again, or signs to hand the failure over. "
            "A fault of the method needs a new version, chosen under Change the set-up."
        )
    if run and sequence.state == State.PROCESSED and run.output.unaccounted:
        return "The analyst deals with each place under Second look, or signs with results not evaluated."
    if services.awaits_reviewer(sequence):
        return "A reviewer who took no part reviews or returns it."
    steps = {
        State.OPEN: "An analyst completes the table and processes it.",
        State.PROCESSED: "The analyst checks the results and signs.",
        State.RETURNED: "The analyst deals with the reason, and signs again.",
        **dict.fromkeys(SIGNED, "A supervisor who took no part approves or returns it."),
    }
    if sequence.state == State.APPROVED and any(sample.is_open for sample in sequence.samples()):
        return "A supervisor issues each sample's certificate from the sample's page."
    return steps.get(State(sequence.state), "")


def _actions(user: User, sequence: Sequence, run: Run | None) -> list[Action]:
    def action(label: str, route: str, primary: bool = False) -> Action:
        return Action(label, reverse(route, args=[sequence.pk]), primary)

    actions = []
    if user.is_analyst and sequence.is_editable:
        if run and sequence.state != State.OPEN:
            actions.append(action("Sign", "review:submit", primary=run.reportable))
        if sequence.sample_id:
            actions.append(action("Correct the results", "sequences:correct"))
        else:
            actions.append(action("Edit the table", "sequences:table", primary=sequence.state == State.OPEN))
            actions.append(action("Change the set-up", "sequences:setup"))
    if run and services.may_review(user, sequence):
        if run.reportable:
            actions.append(action("Review", "review:review", primary=True))
        actions.append(action("Return", "review:return"))
    if user.is_analyst and sequence.method_version and not sequence.is_editable:
        actions.append(Action("Repeat", reverse("sequences:add", query={"like": sequence.number})))
    if run:
        actions.append(action("Report (PDF)", "review:report"))
    if user.is_supervisor and sequence.state == State.APPROVED:
        actions.append(action("Reopen", "review:reopen"))
    if sequence.state not in (*ENDED, State.PROCESSING) and (
        user.is_supervisor or (user.is_analyst and not run)
    ):
        actions.append(action("Void", "sequences:void"))
    return actions


@allow(*READERS)
def sequence_detail(request: Request, pk: int) -> HttpResponse:
    sequence = get_object_or_404(Sequence, pk=pk)
    processing = sequence.state == State.PROCESSING
    run = None if processing else sequence.latest_run
    if run:
        above = blocks.run_summary(run, brief=True)
        below = [
            *run_blocks.run_sections(run),
            run_blocks.runs_section(sequence),
            *blocks.sign_off_blocks(sequence),
        ]
    else:
        table = sequence.table()
        above = [run_blocks.sequence_facts(sequence)]
        below = [Section("Files", [files_table(table) if table else Text("No files yet.", "muted")])]
    return record_page(
        request,
        sequence,
        below,
        title=f"{sequence} {sequence.name}".strip(),
        state=sequence_status(sequence),
        next_step=_next_step(sequence, run),
        actions=_actions(request.user, sequence, run),
        template="sequences/run.html",
        above=[*sequence_notices(sequence, run), *above],
        progress_url=reverse("sequences:progress", args=[pk]) if processing else "",
        **(viewer_context(run) if run else {}),
    )
