"""Looking at a run, and integrating by hand."""

import json
import math
from dataclasses import asdict
from typing import Any

from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from analysis.results.output import InjectionResult
from analysis.second_look.wording import in_words
from chromlims.errors import Refused
from chromlims.roles import READERS, Role
from chromlims.sequences import services
from chromlims.sequences.blocks import charts, injections
from chromlims.sequences.blocks import run as blocks
from chromlims.sequences.blocks.gas import retention_section
from chromlims.sequences.blocks.gpc import distribution_section
from chromlims.sequences.blocks.outcome import outcome_blocks, warnings_section
from chromlims.sequences.blocks.results import verdict_badge
from chromlims.sequences.blocks.status import run_status
from chromlims.sequences.forms.manual_integration import ManualStepForm
from chromlims.sequences.models import NOT_EVALUATED, OUT_OF_SPECIFICATION, Injection, Run
from chromlims.web.access import Request, allow
from chromlims.web.formatting import NO_VALUE, with_unit
from chromlims.web.forms import ReasonForm
from chromlims.web.grids import Grid
from chromlims.web.pages import Action, link, posted, record_page, show_refusal
from reports.blocks import Block, Section, Text

_MAX_OVERLAY = 7
_HEADLINE_RESULTS = 3


def viewer_context(run: Run) -> dict[str, Any]:
    """The context that sequences/run.html needs. It opens on the first injection with a named peak."""
    listed = run.output.injections
    named = (i.position for i in listed if any(peak.component for peak in i.peaks))
    shown = {"run": run, "injections": listed, "first": next(named, 1), "max_overlay": _MAX_OVERLAY}
    return shown | (_headline_context(run) if listed else {})


def _headline_context(run: Run) -> dict[str, Any]:
    """The chromatogram fills the first screen, so a line above it has the first results, failures first."""
    found = run.results.select_related("test__test", "test__sample")
    ranked = sorted(found, key=lambda r: (r.verdict != OUT_OF_SPECIFICATION, r.verdict != NOT_EVALUATED))
    brief = [
        (
            link(r.test.sample, r.test.sample.lot),
            f"{r.test.test}: {with_unit(r.reported or NO_VALUE, r.unit)}",
            verdict_badge(r.verdict),
        )
        for r in ranked[:_HEADLINE_RESULTS]
    ]
    return {"brief": brief, "unbriefed": len(ranked) - len(brief)}


@allow(*READERS)
def run_detail(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Run, pk=pk)
    sequence = found.sequence
    later = [] if found == sequence.latest_run else [Text("A later run has replaced this one.", "warn")]
    return record_page(
        request,
        found,
        [*blocks.run_sections(found), blocks.runs_section(sequence)],
        state=run_status(found),
        actions=[Action(f"Go to {sequence}", sequence.get_absolute_url())],
        template="sequences/run.html",
        above=[*later, blocks.run_facts(found), *outcome_blocks(found), *warnings_section(found, brief=True)],
        **viewer_context(found),
    )


def _get_injection(pk: int, position: int) -> tuple[Run, InjectionResult, Injection]:
    found = get_object_or_404(Run, pk=pk)
    if not 1 <= position <= len(found.output.injections):
        raise Http404
    record = Injection.objects.get(pk=found.context["injections"][position - 1])
    return found, found.output.injections[position - 1], record


def _peaks_context(found: Run, result: InjectionResult) -> dict[str, Any]:
    return {
        "chart_url": reverse("sequences:chart", args=[found.pk, result.position]),
        "result": result,
        "peak_table": injections.peak_table(result),
        "peak_type_key": injections.peak_type_key(result),
        "spans": [[named.peak.start_min, named.peak.rt_min, named.peak.end_min] for named in result.peaks],
        "places": [
            (
                in_words(place, result.unit),
                json.dumps(charts.close_up_ranges(place, charts.load_trace(found, place.position))),
            )
            for place in found.output.unaccounted
            if place.position == result.position
        ],
    }


@allow(*READERS)
def injection_panel(request: Request, pk: int, position: int) -> HttpResponse:
    """The viewer's panel for one injection."""
    found, result, record = _get_injection(pk, position)
    below: list[Block] = [Text(flag, "warn") for flag in result.flags]
    if not result.error:
        below += injections.vendor_comparison(charts.load_trace(found, position).vendor_peaks, result.peaks)
    below += distribution_section(found, result, folded=True)
    below += retention_section(found, result, folded=True)
    below.append(Section("Raw file", [injections.file_facts(record)], folded=True))
    editable = (
        request.user.is_analyst
        and found.inputs.method.manual_integration
        and found.sequence.is_editable
        and found == found.sequence.latest_run
    )
    manual_url = reverse("sequences:manual", args=[pk, position]) if editable else ""
    context = {"blocks": below, "manual_url": manual_url}
    return render(request, "sequences/injection.html", context | _peaks_context(found, result))


@allow(*READERS)
def chromatogram_json(request: Request, pk: int, position: int) -> HttpResponse:
    found, _, _ = _get_injection(pk, position)
    try:
        start, end = (float(request.GET.get(name, "nan")) for name in ("from", "to"))
        overlay = [int(other) for other in request.GET.getlist("overlay")[:_MAX_OVERLAY]]
    except ValueError:
        raise Http404 from None
    window = (start, end) if math.isfinite(start + end) and start < end else None
    known = [other for other in overlay if 1 <= other <= len(found.output.injections)]
    return JsonResponse(asdict(charts.chromatogram(found, position, window, known)))


@allow(Role.ANALYST)
def integrate_manually(request: Request, pk: int, position: int) -> HttpResponse:
    found, result, record = _get_injection(pk, position)
    about = "They apply in order, after the automatic integration. Remove them all to go back to it."
    steps = Grid("steps", "Steps", ManualStepForm, posted(request), record.manual, about)
    form = ReasonForm(posted(request))
    if form.is_valid() & steps.is_valid():
        try:
            edits = [row.checked for row in steps.rows]  # type: ignore[attr-defined]
            services.integrate_manually(request.user, record, edits, **form.cleaned_data)
            return redirect(f"{found.sequence.get_absolute_url()}#injection-{position}")
        except Refused as refusal:
            show_refusal(form, refusal)
    context = {
        "title": f"Integrate {record} by hand",
        "grid": steps,
        "form": form,
        "submit": "Apply and process",
    }
    context |= {"back": found.sequence.get_absolute_url()} | _peaks_context(found, result)
    return render(request, "sequences/manual.html", context)
