"""The pseudo-locale scrambles every text in the catalogue, so that whatever is still English shows."""

import re
from functools import cache
from pathlib import Path
from string import ascii_lowercase
from tempfile import TemporaryDirectory

import polib

from wording.languages import SOURCE_CATALOGUE, add_language

# Under a Russian tag, Django's own messages are not English either, and its numbers get a decimal comma.
_TAG = "ru-xa"
_CYRILLIC = "абцдефгхийклмнопщрстувшжыз"
_LETTERS = str.maketrans(ascii_lowercase + ascii_lowercase.upper(), _CYRILLIC + _CYRILLIC.upper())
_THREE_FORMS = "nplurals=3; plural=(n==1 ? 0 : n<5 ? 1 : 2);"


def scrambled(template):
    """Every letter changes, but not those of a {placeholder}."""
    return re.sub(
        r"\{[^{}]*\}|[^{]+", lambda m: m[0] if m[0][0] == "{" else m[0].translate(_LETTERS), template
    )


@cache
def pseudo_locale():
    """Install the pseudo-locale in this process, and return its tag."""
    catalogue = polib.pofile(str(SOURCE_CATALOGUE))
    catalogue.metadata["Plural-Forms"] = _THREE_FORMS
    for entry in catalogue:
        if entry.msgid_plural:
            plural = scrambled(entry.msgid_plural)
            entry.msgstr_plural = {0: scrambled(entry.msgid), 1: plural, 2: f"{plural}ь"}
        else:
            entry.msgstr = scrambled(entry.msgid)
    with TemporaryDirectory() as folder:
        catalogue.save(path := f"{folder}/{_TAG}.po")
        add_language(_TAG, Path(path))
    return _TAG
