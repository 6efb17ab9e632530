"""This view shows a sequence's page: its latest run, its signatures and its next step."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from chromlims.accounts.models import User
from chromlims.pages.blocks.sequence import sequence_notices
from chromlims.review import blocks, services
from chromlims.review.result_status import results_with_status
from chromlims.roles import READERS
from chromlims.sequences.blocks import run as run_blocks
from chromlims.sequences.blocks.injections import files_table
from chromlims.sequences.blocks.status import sequence_status
from chromlims.sequences.models import ENDED, SIGNED, Run, Sequence, State
from chromlims.sequences.views.runs import viewer_context
from chromlims.web.access import Request, allow
from chromlims.web.pages import Action, record_page
from reports.blocks import Section, Text
from wording import gettext, joined


def _next_step(sequence: Sequence, run: Run | None) -> str:
    if run and not run.reportable and sequence.state in SIGNED:
        return gettext("It cannot be approved. A supervisor returns or voids it.")
    if run and not run.reportable and sequence.state == State.PROCESSED:
        return gettext(
            "The analyst corrects the cause and processes again, or signs to pass the failure to a "
            "supervisor. If the method is at fault, choose a new version of it under “Change the "
            "set-up”."
        )
    if run and sequence.state == State.PROCESSED and run.output.unaccounted:
        return gettext(
            "The analyst checks each place that is listed under “Second look”, or signs with results "
            "that are not evaluated."
        )
    if services.awaits_reviewer(sequence):
        return gettext("A reviewer who did not work on it reviews or returns it.")
    steps = {
        State.OPEN: gettext("An analyst completes the table and processes it."),
        State.PROCESSED: gettext("The analyst checks the results and signs."),
        State.RETURNED: gettext("The analyst corrects what it was returned for, and signs again."),
        **dict.fromkeys(SIGNED, gettext("A supervisor who did not work on it approves or returns it.")),
    }
    if sequence.state == State.APPROVED and any(sample.is_open for sample in sequence.samples()):
        return gettext("A supervisor issues each sample's certificate from the sample's page.")
    return steps.get(State(sequence.state), "")


def _actions(user: User, sequence: Sequence, run: Run | None) -> list[Action]:
    def action(label: str, route: str, primary: bool = False) -> Action:
        return Action(label, reverse(route, args=[sequence.pk]), primary)

    actions = []
    if user.is_analyst and sequence.is_editable:
        if run and sequence.state != State.OPEN:
            actions.append(action(gettext("Sign"), "review:submit", primary=run.reportable))
        if sequence.sample_id:
            actions.append(action(gettext("Correct the results"), "sequences:correct"))
        else:
            actions.append(
                action(gettext("Edit the table"), "sequences:table", primary=sequence.state == State.OPEN)
            )
            actions.append(action(gettext("Change the set-up"), "sequences:setup"))
    if run and services.may_review(user, sequence):
        if run.reportable:
            actions.append(action(gettext("Review"), "review:review", primary=True))
        actions.append(action(gettext("Return"), "review:return"))
    if user.is_analyst and sequence.method_version and not sequence.is_editable:
        actions.append(Action(gettext("Repeat"), reverse("sequences:add", query={"like": sequence.number})))
    if run:
        actions.append(action(gettext("Report (PDF)"), "review:report"))
    if run and run.output.results:
        export = reverse("dashboard:sequence_results", args=[sequence.pk], query={"export": "xlsx"})
        actions.append(Action(gettext("Results (xlsx)"), export))
    if user.is_supervisor and sequence.state == State.APPROVED:
        actions.append(action(gettext("Reopen"), "review:reopen"))
    if sequence.state not in (*ENDED, State.PROCESSING) and (
        user.is_supervisor or (user.is_analyst and not run)
    ):
        actions.append(action(gettext("Void"), "sequences:void"))
    return actions


def _invalidated_marks(run: Run) -> dict[int, Text]:
    invalidated = results_with_status().filter(run=run, status="invalidated")
    return dict.fromkeys(invalidated.values_list("pk", flat=True), blocks.STATUS_BADGES["invalidated"])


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
        below = [
            Section(
                gettext("Files"), [files_table(table) if table else Text(gettext("No files yet."), "muted")]
            )
        ]
    return record_page(
        request,
        sequence,
        below,
        title=joined(" ", [sequence, sequence.name]),
        state=sequence_status(sequence),
        next_step=_next_step(sequence, run),
        actions=_actions(request.user, sequence, run),
        template="sequences/run.html",
        above=[*sequence_notices(sequence, run), *above],
        progress_url=reverse("sequences:progress", args=[pk]) if processing else "",
        **(viewer_context(run, _invalidated_marks(run)) if run else {}),
    )
