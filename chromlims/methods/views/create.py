"""These views fill the method editor from a template, a method file or a standard."""

from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from analysis.checks.method import Method
from analysis.core.labels import LABELS
from analysis.core.trace import Trace
from analysis.errors import InputError
from analysis.formats.sources import Source
from analysis.injection.identification import Identified
from analysis.injection.peak_table import name_peaks
from analysis.method_file import MAX_BYTES
from analysis.peaks import integrate
from analysis.results.output import NamedPeak
from chromlims.audit.trail import storable_text
from chromlims.methods import services
from chromlims.methods.blocks.standard import standard_chart
from chromlims.methods.forms.editor import MethodEditor
from chromlims.methods.forms.importing import ImportForm
from chromlims.methods.forms.standard import PeaksForm, ReadingForm, StandardForm
from chromlims.methods.importing import prefill_from_file
from chromlims.methods.method_templates import TEMPLATES
from chromlims.methods.models import MethodVersion
from chromlims.methods.prefill import EXAMPLES, Prefill
from chromlims.methods.standard_file import StandardFile
from chromlims.roles import Role
from chromlims.web.access import Request, allow
from chromlims.web.formatting import format_fixed
from chromlims.web.pages import Action, form_page, posted, url_of
from reports.blocks import Cell, Table, Text
from wording import coded, gettext, joined

_FAULTS_SHOWN = 20


def prefill_actions(start: MethodVersion | None = None) -> list[Action]:
    if start:
        return [
            Action(gettext("Import a file"), reverse("methods:import", query={"method": start.method_id}))
        ]
    return [
        Action(gettext("From a template"), reverse("methods:templates")),
        Action(gettext("From a standard"), reverse("methods:standard")),
        Action(gettext("Import a file"), reverse("methods:import")),
    ]


def editor_page(
    request: Request, editor: MethodEditor, start: MethodVersion | None, prefill: Prefill | None
) -> HttpResponse:
    title = (
        gettext("New method")
        if not start
        else gettext("Edit {version}", version=start)
        if start.is_draft
        else gettext("New version of {method}", method=start.method)
    )
    context = {
        "title": title,
        "editor": editor,
        "prefill": prefill,
        "actions": prefill_actions(start),
        "target": reverse("methods:method_edit", args=[start.pk]) if start else reverse("methods:add"),
        "submit": gettext("Save the draft"),
        "back": url_of(start or reverse("methods:methods")),
    }
    return render(request, "methods/edit.html", context)


def _prefilled_editor(request: Request, prefill: Prefill, start: MethodVersion | None = None) -> HttpResponse:
    return editor_page(request, MethodEditor(None, start, prefill), start, prefill)


@allow(Role.ANALYST)
def templates(request: Request) -> HttpResponse:
    rows: list[list[Cell]] = [
        [
            Text(t.title, link=reverse("methods:add", query={"template": key})),
            t.about,
            t.tests,
        ]
        for key, t in TEMPLATES.items()
    ]
    about = gettext("A template fills the editor, and leaves empty what only your lab can know.")
    blocks = [
        Text(joined(" ", [about, EXAMPLES])),
        Table(
            [gettext("Template"), gettext("What it measures"), gettext("Tests for the specification")], rows
        ),
    ]
    return render(
        request, "web/page.html", {"title": gettext("Start a method from a template"), "blocks": blocks}
    )


@allow(Role.ANALYST)
def import_file(request: Request) -> HttpResponse:
    form = ImportForm(
        posted(request), files=request.FILES or None, initial={"method": request.GET.get("method")}
    )
    if form.is_valid():
        file, method = form.cleaned_data["file"], form.cleaned_data["method"]
        start = method.versions.latest("number") if method else None
        try:
            prefill = prefill_from_file(file.name, file.read(MAX_BYTES + 1), form.hints.encoding, start)
        except InputError as error:
            form.add_error("file", str(error).splitlines()[:_FAULTS_SHOWN])
        else:
            return _prefilled_editor(request, prefill, start)
    context = {
        "title": gettext("Import a method"),
        "form": form,
        "blocks": [Text(gettext("The file fills the editor. Nothing is saved until you save the draft."))],
        "submit": gettext("Fill the editor"),
        "back": reverse("methods:methods"),
    }
    return render(request, "web/form.html", context)


@allow(Role.ANALYST)
def standard(request: Request) -> HttpResponse:
    def keep(source: Source) -> str:
        name = storable_text(source.name)[-200:]
        return StandardFile(name, services.store_standard(request.user, name, source.data).sha256).address(
            request.user
        )

    about = gettext(
        "Use a standard, never a sample. The file is kept, and its name and SHA-256 go into the audit trail."
    )
    return form_page(
        request,
        gettext("Start a method from a standard"),
        StandardForm(posted(request), request.FILES or None),
        lambda data: keep(data["file"]),
        submit=gettext("Show its peaks"),
        back=reverse("methods:methods"),
        blocks=[Text(about)],
    )


@allow(Role.ANALYST)
def peaks(request: Request, token: str) -> HttpResponse:
    if not (found := StandardFile.at(token, request.user)):
        messages.warning(
            request, coded("standard_page_expired", "That page has expired. Choose the file again.")
        )
        return redirect("methods:standard")
    traces: tuple[Trace, ...] = ()
    context: dict[str, Any] = {
        "title": gettext("Name the peaks of {file}", file=found.name),
        "back": reverse("methods:methods"),
    }
    rereading = "reread" in request.POST
    try:
        recording = found.read()
        traces = recording.traces
        trace = next((t for t in traces if t.channel == found.channel), traces[0])
        integrated = integrate(trace)
    except InputError as error:
        context["fault"] = error.message
    else:
        form = PeaksForm(None if rereading else posted(request), len(integrated.peaks))
        if form.is_valid():
            return _prefilled_editor(request, found.prefill(trace, integrated.peaks, **form.cleaned_data))
        named = name_peaks(Method(name="Standard"), integrated, Identified())
        context |= {
            "form": form,
            "notes": recording.notes,
            "chart": standard_chart(trace, integrated.peaks),
            "spans": [[peak.start_min, peak.rt_min, peak.end_min] for peak in integrated.peaks],
            "rows": [_peak_row(form, index, peak) for index, peak in enumerate(named)],
        }
    reading = ReadingForm(request.POST if rereading else None, found, traces)
    if reading.is_valid():
        hints, channel = reading.hints.model_dump(exclude_none=True), reading.cleaned_data.get("channel", "")
        return redirect(replace(found, hints=hints, channel=channel).address(request.user))
    return render(request, "methods/peaks.html", context | {"reading": reading, "channels": len(traces)})


def _peak_row(form: PeaksForm, index: int, named: NamedPeak) -> dict[str, Any]:
    peak = named.peak
    return {
        "time": format_fixed(peak.rt_min, 3),
        "name": form[f"name-{index}"].as_widget(
            attrs={"aria-label": gettext("Name of the peak at {time:.3f} min", time=peak.rt_min)}
        ),
        "errors": form[f"name-{index}"].errors,
        "main": form["main"].value() == str(index),
        "shape": [
            format_fixed(peak.width_half, 3),
            format_fixed(named.plates, 0),
            format_fixed(peak.tailing, 2),
            format_fixed(named.resolution, 2),
        ],
        "flags": joined(", ", (LABELS.get(flag, flag) for flag in peak.flags)),
    }
