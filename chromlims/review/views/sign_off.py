"""These views sign, review, return and reopen a sequence, and download its report."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from chromlims.accounts.forms import SignatureForm
from chromlims.accounts.views.signing import signing_page
from chromlims.audit import trail
from chromlims.audit.blocks import trail_table
from chromlims.errors import Refused
from chromlims.review import blocks, exception_checks, forms, services
from chromlims.review.models import Answer
from chromlims.review.report import sequence_report
from chromlims.review.services import reopening
from chromlims.roles import READERS, STAFF, Role
from chromlims.sequences.blocks import run as run_blocks
from chromlims.sequences.models import Run, Sequence
from chromlims.web.access import Request, allow
from chromlims.web.pages import download, link, posted
from reports.blocks import Block, Section, Text


def _signed_blocks(run: Run) -> list[Block]:
    return [*blocks.run_summary(run), *run_blocks.results_section(run), *run_blocks.suitability_section(run)]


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
        done="Signed. It now waits for a second person.",
        back=run.sequence,
        blocks=_signed_blocks(run),
    )


@allow(*STAFF)
def review(request: Request, pk: int) -> HttpResponse:
    """Show the exceptions with their answers, then the results, the audit trail and the signature form."""
    run = _latest_run(pk)
    sequence, user = run.sequence, request.user
    answers = forms.AnswersForm(posted(request), exception_checks.find_exceptions(run), Answer.latest(run))
    if answers.is_valid() and request.POST.get("seen") == run.content():
        if answers.has_changed():  # kept at once, whatever becomes of the signature
            services.answer_exceptions(user, sequence, answers.cleaned_data)
        if "save" in request.POST:
            messages.success(request, "The answers are saved.")
            return redirect(request.path)
    reviewing = services.awaits_reviewer(sequence)
    form = SignatureForm(posted(request), run.content())

    def sign(data: dict[str, Any]) -> None:
        if answers.errors:
            raise Refused("Correct the answers first.")
        answered_keys = [key for key, text in answers.cleaned_data.items() if text]
        (services.review if reviewing else services.approve)(user, sequence, form.credentials, answered_keys)

    history = Section("Audit trail", [trail_table(trail.history(sequence, *sequence.samples()))], folded=True)
    return signing_page(
        request,
        f"Review {run}",
        form,
        sign,
        statement=services.REVIEW if reviewing else services.APPROVAL,
        submit="Sign as reviewed" if reviewing else "Sign and approve",
        done="Reviewed." if reviewing else "Approved.",
        back=sequence,
        blocks=[*_signed_blocks(run), link(sequence, "See the chromatograms and calculations"), history],
        template="review/review.html",
        answers=answers,
        sequence=sequence,
    )


@allow(*STAFF)
def return_to_analyst(request: Request, pk: int) -> HttpResponse:
    run = _latest_run(pk)
    form = forms.SignedReasonForm(posted(request), run.content())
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


@allow(Role.SUPERVISOR)
def reopen(request: Request, pk: int) -> HttpResponse:
    run = _latest_run(pk)
    form = forms.SignedReasonForm(posted(request), run.content())
    affected = [run.sequence, *reopening.dependent_sequences(run.sequence)]
    samples = ", ".join(str(sample) for sequence in affected for sample in sequence.samples()) or "no sample"
    names = ", ".join(map(str, affected))
    warning = f"This voids the signatures on {names}, and withdraws any certificate of {samples}."
    warning += " So too any other certificate that cites a failure in them."
    return signing_page(
        request,
        f"Reopen {run.sequence}",
        form,
        lambda data: reopening.reopen(request.user, run.sequence, data["reason"], form.credentials),
        statement=reopening.STATEMENT,
        submit="Sign and reopen",
        done="Reopened.",
        back=run.sequence,
        blocks=[Text(warning, "warn")],
    )


def _latest_run(pk: int) -> Run:
    sequence = get_object_or_404(Sequence, pk=pk)
    if not (run := sequence.latest_run):
        raise Refused(f"{sequence} has not been processed yet.")
    return run


@allow(*READERS)
def download_report(request: Request, pk: int) -> HttpResponse:
    run = _latest_run(pk)
    return download(sequence_report(run), f"{run}.pdf", "application/pdf")
