"""This module finds and loads TrueType fonts, each once per process."""

import os
import struct
import threading
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import fontpkg_fira_sans
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from wording import MessageError, coded

# ReportLab's font registry is global, and a font keeps one read position for all documents.
REPORTLAB_LOCK = threading.RLock()

_DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")

# In order of preference. Noto Sans CJK and PingFang are absent: ReportLab cannot embed CFF outlines.
_SYSTEM_FONTS = (
    "dejavusans.ttf",
    "wqy-microhei.ttc",
    "wqy-zenhei.ttc",
    "droidsansfallbackfull.ttf",
    "droidsansfallback.ttf",
    "uming.ttc",
    "nanumgothic.ttf",
    # Windows
    "msyh.ttc",
    "msyh.ttf",
    "simsun.ttc",
    "simhei.ttf",
    "msjh.ttc",
    "msgothic.ttc",
    "malgun.ttf",
    "seguisym.ttf",
    # macOS
    "arial unicode.ttf",
    "stheiti light.ttc",
    "songti.ttc",
    "apple symbols.ttf",
)


class FontFileError(MessageError, ValueError):
    """The file cannot be embedded as a font."""


def bundled_font(bold: bool) -> TTFont:
    """Returns Fira Sans, which is installed with ChromLIMS."""
    with REPORTLAB_LOCK:
        return _bundled_font("FiraSans-SemiBold.ttf" if bold else "FiraSans-Regular.ttf")


def system_fonts() -> Iterator[TTFont]:
    """Yields the system's fonts, loading each only when needed: a Chinese font is slow to read."""
    for path in _system_paths():
        try:
            yield load(path)
        except FontFileError:
            continue


def load(path: Path) -> TTFont:
    with REPORTLAB_LOCK:
        return _load(path)


def has_glyph(font: TTFont, char: str) -> bool:
    """Says whether the font draws the character. Some fonts map those they lack to an empty outline."""
    glyph = font.face.charToGlyph.get(ord(char))
    return bool(glyph) and (char.isspace() or font.face.glyphPos[glyph + 1] > font.face.glyphPos[glyph])


@cache
def _bundled_font(name: str) -> TTFont:
    """Loads the font with digits of equal width, so that decimal points line up.

    The digits are swapped here because ReportLab does not apply OpenType features.
    """
    font = _load(fontpkg_fira_sans.ROOT / "files" / name)
    glyphs = _glyphs_by_name(font)
    for code, digit in enumerate(_DIGITS, ord("0")):
        if glyph := glyphs.get(f"{digit}.tf"):
            font.face.charToGlyph[code] = glyph
            font.face.charWidths[code] = font.face.hmetrics[glyph][0] * 1000 / font.face.unitsPerEm
    return font


def _glyphs_by_name(font: TTFont) -> dict[str, int]:
    """Reads glyph names from version 2 of the `post` table, which lists all but 258 standard ones."""
    table = font.face.get_table("post")
    if table[:2] != b"\0\2":
        return {}
    (count,) = struct.unpack_from(">H", table, 32)
    names, at = [], 34 + 2 * count
    while at < len(table):
        names.append(table[at + 1 : at + 1 + table[at]].decode("latin-1"))
        at += 1 + table[at]
    indices = struct.unpack_from(f">{count}H", table, 34)
    return {names[index - 258]: glyph for glyph, index in enumerate(indices) if index >= 258}


@cache
def _load(path: Path) -> TTFont:
    name = f"reports:{path}"
    try:
        with path.open("rb") as file:
            font = TTFont(name, file)
    except (OSError, TTFError, struct.error, LookupError, ValueError) as error:
        raise FontFileError(
            coded(
                "font_file_unusable",
                "{path} cannot be used as a TrueType font: {error}",
                path=path,
                error=error,
            )
        ) from error
    pdfmetrics.registerFont(font)
    return pdfmetrics.getFont(name)  # the registry keeps only the first copy of a typeface


@cache
def _system_paths() -> tuple[Path, ...]:
    folders = ["/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts", "/Library/Fonts"]
    for variable, below in (
        ("WINDIR", "Fonts"),
        ("LOCALAPPDATA", "Microsoft/Windows/Fonts"),
        ("HOME", ".local/share/fonts"),
        ("HOME", ".fonts"),
        ("HOME", "Library/Fonts"),
    ):
        if root := os.environ.get(variable):
            folders.append(f"{root}/{below}")
    found: dict[str, Path] = {}
    for folder in folders:
        for parent, _, names in sorted(os.walk(folder)):
            for name in names:
                found.setdefault(name.lower(), Path(parent, name))
    return tuple(found[name] for name in _SYSTEM_FONTS if name in found)
