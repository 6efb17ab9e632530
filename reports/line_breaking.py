"""This module breaks text into lines that fit a width."""

import re
from collections.abc import Iterator

from reports.fonts import Fonts
from reports.style import TextStyle

_CJK = "\u2e80-\u9fff\uac00-\ud7af\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff"
_OPENING_PUNCTUATION = "（《〈「『【〔"
_CLOSING_PUNCTUATION = "，。、；：！？）》〉」』】〕％"
# One unbreakable word, with the spaces before it. Chinese breaks between any two characters, but not
# inside its punctuation; a comparison sign stays with its number, and a number with its per cent sign.
_WORD = re.compile(
    rf" *(?:[{_OPENING_PUNCTUATION}]*[{_CJK}][{_CLOSING_PUNCTUATION},.;:)]*"
    rf"|(?:[≤≥<>±] (?=[\d−-]))?[^ {_CJK}]+(?: %(?!\w)[,.;)]?)?[{_CLOSING_PUNCTUATION}]*)"
)
_WIDTH_TOLERANCE = 0.01  # a column cut to its text's width must hold it despite rounding


def unbreakable_words(text: str) -> list[str]:
    return [word.lstrip(" ") for line in text.split("\n") for word in _WORD.findall(line)]


def wrap(fonts: Fonts, text: str, style: TextStyle, width: float) -> list[str]:
    """Breaks the text into one or more lines. Only the spaces at a break are lost."""
    lines = []
    for paragraph in fonts.printable(text).split("\n"):
        if fonts.width(paragraph, style) <= width + _WIDTH_TOLERANCE:
            lines.append(paragraph)
        else:
            lines.extend(_break_paragraph(fonts, paragraph, style, width + _WIDTH_TOLERANCE))
    return lines


def wrap_and_shorten(count: int, fonts: Fonts, text: str, style: TextStyle, width: float) -> list[str]:
    """Breaks the text into at most `count` lines, and shortens the last if there would be more."""
    lines = wrap(fonts, text, style, width)
    if len(lines) > count:
        lines[count - 1 :] = [shorten(fonts, " ".join(lines[count - 1 :]), style, width)]
    return lines


def shorten(fonts: Fonts, text: str, style: TextStyle, width: float) -> str:
    """Returns the text as one line, which ends in an ellipsis if it was cut."""
    line = fonts.printable(text).replace("\n", " ")
    if fonts.width(line, style) <= width:
        return line
    return line[: _characters_that_fit(fonts, line, style, width - fonts.width("…", style))].rstrip() + "…"


def _break_paragraph(fonts: Fonts, paragraph: str, style: TextStyle, width: float) -> Iterator[str]:
    """Breaks between words. A word that is too long is cut, if possible after a hyphen or a slash."""
    line, used = "", 0.0
    for word in _WORD.findall(paragraph):
        needed = fonts.width(word, style)
        if used + needed <= width:
            line, used = line + word, used + needed
            continue
        if line:
            yield line
        line = word.lstrip(" ")
        while (cut := _characters_that_fit(fonts, line, style, width)) < len(line):
            joint = max(line.rfind(mark, 0, cut) for mark in "-_/\\") + 1
            cut = joint if joint > cut / 2 else cut
            yield line[:cut]
            line = line[cut:]
        used = fonts.width(line, style)
    yield line


def _characters_that_fit(fonts: Fonts, line: str, style: TextStyle, width: float) -> int:
    """Counts the characters that fit the width, but at least one, so that breaking always advances."""
    for count, char in enumerate(line):
        width -= fonts.width(char, style)
        if width < 0:
            return max(count, 1)
    return len(line)
