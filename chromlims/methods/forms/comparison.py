"""This form chooses two versions to compare."""

from typing import Any

from django import forms

from chromlims.methods import versioning
from chromlims.methods.blocks.versions import version_status
from chromlims.methods.versioning import Version
from wording import Message, gettext, lowered


def _choice_label(version: Version) -> Message:
    return gettext("v{number}, {state}", number=version.number, state=lowered(version_status(version).text))


class ComparisonForm(forms.Form):
    def __init__(self, data: Any, version: Version) -> None:
        """By default, compare `version` with the last approved one before it, or its neighbour."""
        siblings = version.siblings()
        earlier = siblings.filter(number__lt=version.number)
        other = (
            versioning.effective_version(earlier) or earlier.last() or siblings.exclude(pk=version.pk).first()
        )
        old, new = sorted((version.number, (other or version).number))
        super().__init__({"old": data.get("old", old), "new": data.get("new", new)})
        for name, label in (("old", gettext("From")), ("new", gettext("To"))):
            field = forms.ModelChoiceField(siblings, label=label, to_field_name="number", empty_label=None)
            field.label_from_instance = _choice_label  # type: ignore[method-assign,assignment]
            self.fields[name] = field
