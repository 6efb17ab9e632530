"""These views list, show, edit, export and approve methods."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.text import slugify

from analysis.checks import method as engine
from analysis.core.labels import LABELS
from analysis.method.integration import NEWEST_ALGORITHM
from analysis.method_file import dump_method
from chromlims.errors import Refused
from chromlims.methods import services
from chromlims.methods.blocks.methods import method_blocks, method_outline
from chromlims.methods.forms.editor import MethodEditor
from chromlims.methods.method_templates import TEMPLATES
from chromlims.methods.models import Method, MethodVersion
from chromlims.methods.prefill import Prefill
from chromlims.methods.rules import rule_faults
from chromlims.methods.tables import MethodFilter, MethodTable
from chromlims.methods.versioning import VersionState
from chromlims.methods.views import version_pages
from chromlims.methods.views.create import editor_page, prefill_actions
from chromlims.roles import READERS, STAFF, Role
from chromlims.web.access import Request, allow
from chromlims.web.lists import list_page
from chromlims.web.pages import Action, download, posted, show_refusal
from reports.blocks import Block, Text
from wording import coded, english, gettext


@allow(*READERS)
def methods(request: Request) -> HttpResponse:
    actions = [Action(gettext("New method"), reverse("methods:add"), primary=True), *prefill_actions()]
    return list_page(
        request,
        gettext("Methods"),
        MethodTable,
        MethodFilter(request.GET, Method.objects.prefetch_related("versions")),
        actions=actions if request.user.is_analyst else [],
        empty=gettext("No methods yet. An analyst writes one, and a supervisor approves it."),
    )


@allow(*READERS)
def method(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Method, pk=pk)
    return redirect(found.latest or found.versions.latest("number"))


@allow(*READERS)
def version(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(MethodVersion, pk=pk)
    more = [Action(gettext("Export as TOML"), reverse("methods:export", args=[pk]))]
    definition = found.definition()
    if request.user.is_analyst and definition.capabilities.uses_peak_table:
        more.append(Action(gettext("Try on standards"), reverse("sequences:trial", args=[pk])))
    notices = _rule_warnings(found, definition)
    if not services.why_not_movable(found):
        older = coded(
            "version_has_older_algorithm",
            "This version integrates with an older algorithm, {algorithm}, and keeps it. Under “Compare "
            "algorithms”, an analyst can see what the newest would change, and move the method to it.",
            algorithm=LABELS[found.algorithm],
        )
        notices.append(Text(older, "muted"))
    if request.user.is_lab_staff and _can_compare_algorithms(found):
        more.append(Action(gettext("Compare algorithms"), reverse("sequences:algorithm", args=[pk])))
    return version_pages.version_page(request, found, [*notices, *method_blocks(definition)], more)


def _can_compare_algorithms(version: MethodVersion) -> bool:
    """Tell whether to offer the comparison. A draft that moved to the newest has it, for its approver."""
    if not (version.is_draft or version.is_current):
        return False
    return any(v.algorithm != NEWEST_ALGORITHM for v in (version, version.method.current) if v)


def _rule_warnings(version: MethodVersion, definition: engine.Method) -> list[Block]:
    if not (version.is_draft or version.is_current) or not (faults := rule_faults(definition)):
        return []
    warning = coded(
        "version_breaks_current_rules",
        "This version does not meet the rules of this release, so no sequence can be processed with it. "
        "{faults}",
        faults=faults,
    )
    return [Text(warning, "warn")]


@allow(*READERS)
def export(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(MethodVersion, pk=pk)
    state = "" if found.state == VersionState.APPROVED else f"-{found.state}"
    name = f"{slugify(english(found.display_name), allow_unicode=True)}{state}.toml"
    return download(dump_method(found.definition()), name, "application/toml")


@allow(*READERS)
def compare(request: Request, pk: int) -> HttpResponse:
    return version_pages.comparison_page(request, get_object_or_404(MethodVersion, pk=pk), method_outline)


@allow(Role.ANALYST)
def edit(request: Request, pk: int | None = None) -> HttpResponse:
    start = None if pk is None else get_object_or_404(MethodVersion, pk=pk)
    template = None if start else TEMPLATES.get(request.GET.get("template", ""))
    prefill = template.prefill if template else Prefill.from_signed_text(request.POST.get("prefill", ""))
    editor = MethodEditor(posted(request), start, prefill)
    if definition := editor.definition():
        try:
            family = start.method if start else None
            given = editor.reason.cleaned_data | {"origin": prefill.origin if prefill else ""}
            return redirect(services.save_method(request.user, definition, family, **given))
        except Refused as refusal:
            show_refusal(editor.reason if refusal.field == "reason" else editor.general, refusal)
    return editor_page(request, editor, start, prefill)


@allow(Role.SUPERVISOR)
def approve(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(MethodVersion, pk=pk)
    content, definition = found.content(), found.definition()
    blocks = [*_rule_warnings(found, definition), *method_blocks(definition)]
    return version_pages.approval_page(request, found, content, blocks, method_outline)


@allow(*STAFF)
def discard(request: Request, pk: int) -> HttpResponse:
    return version_pages.discard_page(request, get_object_or_404(MethodVersion, pk=pk))
