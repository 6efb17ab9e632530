"""These tags put a template's texts, and those of the page's scripts, in the reader's language."""

from functools import cache

from django import template
from django.utils.html import json_script

from wording import Message
from wording.languages import ENGLISH, active_language, catalogue_of, script_templates
from wording.messages import extracted

register = template.Library()
register.simple_tag(active_language, name="language_code")

_PLURAL_COUNTS = range(200)  # gettext.js takes a larger count as 100 plus its last two digits


@register.simple_tag
def translate(text: str, plural: str = "", **values: object) -> Message:
    """Word `{% translate "Signed by {name}" name=user.name %}`. A plural also needs `count=`."""
    return extracted(text, plural, **values)


@register.simple_tag
def script_catalogue() -> str:
    """Give gettext.js its translations. English needs none."""
    return "" if active_language() == ENGLISH else _script_catalogue(active_language())


@cache
def _script_catalogue(language: str) -> str:
    catalogue = catalogue_of(language)
    texts: dict[str, object] = {}
    for singular, plural in script_templates():
        if plural:
            by_count = [catalogue.ngettext(singular, plural, count) for count in _PLURAL_COUNTS]
            forms = list(dict.fromkeys(by_count))
            texts[singular] = {"forms": forms, "byCount": [forms.index(form) for form in by_count]}
        else:
            texts[singular] = catalogue.gettext(singular)
    return json_script(texts, "translations")
