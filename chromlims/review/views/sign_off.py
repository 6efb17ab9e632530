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
from chromlims.review import analyst_warnings, blocks, exception_checks, forms, services
from chromlims.review.answers import earlier_answers, standing_answers
from chromlims.review.report import sequence_report
from chromlims.review.services import reopening
from chromlims.review.services.sign_off import run_to_sign
from chromlims.roles import READERS, STAFF, Role
from chromlims.sequences.blocks import run as run_blocks
from chromlims.sequences.models import Run, Sequence, State
from chromlims.web.access import Request, allow
from chromlims.web.pages import download, link, posted
from reports.blocks import Block, Section, Text
from wording import coded, english, gettext


def _signed_blocks(run: Run) -> list[Block]:
    return [*blocks.run_summary(run), *run_blocks.results_section(run), *run_blocks.suitability_section(run)]


@allow(Role.ANALYST)
def submit(request: Request, pk: int) -> HttpResponse:
    run = _latest_run(pk)
    form = SignatureForm(posted(request), run.content())
    return signing_page(
        request,
        gettext("Sign {run}", run=run),
        form,
        lambda data: services.submit(request.user, run.sequence, form.credentials),
        statement=services.PERFORMED,
        submit=gettext("Sign as performed"),
        done=coded("sequence_signed", "Signed. It now waits for a second person."),
        back=run.sequence,
        check=lambda: services.run_to_submit(request.user, run.sequence),
        blocks=[*_signed_blocks(run), *analyst_warnings.before_signing(run)],
    )


@allow(*STAFF)
def review(request: Request, pk: int) -> HttpResponse:
    """Show the exceptions with their answers, then the results, the audit trail and the signature form."""
    run = _latest_run(pk)
    sequence, user = run.sequence, request.user
    items = exception_checks.find_exceptions(run)
    answers = forms.AnswersForm(
        posted(request), items, standing_answers(run, items), earlier_answers(run, items)
    )
    is_saved = answers.is_valid() and _save_answers(request, run, answers)  # whatever the signature's fate
    if is_saved and "save" in request.POST:
        messages.success(request, coded("answers_saved", "The answers are saved."))
        return redirect(request.path)
    if is_saved and "return" in request.POST:
        return redirect("review:return", pk)
    reviewing = services.awaits_reviewer(sequence)
    is_signing = not request.POST.keys() & {"save", "return"}
    form = SignatureForm(posted(request) if is_signing else None, run.content())

    def sign(data: dict[str, Any]) -> None:
        if answers.errors:
            raise Refused(coded("answers_invalid", "Correct the answers first."))
        answered_keys = [key for key, text in answers.cleaned_data.items() if text]
        (services.review if reviewing else services.approve)(user, sequence, form.credentials, answered_keys)

    history = Section(
        gettext("Audit trail"), [trail_table(trail.history(sequence, *sequence.samples()))], folded=True
    )
    return signing_page(
        request,
        gettext("Review {run}", run=run),
        form,
        sign,
        statement=services.REVIEW if reviewing else services.APPROVAL,
        submit=gettext("Sign as reviewed") if reviewing else gettext("Sign and approve"),
        done=coded("sequence_reviewed", "Reviewed.")
        if reviewing
        else coded("sequence_approved", "Approved."),
        back=sequence,
        blocks=[
            *_signed_blocks(run),
            link(sequence, gettext("See the chromatograms and calculations")),
            history,
        ],
        template="review/review.html",
        check=lambda: services.require_may_sign_off(user, sequence, items),
        answers=answers,
        is_saved=is_saved,
        may_return=services.may_review(user, sequence),
        sequence=sequence,
    )


def _save_answers(request: Request, run: Run, answers: forms.AnswersForm) -> bool:
    """Store the new answers, or say why they were not stored. Returning a sequence accepts no offer."""
    new = answers.new_answers(with_offered="return" not in request.POST)
    try:
        if new and request.POST.get("seen") != run.content():
            raise Refused(coded("run_changed_since_opening", "It has changed since you opened this page."))
        if new:
            services.answer_exceptions(request.user, run.sequence, new)
    except Refused as refusal:
        why = coded("answers_not_saved", "The answers are not saved. {cause}", cause=refusal)
        messages.error(request, why)
        return False
    return True


@allow(*STAFF)
def return_to_analyst(request: Request, pk: int) -> HttpResponse:
    run = _latest_run(pk)
    form = forms.SignedReasonForm(posted(request), run.content())
    return signing_page(
        request,
        gettext("Return {run}", run=run),
        form,
        lambda data: services.return_to_analyst(request.user, run.sequence, data["reason"], form.credentials),
        statement=services.RETURN,
        submit=gettext("Sign and return"),
        done=coded("sequence_returned", "Returned to the analyst."),
        back=run.sequence,
        check=lambda: services.run_to_review(request.user, run.sequence),
        blocks=blocks.run_summary(run),
    )


@allow(Role.SUPERVISOR)
def reopen(request: Request, pk: int) -> HttpResponse:
    run = _latest_run(pk)
    form = forms.SignedReasonForm(posted(request), run.content())
    affected = [run.sequence, *reopening.dependent_sequences(run.sequence)]
    if samples := [sample for sequence in affected for sample in sequence.samples()]:
        warning = coded(
            "reopening_withdraws_certificates",
            "This voids the signatures on {sequences}, and withdraws any certificate of {samples}. "
            "It also withdraws any other certificate that states a failure in them.",
            sequences=affected,
            samples=samples,
        )
    else:
        warning = coded(
            "reopening_voids_signatures", "This voids the signatures on {sequences}.", sequences=affected
        )
    return signing_page(
        request,
        gettext("Reopen {sequence}", sequence=run.sequence),
        form,
        lambda data: reopening.reopen(request.user, run.sequence, data["reason"], form.credentials),
        statement=reopening.STATEMENT,
        submit=gettext("Sign and reopen"),
        done=coded("sequence_reopened", "Reopened."),
        check=lambda: run_to_sign(run.sequence, State.APPROVED),
        back=run.sequence,
        blocks=[Text(warning, "warn")],
    )


def _latest_run(pk: int) -> Run:
    sequence = get_object_or_404(Sequence, pk=pk)
    if not (run := sequence.latest_run):
        raise Refused(coded("review_needs_run", "{sequence} has not been processed yet.", sequence=sequence))
    return run


@allow(*READERS)
def download_report(request: Request, pk: int) -> HttpResponse:
    run = _latest_run(pk)
    return download(sequence_report(run), f"{english(run.display_name)}.pdf", "application/pdf")
