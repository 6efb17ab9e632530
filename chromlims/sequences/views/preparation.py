"""These views list, create, prepare and void sequences. A sequence's own page is in chromlims.pages."""

from collections.abc import Collection
from typing import Any

from django.contrib import messages
from django.db.models import Func, OuterRef
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from chromlims.audit import files
from chromlims.audit.models import StoredFile
from chromlims.audit.trail import storable_text
from chromlims.errors import NeedsConfirmation, Refused, RowsRefused
from chromlims.roles import READERS, STAFF, Role
from chromlims.sequences import copying, services
from chromlims.sequences.blocks.injections import file_facts
from chromlims.sequences.forms.reading_hints import FileHintsForm, TableReadingForm
from chromlims.sequences.forms.setup import SetupForm
from chromlims.sequences.forms.table import TableForm
from chromlims.sequences.models import Injection, Job, JobState, Sequence, State
from chromlims.sequences.tables import SequenceFilter, SequenceTable
from chromlims.web.access import Request, allow
from chromlims.web.forms import ChangeReasonForm
from chromlims.web.lists import list_page
from chromlims.web.pages import Action, download, form_page, posted, reason_page, show_refusal
from reports.blocks import Block, Text
from wording import Message, coded, coded_plural, gettext


@allow(*READERS)
def sequence_list(request: Request) -> HttpResponse:
    sequences = Sequence.objects.select_related(
        "method_version__method", "instrument", "column", "sample", "analyst"
    )
    own_injections = Injection.objects.filter(sequence=OuterRef("pk")).order_by()
    sequences = sequences.annotate(injected=own_injections.values(n=Func("pk", function="COUNT"))).order_by(
        "-pk"
    )
    create = Action(gettext("New sequence"), reverse("sequences:add"), primary=True)
    return list_page(
        request,
        gettext("Sequences"),
        SequenceTable,
        SequenceFilter(request.GET, sequences),
        actions=[create] if request.user.is_analyst else [],
        empty=gettext(
            "No sequences yet. An analyst starts one with an approved method and the instrument's files."
        ),
    )


def uploaded_files(request: Request) -> list[tuple[str, bytes]]:
    """Return the uploaded files, named by the paths that the page sends with them."""
    sent = request.FILES.getlist("files")
    paths = request.POST.get("paths", "").splitlines()
    names = paths if len(paths) == len(sent) else [file.name or "" for file in sent]
    return [(name, file.read()) for name, file in zip(names, sent, strict=True)]


def _add_files(request: Request, sequence: Sequence, reason: str = "") -> None:
    if uploads := uploaded_files(request):
        for fault in services.add_files(request.user, sequence, uploads, reason):
            messages.error(request, fault)


@allow(Role.ANALYST)
def create_sequence(request: Request) -> HttpResponse:
    def act(data: dict[str, Any]) -> str:
        sequence = services.create_sequence(request.user, **data)
        _add_files(request, sequence)
        return reverse("sequences:table", args=[sequence.pk])

    like = Sequence.objects.filter(number=storable_text(request.GET.get("like", "")), sample=None).first()
    form = SetupForm(posted(request), like=like)
    if version := request.GET.get("method_version"):
        form.initial["method_version"] = version
    needs = {
        "method_version": Text(
            coded("no_approved_method_yet", "No method is approved yet. Start with a method."),
            "warn",
            reverse("methods:methods"),
        ),
        "instrument": Text(
            coded("no_instrument_yet", "No instrument is registered yet. Register one."),
            "warn",
            reverse("lab:instrument_add"),
        ),
    }
    lacking = [text for name, text in needs.items() if not form.fields[name].queryset]  # type: ignore[attr-defined]
    back = reverse("sequences:sequences")
    return form_page(
        request,
        gettext("New sequence"),
        form,
        act,
        submit=gettext("Create"),
        back=back,
        blocks=lacking,
        template="sequences/setup.html",
    )


@allow(Role.ANALYST)
def edit_setup(request: Request, pk: int) -> HttpResponse:
    sequence = get_object_or_404(Sequence, pk=pk, sample=None)

    def act(data: dict[str, Any]) -> str | None:
        services.change_setup(request.user, sequence, **data)
        if "process" in request.POST:
            try:
                services.request_processing(request.user, sequence.fresh(), data["reason"], preflight=True)
            except Refused as refusal:
                messages.warning(
                    request,
                    coded(
                        "setup_saved_not_processed",
                        "The set-up is saved, but nothing was processed. {cause}",
                        cause=refusal,
                    ),
                )
                return reverse("sequences:table", args=[pk])
        return None

    return form_page(
        request,
        gettext("Set-up of {sequence}", sequence=sequence),
        SetupForm(posted(request), sequence),
        act,
        back=sequence,
        template="sequences/setup.html",
    )


@allow(Role.ANALYST)
def edit_table(request: Request, pk: int) -> HttpResponse:
    """One form takes more files, an uploaded table and the typed cells, so that none loses another."""
    sequence = get_object_or_404(Sequence, pk=pk)
    data = posted(request)
    if data is None and not sequence.is_editable:
        return redirect(sequence)
    form = TableForm(sequence, data)
    reason = ChangeReasonForm(data, form.digest, required=sequence.runs.exists())
    reading, last = TableReadingForm(data), copying.previous_valid_sequence(sequence)
    preflight_warnings: Collection[str] = ()
    unused_files, is_saved = set(request.FILES), data is None  # the page keeps what the server has not
    if data is not None:
        reason_text = data.get("reason", "")
        reason_is_valid = reason.is_valid()
        try:
            if "files" in request.FILES:
                _add_files(request, sequence, reason_text)
                unused_files.remove("files")
                form = TableForm(sequence, data)
            if (upload := request.FILES.get("table")) and reading.is_valid():
                filled, notes = form.filled_from(data, upload, reading)
                form = TableForm(sequence, filled)
                unused_files.discard("table")
                for note in notes:
                    messages.warning(request, note)
            if last and data.get("action") == "copy":
                form = TableForm(sequence, form.filled_like(last, data))
                messages.success(
                    request,
                    coded(
                        "layout_copied",
                        "The empty cells were filled from {sequence}. Check them, and add today's weights.",
                        sequence=last,
                    ),
                )
            elif reason_is_valid and form.is_valid():
                services.save_table(request.user, sequence, form.cleaned, reason_text, form.digest)
                is_saved = True
                if data.get("action") not in ("process", "anyway"):
                    messages.success(request, coded("table_saved", "The table is saved."))
                    return redirect(request.path)
                try:
                    services.request_processing(
                        request.user, sequence, reason_text, preflight=data["action"] == "process"
                    )
                except Refused:
                    form = TableForm(sequence)  # as it was just saved
                    raise
                return redirect(sequence)
        except NeedsConfirmation as refusal:
            preflight_warnings = refusal.warnings
        except RowsRefused as refusal:
            form.add_faults(refusal)
        except Refused as refusal:
            show_refusal(reason, refusal)
        reason.now_seen(form.digest)
    context = {
        "title": gettext("{sequence}: sequence table", sequence=sequence),
        "sequence": sequence,
        "table": form,
        "reason": reason,
    }
    context |= {
        "faulty": not form.is_valid(),
        "reading": reading,
        "ask_reading": "table" in request.FILES,
    }
    context |= {
        "last": last,
        "warnings": preflight_warnings or form.channel_faults,
        "warned": bool(preflight_warnings),
        "is_saved": is_saved,
        "unused_files": sorted(unused_files),
    }
    return render(request, "sequences/table.html", context)


@allow(Role.ANALYST)
def edit_reading_hints(request: Request, pk: int) -> HttpResponse:
    injection = get_object_or_404(Injection, pk=pk)
    form = FileHintsForm(posted(request), initial=injection.hints)
    problem = injection.read_error_message or injection.read_notes_message
    blocks: list[Block] = [Text(problem, "bad" if injection.read_error else "warn")] if problem else []
    return form_page(
        request,
        gettext("How to read {file}", file=injection),
        form,
        lambda data: services.set_reading_hints(
            request.user, injection, form.hints, data["reason"], for_all=data["for_all"]
        ),
        submit=gettext("Read it again"),
        back=reverse("sequences:table", args=[injection.sequence_id]),
        blocks=[
            *blocks,
            file_facts(injection),
            Text(gettext("State only what the file leaves open."), "muted"),
        ],
    )


@allow(*READERS)
def download_raw_file(request: Request, pk: int) -> HttpResponse:
    injection = get_object_or_404(Injection, pk=pk)
    return raw_download(injection.file, injection.file_name)


def raw_download(file: StoredFile, name: str) -> HttpResponse:
    """Return a raw file as a download. A .D folder is stored, and sent, as a zip."""
    return download(files.read(file), f"{name}.zip" if name.lower().endswith(".d") else name)


@allow(*READERS)
def job_progress(request: Request, pk: int) -> HttpResponse:
    sequence = get_object_or_404(Sequence, pk=pk)
    job = sequence.jobs.last()
    if job is None or sequence.state != State.PROCESSING:
        return JsonResponse({"finished": True})
    return JsonResponse(
        {"finished": False, "done": job.done, "total": job.total, "words": str(_progress_message(job))}
    )


def _progress_message(job: Job) -> Message:
    if job.state == JobState.QUEUED:
        progress = coded("waiting_for_worker", "Waiting for a worker")
    else:
        progress = coded_plural(
            "injections_done",
            "{done} of {count} injection done",
            "{done} of {count} injections done",
            job.total,
            done=job.done,
        )
    if not job.error:
        return progress
    return coded(
        "last_attempt_failed",
        "{progress}. The last attempt failed: {cause}",
        progress=progress,
        cause=job.error_message,
    )


@allow(*STAFF)
def void_sequence(request: Request, pk: int) -> HttpResponse:
    sequence = get_object_or_404(Sequence, pk=pk)
    about = gettext("Its files and runs stay on record, and it gives no results. This cannot be undone.")
    return reason_page(request, gettext("Void"), sequence, services.void_sequence, about)
