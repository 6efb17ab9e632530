"""This view compares a method with the newest integration algorithm, and moves the method to it."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from analysis.core.labels import LABELS
from analysis.method.integration import NEWEST_ALGORITHM
from chromlims.errors import Refused
from chromlims.methods import services
from chromlims.methods.models import MethodVersion
from chromlims.roles import STAFF
from chromlims.sequences.blocks.algorithms import preview_sections, summary_table
from chromlims.sequences.models import Run
from chromlims.sequences.services import algorithm_preview
from chromlims.web.access import Request, allow
from chromlims.web.formatting import format_datetime
from chromlims.web.forms import ReasonForm
from chromlims.web.pages import link, show_refusal
from reports.blocks import Block, Cell, Facts, Table, Text
from wording import coded, gettext

_ABOUT = gettext(
    "The last approved sequences are integrated again with the newest algorithm and their own "
    "settings. No result changes. The comparison is noted in each sequence's audit trail."
)
_NO_SEQUENCES = coded(
    "nothing_to_compare",
    "There is nothing to compare: the method has no approved sequence that an older algorithm made. "
    "A sequence that is not approved is never previewed.",
)


@allow(*STAFF)
def compare_algorithm(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(MethodVersion, pk=pk)
    moving = "move" in request.POST
    form = ReasonForm(request.POST if moving else None)
    form.fields["reason"].label = gettext("Reason for the change")
    if form.is_valid():
        try:
            draft = services.move_to_newest_algorithm(request.user, version, form.cleaned_data["reason"])
        except Refused as refusal:
            show_refusal(form, refusal)
        else:
            messages.success(
                request,
                coded(
                    "draft_has_newest_algorithm",
                    "The draft {draft} has the newest algorithm. It needs approval.",
                    draft=draft,
                ),
            )
            return redirect(draft)
    algorithms = [
        (gettext("Algorithm of version {number}", number=version.number), LABELS[version.algorithm])
    ]
    blocks: list[Block] = [Facts([*algorithms, (gettext("Newest algorithm"), LABELS[NEWEST_ALGORITHM])])]
    details: list[Block] = []
    to_compare: list[Run] = []
    if "compare" in request.POST and (
        previews := algorithm_preview.preview_newest_algorithm(request.user, version.method)
    ):
        blocks.append(summary_table(previews))
        details = preview_sections(previews)
    elif to_compare := algorithm_preview.last_approved_runs(version.method):
        blocks += [Text(_ABOUT), _runs_table(to_compare)]
    else:
        blocks.append(Text(_NO_SEQUENCES))
    obstacle = services.why_not_movable(version)
    if obstacle and moving:  # the form, which would show the refusal, is no longer offered
        messages.warning(request, coded("algorithm_not_changed", "Nothing was changed."))
    if obstacle:
        blocks.append(Text(obstacle, "muted" if version.algorithm == NEWEST_ALGORITHM else "warn"))
        if (latest := version.method.latest) and latest != version:
            blocks.append(link(latest, gettext("Go to {record}", record=latest)))
    elif not request.user.is_analyst:
        blocks.append(
            Text(
                coded(
                    "analyst_changes_algorithm",
                    "An analyst changes the algorithm, and a supervisor approves the change.",
                ),
                "muted",
            )
        )
    offers_move = request.user.is_analyst and not obstacle and (moving or not to_compare)
    submit = gettext("Use the newest algorithm in a new version")
    if version.is_draft:
        submit = gettext("Use the newest algorithm in this draft")
    context = {
        "title": gettext("Integration algorithm of {version}", version=version),
        "blocks": blocks,
        "offers_comparison": bool(to_compare),
        "form": form if offers_move else None,
        "submit": submit,
        "details": details,
        "back": version.get_absolute_url(),
    }
    return render(request, "sequences/algorithm.html", context)


def _runs_table(runs: list[Run]) -> Table:
    rows: list[list[Cell]] = [
        [link(run.sequence), run.sequence.name, run.sequence.description, format_datetime(run.created_at)]
        for run in runs
    ]
    return Table([gettext("Sequence"), gettext("Name"), gettext("Method"), gettext("Processed")], rows)
