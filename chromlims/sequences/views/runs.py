"""These views show a run and its chromatograms, and take a manual integration."""

import json
import math
from collections.abc import Mapping
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from analysis.core.labels import LABELS
from analysis.results.output import InjectionResult
from analysis.unaccounted.wording import in_words
from chromlims.errors import Refused
from chromlims.roles import READERS, Role
from chromlims.sequences import services
from chromlims.sequences.blocks import charts, injections
from chromlims.sequences.blocks import run as run_blocks
from chromlims.sequences.blocks.gas import retention_section
from chromlims.sequences.blocks.gpc import distribution_section
from chromlims.sequences.blocks.outcome import outcome_blocks
from chromlims.sequences.blocks.results import verdict_badge
from chromlims.sequences.blocks.status import run_status
from chromlims.sequences.blocks.warnings import warnings_section
from chromlims.sequences.forms.manual_integration import ManualStepForm
from chromlims.sequences.models import NOT_EVALUATED, OUT_OF_SPECIFICATION, Injection, Run
from chromlims.web.access import Request, allow
from chromlims.web.formatting import NO_VALUE, with_unit
from chromlims.web.forms import ReasonForm
from chromlims.web.grids import Grid
from chromlims.web.pages import Action, link, posted, record_page, show_refusal
from chromlims.web.templatetags.pages import chart_json
from reports.blocks import Block, Section, Text
from wording import coded, gettext, joined

_MAX_OVERLAY = 7
_HEADLINE_RESULTS = 3


def viewer_context(run: Run, marks: Mapping[int, Text] | None = None) -> dict[str, Any]:
    """Return the context of sequences/run.html, which opens on the first injection with a named peak.

    `marks` are shown in place of the verdicts of the results with these ids.
    """
    injection_results = run.output.injections
    named = (i.position for i in injection_results if any(peak.component for peak in i.peaks))
    shown = {
        "run": run,
        "injections": injection_results,
        "listed_injections": [(i, LABELS.get(i.type, i.type)) for i in injection_results],
        "first": next(named, 1),
        "max_overlay": _MAX_OVERLAY,
    }
    return shown | (_headline_context(run, marks or {}) if injection_results else {})


def _headline_context(run: Run, marks: Mapping[int, Text]) -> dict[str, Any]:
    """Return the first results, failures first, for the line above the chromatogram."""
    results = run.results.select_related("test__test", "test__sample")
    ranked = sorted(results, key=lambda r: (r.verdict != OUT_OF_SPECIFICATION, r.verdict != NOT_EVALUATED))
    headlines = [
        (
            link(r.test.sample, r.test.sample.lot),
            joined(": ", [r.test.test, with_unit(r.stored_message("reported") or NO_VALUE, r.unit)]),
            marks.get(r.pk) or verdict_badge(r.verdict),
        )
        for r in ranked[:_HEADLINE_RESULTS]
    ]
    return {"headlines": headlines, "more_results": len(ranked) - len(headlines)}


@allow(*READERS)
def run_detail(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    sequence = run.sequence
    replaced = Text(coded("run_replaced", "A later run has replaced this one."), "warn")
    later = [] if run == sequence.latest_run else [replaced]
    return record_page(
        request,
        run,
        [*run_blocks.run_sections(run), run_blocks.runs_section(sequence)],
        state=run_status(run),
        actions=[Action(gettext("Go to {sequence}", sequence=sequence), sequence.get_absolute_url())],
        template="sequences/run.html",
        above=[*later, run_blocks.run_facts(run), *outcome_blocks(run), *warnings_section(run, brief=True)],
        **viewer_context(run),
    )


def _get_injection(pk: int, position: int) -> tuple[Run, InjectionResult, Injection]:
    run = get_object_or_404(Run, pk=pk)
    if not 1 <= position <= len(run.output.injections):
        raise Http404
    record = Injection.objects.get(pk=run.context["injections"][position - 1])
    return run, run.output.injections[position - 1], record


def _has_trace(run: Run, position: int) -> bool:
    """Return whether an injection that could not be integrated can still be drawn."""
    try:
        charts.load_trace(run, position)
    except Refused:
        return False
    return True


def _peaks_context(run: Run, result: InjectionResult) -> dict[str, Any]:
    return {
        "chart_url": reverse("sequences:chart", args=[run.pk, result.position]),
        "result": result,
        "has_trace": not result.error or _has_trace(run, result.position),
        "chart_title": charts.chromatogram_title(result),
        "peak_table": injections.peak_table(result),
        "peak_type_key": injections.peak_type_key(result),
        "spans": [[named.peak.start_min, named.peak.rt_min, named.peak.end_min] for named in result.peaks],
        "places": [
            (
                in_words(place, result.unit),
                json.dumps(charts.close_up_ranges(place, charts.load_trace(run, place.position))),
            )
            for place in run.output.unaccounted
            if place.position == result.position
        ],
    }


@allow(*READERS)
def injection_panel(request: Request, pk: int, position: int) -> HttpResponse:
    """Render the viewer's panel for one injection."""
    run, result, record = _get_injection(pk, position)
    below: list[Block] = [Text(flag, "warn") for flag in result.flags]
    if not result.error:
        below += injections.vendor_comparison(charts.load_trace(run, position).vendor_peaks, result.peaks)
    below += distribution_section(run, result, folded=True)
    below += retention_section(run, result, folded=True)
    below.append(Section(gettext("Raw file"), [injections.file_facts(record)], folded=True))
    editable = (
        request.user.is_analyst
        and run.inputs.method.manual_integration
        and run.sequence.is_editable
        and run == run.sequence.latest_run
    )
    manual_url = reverse("sequences:manual", args=[pk, position]) if editable else ""
    context = {"blocks": below, "manual_url": manual_url}
    return render(request, "sequences/injection.html", context | _peaks_context(run, result))


@allow(*READERS)
def chromatogram_json(request: Request, pk: int, position: int) -> HttpResponse:
    run, _, _ = _get_injection(pk, position)
    try:
        start, end = (float(request.GET.get(name, "nan")) for name in ("from", "to"))
        overlay = [int(other) for other in request.GET.getlist("overlay")[:_MAX_OVERLAY]]
    except ValueError:
        raise Http404 from None
    window = (start, end) if math.isfinite(start + end) and start < end else None
    known = [other for other in overlay if 1 <= other <= len(run.output.injections)]
    chart = charts.chromatogram(run, position, window, known)
    return HttpResponse(chart_json(chart), content_type="application/json")


@allow(Role.ANALYST)
def integrate_manually(request: Request, pk: int, position: int) -> HttpResponse:
    run, result, record = _get_injection(pk, position)
    about = gettext(
        "The steps apply in order, after the automatic integration. Remove them all to go back to it."
    )
    steps = Grid("steps", gettext("Steps"), ManualStepForm, posted(request), record.manual, about)
    form = ReasonForm(posted(request))
    if form.is_valid() & steps.is_valid():
        try:
            edits = [row.checked for row in steps.rows]  # type: ignore[attr-defined]
            services.integrate_manually(request.user, record, edits, **form.cleaned_data)
            return redirect(f"{run.sequence.get_absolute_url()}#injection-{position}")
        except Refused as refusal:
            show_refusal(form, refusal)
    context = {
        "title": gettext("Integrate {file} by hand", file=record),
        "grid": steps,
        "form": form,
        "submit": gettext("Apply and process"),
    }
    context |= {"back": run.sequence.get_absolute_url()} | _peaks_context(run, result)
    return render(request, "sequences/manual.html", context)
