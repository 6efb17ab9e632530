from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from chromlims.accounts import signing
from chromlims.accounts.blocks import signature_section
from chromlims.accounts.forms import SignatureForm
from chromlims.accounts.models import Meaning, User
from chromlims.accounts.views import signing_page
from chromlims.errors import Refused
from chromlims.review import blocks, forms, investigations, services
from chromlims.review.models import Investigation
from chromlims.review.report import sequence_report
from chromlims.review.tables import InvestigationFilter, InvestigationTable
from chromlims.roles import READERS, Role
from chromlims.sequences.blocks import run as run_blocks
from chromlims.sequences.blocks.injections import files_table
from chromlims.sequences.models import ENDED, JobState, Run, Sequence, State
from chromlims.sequences.views.runs import viewer
from chromlims.web.access import Request, allow
from chromlims.web.lists import list_page
from chromlims.web.pages import Action, download, posted, record_page
from reports.blocks import Block, Section, Text


def _next_step(sequence: Sequence, run: Run | None) -> str:
    valid = bool(run and run.reportable)
    steps = {
        State.OPEN: "An analyst completes the table and processes it.",
        State.PROCESSED: "The analyst checks the results and signs."
        if valid
        else "The analyst corrects the cause and processes again, or signs to hand the failure over.",
        State.RETURNED: "The analyst answers the supervisor's reason, and signs again.",
        State.SUBMITTED: "A supervisor who took no part approves or returns it."
        if valid
        else "It cannot be approved. A supervisor returns or voids it.",
        State.APPROVED: "A supervisor issues each sample's certificate from the sample's page.",
    }
    return steps.get(State(sequence.state), "")


def _actions(user: User, sequence: Sequence, run: Run | None) -> list[Action]:
    def action(label: str, route: str, primary: bool = False) -> Action:
        return Action(label, reverse(route, args=[sequence.pk]), primary)

    actions = []
    if user.is_analyst and sequence.is_editable:
        if run and sequence.state != State.OPEN:
            actions.append(action("Sign", "review:submit", primary=run.reportable))
        actions.append(action("Edit the table", "sequences:table", primary=sequence.state == State.OPEN))
        actions.append(action("Change the set-up", "sequences:setup"))
    if (
        user.is_supervisor
        and run
        and sequence.state == State.SUBMITTED
        and not services.took_part(user, sequence)
    ):
        actions += [action("Approve", "review:approve", primary=True)] * run.reportable
        actions.append(action("Return", "review:return"))
    if run:
        actions.append(action("Report (PDF)", "review:report"))
    if sequence.state not in (*ENDED, State.PROCESSING) and (
        user.is_supervisor or (user.is_analyst and not run)
    ):
        actions.append(action("Void", "sequences:void"))
    return actions


def _notices(sequence: Sequence, run: Run | None) -> list[Block]:
    notices: list[Block] = []
    job = sequence.jobs.last()
    if job and job.state == JobState.FAILED:
        notices.append(Text(f"Processing failed. {job.error}", "bad"))
    if run and sequence.state == State.OPEN:
        notices.append(Text("The sequence has changed since this run, and must be processed again.", "warn"))
    if run and (returned := signing.signatures(run).last()) and returned.meaning == Meaning.RETURNED:
        notices.append(Text(f"{returned.printed_name}: {returned.statement}", "warn"))
    return notices


@allow(*READERS)
def sequence(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Sequence, pk=pk)
    processing = found.state == State.PROCESSING
    run = None if processing else found.latest_run
    if run:
        above = blocks.run_summary(run)
        below = [
            *run_blocks.run_sections(run),
            run_blocks.runs_section(found),
            *blocks.sequence_signatures(found),
        ]
    else:
        table = found.table()
        above = [run_blocks.sequence_facts(found)]
        below = [Section("Files", [files_table(table) if table else Text("No files yet.", "muted")])]
    return record_page(
        request,
        found,
        below,
        title=f"{found} {found.name}".strip(),
        state=found.status,
        next_step=_next_step(found, run),
        actions=_actions(request.user, found, run),
        template="sequences/run.html",
        above=[*_notices(found, run), *above],
        progress_url=reverse("sequences:progress", args=[pk]) if processing else "",
        **(viewer(run) if run else {}),
    )


def _latest_run(pk: int) -> Run:
    found = get_object_or_404(Sequence, pk=pk)
    if not (run := found.latest_run):
        raise Refused(f"{found} has not been processed yet.")
    return run


def _to_be_signed(run: Run) -> list[Block]:
    return [*blocks.run_summary(run), *run_blocks.results_section(run), run_blocks.suitability_section(run)]


@allow(Role.ANALYST)
def submit(request: Request, pk: int) -> HttpResponse:
    run = _latest_run(pk)
    form = SignatureForm(posted(request), run.content())
    return signing_page(
        request,
        f"Sign {run}",
        form,
        lambda data: services.submit(request.user, run.sequence, form.credentials),
        statement=services.PERFORMED,
        submit="Sign as performed",
        done="Signed. It now waits for a supervisor.",
        back=run.sequence,
        blocks=_to_be_signed(run),
    )


@allow(Role.SUPERVISOR)
def approve(request: Request, pk: int) -> HttpResponse:
    run = _latest_run(pk)
    form = SignatureForm(posted(request), run.content())
    return signing_page(
        request,
        f"Approve {run}",
        form,
        lambda data: services.approve(request.user, run.sequence, form.credentials),
        statement=services.APPROVAL,
        submit="Sign and approve",
        done="Approved.",
        back=run.sequence,
        blocks=_to_be_signed(run),
    )


@allow(Role.SUPERVISOR)
def return_to_analyst(request: Request, pk: int) -> HttpResponse:
    run = _latest_run(pk)
    form = forms.ReturnForm(posted(request), run.content())
    return signing_page(
        request,
        f"Return {run}",
        form,
        lambda data: services.return_to_analyst(request.user, run.sequence, data["reason"], form.credentials),
        statement=services.RETURN,
        submit="Sign and return",
        done="Returned to the analyst.",
        back=run.sequence,
        blocks=blocks.run_summary(run),
    )


@allow(*READERS)
def report(request: Request, pk: int) -> HttpResponse:
    run = _latest_run(pk)
    return download(sequence_report(run), f"{run}.pdf", "application/pdf")


@allow(*READERS)
def investigation_list(request: Request) -> HttpResponse:
    listed = Investigation.objects.select_related("test__sample", "test__test")
    empty = "None. An out-of-specification result in a valid run opens one by itself."
    return list_page(
        request, "Investigations", InvestigationTable, InvestigationFilter(request.GET, listed), empty=empty
    )


@allow(*READERS)
def investigation(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Investigation, pk=pk)
    conclusion = Action("Conclude", reverse("review:conclude", args=[pk]), primary=True)
    return record_page(
        request,
        found,
        [*blocks.investigation_blocks(found), *signature_section(signing.signatures(found))],
        state=found.status,
        next_step=""
        if found.outcome
        else "A supervisor concludes it. Until then the lot gets no certificate.",
        actions=[conclusion] * (request.user.is_supervisor and not found.outcome),
    )


@allow(Role.SUPERVISOR)
def conclude(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Investigation, pk=pk)
    form = forms.ConclusionForm(posted(request), investigations.content(found))
    return signing_page(
        request,
        f"Conclude {found}",
        form,
        lambda data: investigations.conclude(
            request.user, found, data["outcome"], data["evidence"], form.credentials
        ),
        statement=investigations.STATEMENT,
        submit="Sign and conclude",
        done="Concluded.",
        back=found,
        blocks=blocks.investigation_blocks(found),
    )
