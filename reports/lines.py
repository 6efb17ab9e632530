"""Breaks text into lines."""

import re
from collections.abc import Iterator

from reports.fonts import Fonts
from reports.style import Style

_CJK = "\u2e80-\u9fff\uac00-\ud7af\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff"
_OPENING = "（《〈「『【〔"
_CLOSING = "，。、；：！？）》〉」』】〕％"
# What stays together, with the spaces before it. Chinese breaks between any two characters, but not
# inside its punctuation; a comparison sign stays with its number, and a number with its per cent sign.
_WORD = re.compile(
    rf" *(?:[{_OPENING}]*[{_CJK}][{_CLOSING},.;:)]*"
    rf"|(?:[≤≥<>±] (?=[\d−-]))?[^ {_CJK}]+(?: %(?!\w)[,.;)]?)?[{_CLOSING}]*)"
)
_SLACK = 0.01  # a column cut to its text's width must hold it despite rounding


def words(text: str) -> list[str]:
    return [word.lstrip(" ") for line in text.split("\n") for word in _WORD.findall(line)]


def wrap(fonts: Fonts, text: str, style: Style, width: float) -> list[str]:
    """At least one line. Loses nothing but the spaces at a break."""
    lines = []
    for paragraph in fonts.clean(text).split("\n"):
        if fonts.width(paragraph, style) <= width + _SLACK:
            lines.append(paragraph)
        else:
            lines.extend(_fill(fonts, paragraph, style, width + _SLACK))
    return lines


def at_most(count: int, fonts: Fonts, text: str, style: Style, width: float) -> list[str]:
    """As `wrap`, with the last of `count` lines shortened if there would be more."""
    lines = wrap(fonts, text, style, width)
    if len(lines) > count:
        lines[count - 1 :] = [shorten(fonts, " ".join(lines[count - 1 :]), style, width)]
    return lines


def shorten(fonts: Fonts, text: str, style: Style, width: float) -> str:
    """One line, ending in an ellipsis if it was cut."""
    line = fonts.clean(text).replace("\n", " ")
    if fonts.width(line, style) <= width:
        return line
    return line[: _fitting(fonts, line, style, width - fonts.width("…", style))].rstrip() + "…"


def _fill(fonts: Fonts, paragraph: str, style: Style, width: float) -> Iterator[str]:
    line, used = "", 0.0
    for word in _WORD.findall(paragraph):
        needed = fonts.width(word, style)
        if used + needed <= width:
            line, used = line + word, used + needed
            continue
        if line:
            yield line
        line = word.lstrip(" ")
        while (cut := _fitting(fonts, line, style, width)) < len(line):
            joint = max(line.rfind(mark, 0, cut) for mark in "-_/\\") + 1
            cut = joint if joint > cut / 2 else cut
            yield line[:cut]
            line = line[cut:]
        used = fonts.width(line, style)
    yield line


def _fitting(fonts: Fonts, line: str, style: Style, width: float) -> int:
    """How many characters fit; never none, so that breaking always advances."""
    for count, char in enumerate(line):
        width -= fonts.width(char, style)
        if width < 0:
            return max(count, 1)
    return len(line)
