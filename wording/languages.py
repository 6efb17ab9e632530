"""The reader's language, and the gettext catalogues that translate into it."""

import gettext
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from io import BytesIO
from pathlib import Path

ENGLISH = "en"
LOCALE_FOLDER = Path(__file__).parent / "locale"  # holds a .po file for each language
SOURCE_CATALOGUE = LOCALE_FOLDER / "chromlims.pot"
SCRIPT_MARK = "script"  # the comment on those of its texts that the browser needs

Templates = tuple[str, str]  # the singular, and the plural or ""

_language: ContextVar[str] = ContextVar("language", default=ENGLISH)
_catalogues: dict[str, gettext.NullTranslations] = {ENGLISH: gettext.NullTranslations()}


def active_language() -> str:
    return _language.get()


@contextmanager
def using_language(language: str) -> Iterator[None]:
    """Word every message inside in this language. It changes no value, verdict or stored record."""
    catalogue_of(language)
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def available_languages() -> set[str]:
    return {*_catalogues, *_shipped_languages()}


def add_language(language: str, path: Path) -> None:
    """Read a language's .po file. It is compiled here, so that no lab needs the gettext programs."""
    import polib  # only a lab that translates waits for it

    _catalogues[language] = gettext.GNUTranslations(BytesIO(polib.pofile(str(path)).to_binary()))


def catalogue_of(language: str) -> gettext.NullTranslations:
    if language not in _catalogues:
        add_language(language, _shipped_languages()[language])
    return _catalogues[language]


def templates_of_code(code: str) -> Templates | None:
    """Return this release's English for a stored code, or None if it no longer has that code."""
    return _source_catalogue()[0].get(code)


def script_templates() -> list[Templates]:
    """Return the texts that the browser's scripts show."""
    return _source_catalogue()[1]


@cache
def _shipped_languages() -> dict[str, Path]:
    return {path.stem: path for path in LOCALE_FOLDER.glob("*.po")}


@cache
def _source_catalogue() -> tuple[dict[str, Templates], list[Templates]]:
    import polib

    entries = polib.pofile(str(SOURCE_CATALOGUE))
    return (
        {entry.msgctxt: (entry.msgid, entry.msgid_plural) for entry in entries if entry.msgctxt},
        [(entry.msgid, entry.msgid_plural) for entry in entries if entry.comment == SCRIPT_MARK],
    )
