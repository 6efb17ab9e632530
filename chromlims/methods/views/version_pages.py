"""The pages that methods and specifications share."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from chromlims.accounts import signing
from chromlims.accounts.blocks import signature_section
from chromlims.accounts.forms import SignatureForm
from chromlims.accounts.views.signing import signing_page
from chromlims.methods import versioning
from chromlims.methods.blocks.differences import Outline, difference_blocks
from chromlims.methods.versioning import Version
from chromlims.web.access import Request
from chromlims.web.pages import Action, link, posted, reason_page, record_page, url_of
from reports.blocks import Block, Section, Table


def versions_table(versions: Any) -> Table:
    return Table(["Version", "State"], [[link(v), v.status] for v in versions])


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
            actions.append(action("Approve", "approve", primary=True))
        if user.is_analyst:
            actions.append(action("Edit", "edit"))
        if user.is_lab_staff:
            actions.append(action("Discard", "discard"))
    elif user.is_analyst and not any(other.is_draft for other in siblings):
        actions.append(action("Make a new version", "edit"))
    if len(siblings) > 1:
        actions.append(action("Compare versions", "compare"))
    others = [Section("Versions", [versions_table(siblings.reverse())])] if len(siblings) > 1 else []
    return record_page(
        request,
        version,
        [*blocks, *signature_section(signing.signatures(version)), *others],
        state=version.status,
        next_step="A supervisor who did not write it approves it." if version.is_draft else "",
        actions=actions,
    )


class ComparisonForm(forms.Form):
    def __init__(self, data: Any, version: Version) -> None:
        """Unless told otherwise, `version` against the last approved one before it, or else its neighbour."""
        siblings = version.siblings()
        earlier = siblings.filter(number__lt=version.number)
        other = (
            versioning.effective_version(earlier) or earlier.last() or siblings.exclude(pk=version.pk).first()
        )
        old, new = sorted((version.number, (other or version).number))
        super().__init__({"old": data.get("old", old), "new": data.get("new", new)})
        for name, label in (("old", "From"), ("new", "To")):
            field = forms.ModelChoiceField(siblings, label=label, to_field_name="number", empty_label=None)
            field.label_from_instance = lambda v: f"v{v.number}, {v.status.text.lower()}"  # type: ignore[method-assign,assignment]
            self.fields[name] = field


def comparison_page(request: Request, version: Version, outline: Outline) -> HttpResponse:
    form = ComparisonForm(request.GET, version)
    context = {
        "title": f"Differences: {str(version).removesuffix(f' v{version.number}')}",
        "form": form,
        "blocks": difference_blocks(outline=outline, **form.cleaned_data) if form.is_valid() else [],
        "actions": [Action(f"Back to version {version.number}", url_of(version))],
    }
    return render(request, "methods/compare.html", context)


def approval_page(
    request: Request, version: Version, content: str, blocks: Sequence[Block], outline: Outline
) -> HttpResponse:
    """Take `content` before building `blocks`: an edit in between then fails the signing, unseen or not."""
    form = SignatureForm(posted(request), content)
    if (current := versioning.effective_version(version.siblings())) and current.number < version.number:
        title = f"Changes from version {current.number}, which is in force"
        blocks = [Section(title, difference_blocks(current, version, outline)), *blocks]
    return signing_page(
        request,
        f"Approve {version}",
        form,
        lambda data: versioning.approve(request.user, version, form.credentials),
        statement=versioning.APPROVAL,
        submit="Sign and approve",
        done=f"{version} is approved.",
        back=version,
        blocks=blocks,
    )


def discard_page(request: Request, version: Version) -> HttpResponse:
    about = "The draft stays on record, and can no longer be edited or approved."
    return reason_page(request, "Discard", version, versioning.discard, about)
