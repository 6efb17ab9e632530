"""This module finds a font for every character, and shows or refuses those that cannot be printed."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import chain, groupby
from pathlib import Path

from reportlab.pdfbase.ttfonts import TTFont

from reports import font_files
from reports.style import TextStyle
from wording import MessageError, coded, message_of_error

_NEWLINE = re.compile("\r\n|[\r\v\f\x85\u2028\u2029]")
# With the joiners, which are part of a word's spelling.
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\u200c\u200d\u202a-\u202e\u2066-\u2069]")
_EQUIVALENTS = str.maketrans(
    {
        **dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufe0e\ufe0f\ufeff", ""),
        **dict.fromkeys("\t\u2002\u2003\u2004\u2005\u2006\u2008\u200a\u205f\u3000", " "),
        **dict.fromkeys("\u2007\u2009\u202f", "\u00a0"),  # these group digits, so they must not break
        # Fira Sans has the same signs under other code points.
        "\u2011": "-",
        "\u2032": "\u02b9",
        "\u2033": "\u02ba",
        "\u2217": "*",
        "\u2103": "°C",
    }
)
# Indic scripts, Tibetan, Myanmar and Khmer reorder and join their letters.
_JOINED_SCRIPTS = re.compile("[\u0900-\u0dff\u0f00-\u109f\u1780-\u17ff]")


class UnprintableError(MessageError, ValueError):
    """The text would print blank or wrongly."""


class Fonts:
    """A document's fonts are tried in order: Fira Sans, the configured fallbacks, then the system's."""

    def __init__(self, fallbacks: Sequence[Path] = ()) -> None:
        self._fallbacks = [Path(path) for path in fallbacks]
        self._printable_characters = {"\n"}
        # For quoting records that can no longer be changed: refusing them would stop the document for good.
        self.print_missing_as_code_points = False
        self.first_stand_in = ""  # the first code point that was printed in place of a character
        self._font: dict[bool, dict[str, TTFont]] = {False: {}, True: {}}
        self._advance: dict[bool, dict[str, float]] = {False: {}, True: {}}
        self.printable(" …")

    def printable(self, text: str) -> str:
        """Returns the text as it will print. Control characters become code points, so none is hidden.

        A message is worded here, in the reader's language. Measure or split only what this returns.
        """
        text = str(text)
        if self._printable_characters.issuperset(text) and text.isascii():
            return text
        text = _CONTROL.sub(lambda match: self._stand_in(match[0]), _NEWLINE.sub("\n", text))
        text = unicodedata.normalize("NFC", text.translate(_EQUIVALENTS))
        for char in dict.fromkeys(text):
            try:
                if char not in self._printable_characters:
                    self._choose_font(char, text)
            except UnprintableError:
                if not self.print_missing_as_code_points:
                    raise
                text = text.replace(char, self.printable(self._stand_in(char)))
        return text

    def width(self, line: str, style: TextStyle) -> float:
        """Returns the width in points of one line that `printable` has returned."""
        return sum(map(self._advance[style.bold].__getitem__, line)) * style.size / 1000

    def split_by_font(self, line: str, style: TextStyle) -> list[tuple[TTFont, str]]:
        return [(font, "".join(chars)) for font, chars in groupby(line, self._font[style.bold].__getitem__)]

    def _stand_in(self, char: str) -> str:
        code_point = f"[U+{ord(char):04X}]"
        self.first_stand_in = self.first_stand_in or code_point
        return code_point

    def _choose_font(self, char: str, text: str) -> None:
        if unicodedata.bidirectional(char) in ("R", "AL") or _JOINED_SCRIPTS.match(char):
            raise _unprintable_error(
                char,
                text,
                coded("script_not_supported", "Right-to-left and joined scripts are not supported."),
            )
        for bold in (False, True):
            candidates = chain(
                map(font_files.bundled_font, (bold, False)),
                map(font_files.load, self._fallbacks),
                font_files.system_fonts(),
            )
            try:
                font = next((font for font in candidates if font_files.has_glyph(font, char)), None)
            except font_files.FontFileError as error:
                raise _unprintable_error(char, text, message_of_error(error)) from error
            if font is None:
                raise _unprintable_error(
                    char,
                    text,
                    coded(
                        "no_font_has_character",
                        "No font has it. An administrator can add a TrueType fallback font.",
                    ),
                )
            self._font[bold][char] = font
            self._advance[bold][char] = font.face.getCharWidth(ord(char))
        self._printable_characters.add(char)


def _unprintable_error(char: str, text: str, reason: str) -> UnprintableError:
    at = text.index(char)
    excerpt = (
        ("…" if at > 40 else "") + text[max(at - 40, 0) : at + 40] + ("…" if len(text) > at + 40 else "")
    )
    name = f"U+{ord(char):04X} {unicodedata.name(char, '')}".strip()
    return UnprintableError(
        coded(
            "unprintable_character",
            "Cannot print {char!r} ({name}) in {excerpt!r}. {reason}",
            char=char,
            name=name,
            excerpt=excerpt,
            reason=reason,
        )
    )
