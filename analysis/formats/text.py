"""Bytes are decoded to text, whichever way Windows or a spreadsheet saved them."""

import codecs
import re
from collections.abc import Callable, Iterable

from analysis.errors import InputError
from analysis.formats.ambiguous import Ambiguous
from analysis.formats.codepages import likely_code_pages
from analysis.formats.lines import line_number
from wording import Message, coded

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins like UTF-16's, so it goes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What a short Chinese name turns into when its bytes happen to be valid UTF-8.
_ACCIDENTAL_UTF8 = re.compile("[\u0180-\u02ff\u0460-\u058f\u0700-\u07ff]|[\u0300-\u036f](?<![A-Za-z].)")
_SAMPLE_CHARS = 1 << 16
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


class NotText(InputError):
    """The bytes are not text in any encoding."""


def decode(data: bytes, encoding: str | None = None) -> str:
    """Return text with "\\n" line ends. `encoding` applies where the bytes are not evidently Unicode."""
    text, code_pages = _decode(data, encoding)
    if len(code_pages) > 1:
        other = _tidy(data.decode(code_pages[1], "replace"))
        number, (one, two) = next(
            (number, pair)
            for number, pair in enumerate(zip(text.split("\n"), other.split("\n"), strict=False), 1)
            if pair[0] != pair[1]
        )
        raise Ambiguous(
            coded(
                "encoding_ambiguous",
                "Line {line} reads “{text}” in {encoding} and “{other_text}” in {other_encoding}. "
                "State the text encoding, or save the file as UTF-8.",
                line=number,
                text=one[:60],
                encoding=code_pages[0],
                other_text=two[:60],
                other_encoding=code_pages[1],
            ),
            hint="encoding",
        )
    return text


def decode_with_notes(data: bytes, encoding: str | None = None) -> tuple[str, list[Message]]:
    """Decode in the likeliest code page, with a note that says so. A trace's digits are the same in all."""
    text, code_pages = _decode(data, encoding)
    return text, [
        coded("encoding_assumed", "The text encoding is not stated; {encoding} is assumed.", encoding=page)
        for page in code_pages[:1]
    ]


def decode_label(data: bytes, encoding: str | None = None) -> str:
    """Return a name in a binary file.

    It ends at the first control character, and is never a reason to refuse.
    """
    data = _label_bytes(data)
    try:
        return _decode(data, encoding)[0].strip()
    except InputError:
        return data.decode("cp1252", "replace").strip()


def label_decoder(labels: Iterable[bytes], stated: str | None) -> Callable[[bytes], str]:
    """Return a `decode_label` for one file's labels, which were all written in one encoding.

    A short name alone can be valid in the wrong one: 系统 in GBK is also UTF-8.
    """
    together = b"\n".join(map(_label_bytes, labels))
    pages: list[str] = []
    try:
        together.decode("utf-8")
    except UnicodeDecodeError:
        if stated:
            pages = [stated]
        elif not _mostly_utf8(together):
            pages = likely_code_pages(together)

    def decode_one(data: bytes) -> str:
        try:
            return _label_bytes(data).decode(pages[0]).strip()
        except (LookupError, ValueError):  # no page was found, or the label is cut within a character
            return decode_label(data, stated)

    return decode_one


def _label_bytes(data: bytes) -> bytes:
    return re.split(rb"[\x00-\x08\x0a-\x1f]", data[:1000], maxsplit=1)[0]


def _decode(data: bytes, stated: str | None) -> tuple[str, list[str]]:
    """Return the text, and the code pages that it might be in if one had to be inferred."""
    marked = _unicode_encoding(data)
    head = data[:4096].decode(marked or "latin-1", "replace")
    if len(_CONTROL.findall(head)) > 1 + len(head) / 50:
        raise NotText(coded("not_a_text_file", "It is not a text file."))
    if marked:
        return _tidy(_strictly(data, marked)), []
    try:
        text = data.decode("utf-8")
    except UnicodeDecodeError as error:
        if not stated and _mostly_utf8(data):
            line = len(data[: error.start + 1].splitlines())
            raise Ambiguous(
                coded(
                    "line_not_utf8",
                    "The file is UTF-8, but line {line} is not. Retype that line, or state the text "
                    "encoding.",
                    line=line,
                ),
                hint="encoding",
            ) from None
    else:
        if text.isascii() or not _ACCIDENTAL_UTF8.search(text, 0, _SAMPLE_CHARS):
            return _tidy(text), []
        if not stated:
            all_odd = _ACCIDENTAL_UTF8.sub("", text[:_SAMPLE_CHARS]).isascii()
            return _tidy(text), ["utf-8", "gbk"] if all_odd and likely_code_pages(data)[:1] == ["gbk"] else []
    if stated:
        return _tidy(_strictly(data, stated)), []
    code_pages = likely_code_pages(data)
    if not code_pages:
        raise Ambiguous(
            coded(
                "encoding_not_recognised",
                "The text encoding is not recognised. State it, or save the file as UTF-8.",
            ),
            hint="encoding",
        )
    return _tidy(_strictly(data, code_pages[0])), code_pages


def _mostly_utf8(data: bytes) -> bool:
    """Return whether this is UTF-8 with a stray byte pasted in, all of which a code page would garble."""
    text = data[: 1 << 20].decode("utf-8", "replace")
    broken = text.count("\ufffd") + len(_ACCIDENTAL_UTF8.findall(text))
    whole = len(text) - len(text.encode("ascii", "ignore")) - broken
    return whole >= 3 * broken > 0 or (whole >= broken == 1 and bool(re.search("[µ°äöüéè]", text)))


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: digits and delimiters have a zero in every other byte.
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 3 and low.count(0) <= len(low) / 20:
            return encoding
    return None


def _strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            coded(
                "byte_not_in_encoding",
                "Byte {byte} is not valid {encoding}: the file is damaged or in another encoding.",
                byte=error.start + 1,
                encoding=encoding,
            )
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            coded(
                "encoding_unknown",
                "“{encoding}” is not a text encoding. Try cp1252, cp1251, gbk or big5.",
                encoding=encoding,
            )
        ) from None


def _tidy(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS ended its files with Ctrl-Z
    if (zero := text.find("\0")) >= 0:
        raise InputError(
            coded(
                "line_holds_zero_bytes",
                "Line {line} holds zero bytes: the file is damaged, or is not text.",
                line=line_number(text, zero),
            )
        )
    return text
