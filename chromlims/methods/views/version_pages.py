"""Methods and specifications share these pages for their versions."""

from collections.abc import Sequence

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from chromlims.accounts import signing
from chromlims.accounts.blocks import signature_section
from chromlims.accounts.forms import SignatureForm
from chromlims.accounts.views.signing import signing_page
from chromlims.methods import versioning
from chromlims.methods.blocks.differences import Outline, difference_blocks
from chromlims.methods.blocks.versions import version_status, versions_table
from chromlims.methods.forms.comparison import ComparisonForm
from chromlims.methods.versioning import Version
from chromlims.web.access import Request
from chromlims.web.pages import Action, posted, reason_page, record_page, url_of
from reports.blocks import Block, Section
from wording import coded, gettext


def version_page(
    request: Request, version: Version, blocks: Sequence[Block], more: Sequence[Action] = ()
) -> HttpResponse:
    def action(label: str, verb: str, primary: bool = False) -> Action:
        url = reverse(f"{version._meta.app_label}:{version.noun}_{verb}", args=[version.pk])
        return Action(label, url, primary)

    user, siblings = request.user, version.siblings()
    actions = list(more)
    if version.is_draft:
        if user.is_supervisor and not signing.took_part(user, version):
            actions.append(action(gettext("Approve"), "approve", primary=True))
        if user.is_analyst:
            actions.append(action(gettext("Edit"), "edit"))
        if user.is_lab_staff:
            actions.append(action(gettext("Discard"), "discard"))
    elif user.is_analyst and not any(other.is_draft for other in siblings):
        actions.append(action(gettext("Make a new version"), "edit"))
    if len(siblings) > 1:
        actions.append(action(gettext("Compare versions"), "compare"))
    others = [Section(gettext("Versions"), [versions_table(siblings.reverse())])] if len(siblings) > 1 else []
    return record_page(
        request,
        version,
        [*blocks, *signature_section(signing.signatures(version)), *others],
        state=version_status(version),
        next_step=gettext("A supervisor who did not write this version must approve it.")
        if version.is_draft
        else "",
        actions=actions,
    )


def comparison_page(request: Request, version: Version, outline: Outline) -> HttpResponse:
    form = ComparisonForm(request.GET, version)
    title, blocks = gettext("Compare versions"), []
    if form.is_valid():
        old, new = form.cleaned_data["old"], form.cleaned_data["new"]
        title = gettext("Differences between {old} and {new}", old=old, new=new)
        blocks = difference_blocks(old, new, outline)
    context = {
        "title": title,
        "form": form,
        "blocks": blocks,
        "actions": [Action(gettext("Back to version {number}", number=version.number), url_of(version))],
    }
    return render(request, "methods/compare.html", context)


def approval_page(
    request: Request, version: Version, content: str, blocks: Sequence[Block], outline: Outline
) -> HttpResponse:
    """Show a version for signing. Take `content` before `blocks`, so that an edit in between is refused."""
    form = SignatureForm(posted(request), content)
    if (current := versioning.effective_version(version.siblings())) and current.number < version.number:
        title = gettext("Changes from version {number}, which is effective", number=current.number)
        blocks = [Section(title, difference_blocks(current, version, outline)), *blocks]
    return signing_page(
        request,
        gettext("Approve {version}", version=version),
        form,
        lambda data: versioning.approve(request.user, version, form.credentials),
        statement=versioning.APPROVAL,
        submit=gettext("Sign and approve"),
        done=coded("version_approved", "{version} is approved.", version=version),
        back=version,
        check=lambda: versioning.version_to_approve(request.user, version),
        blocks=blocks,
    )


def discard_page(request: Request, version: Version) -> HttpResponse:
    about = gettext("The draft stays on record, and can no longer be edited or approved.")
    return reason_page(request, gettext("Discard"), version, versioning.discard, about)
