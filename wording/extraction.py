"""The texts to translate are found here, in Python source, page templates and scripts."""

import ast
import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import polib

from wording.languages import SCRIPT_MARK

# For each function that makes a message: whether a code comes first, and whether a plural follows.
MAKERS = {"gettext": (0, 0), "ngettext": (0, 1), "coded": (1, 0), "coded_plural": (1, 1)}
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_IN_TEMPLATE = re.compile(rf"{{%\s*translate\s+({_QUOTED})(?:\s+plural=({_QUOTED}))?(.*?)%}}")
_IN_SCRIPT = re.compile(rf"\bgettext\(\s*({_QUOTED})|\bngettext\(\s*({_QUOTED}),\s*({_QUOTED})")


@dataclass(frozen=True)
class SourceText:
    singular: str
    plural: str = ""
    code: str = ""
    place: str = ""  # file:line
    value_names: frozenset[str] | None = None  # None if they cannot be read from the source
    in_script: bool = False


def find_texts(root: Path, folders: Iterable[str]) -> Iterator[SourceText]:
    """Yield every text in these folders. Raise ValueError at a message whose text is not written out."""
    finders = {".py": _in_python, ".html": _in_template, ".js": _in_script}
    for path in sorted(path for folder in folders for path in (root / folder).rglob("*")):
        if find := finders.get(path.suffix):
            yield from find(path.read_text(encoding="utf-8"), path.relative_to(root).as_posix())


def source_catalogue(texts: Iterable[SourceText]) -> str:
    """Return the .pot file of these texts. It names no lines, so that moving code does not change it."""
    entries: dict[tuple[str, str], polib.POEntry] = {}
    for text in sorted(texts, key=lambda text: (text.code, text.singular, not text.plural)):
        entry = polib.POEntry(msgctxt=text.code or None, msgid=text.singular, msgid_plural=text.plural)
        entry = entries.setdefault((text.code, text.singular), entry)
        entry.msgstr_plural = {0: "", 1: ""} if entry.msgid_plural else {}
        entry.flags = ["python-brace-format"] if "{" in entry.msgid + entry.msgid_plural else []
        if text.in_script:
            entry.comment = SCRIPT_MARK
    catalogue = polib.POFile(wrapwidth=0)
    catalogue.header = "Written by `python manage.py extract_messages`. Do not edit it."
    catalogue.metadata = {"Project-Id-Version": "ChromLIMS", "Content-Type": "text/plain; charset=UTF-8"}
    catalogue.extend(entries.values())
    return str(catalogue)


def _in_python(source: str, name: str) -> Iterator[SourceText]:
    for call in ast.walk(ast.parse(source, name)):
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and call.func.id in MAKERS):
            continue
        has_code, has_plural = MAKERS[call.func.id]
        arguments, place = call.args[: has_code + 1 + has_plural], f"{name}:{call.lineno}"
        written = [str(argument.value) for argument in arguments if isinstance(argument, ast.Constant)]
        if len(written) != has_code + 1 + has_plural:
            raise ValueError(f"{place}: write the code and the text out, or no translator will see them.")
        names = {keyword.arg or "**" for keyword in call.keywords}
        yield SourceText(
            singular=written[has_code],
            plural=written[-1] if has_plural else "",
            code=written[0] if has_code else "",
            place=place,
            value_names=None if "**" in names else frozenset(names),
        )


def _in_template(source: str, name: str) -> Iterator[SourceText]:
    for found in _IN_TEMPLATE.finditer(source):
        names = frozenset(re.findall(r"(\w+)=", re.sub(_QUOTED, "", found[3])))
        yield SourceText(
            _unquoted(found[1]), _unquoted(found[2]), place=_place(name, found), value_names=names
        )


def _in_script(source: str, name: str) -> Iterator[SourceText]:
    for found in _IN_SCRIPT.finditer(source):
        singular, plural = _unquoted(found[1] or found[2]), _unquoted(found[3])
        yield SourceText(singular, plural, place=_place(name, found), in_script=True)


def _unquoted(literal: str | None) -> str:
    return str(json.loads(literal)) if literal else ""


def _place(name: str, found: re.Match[str]) -> str:
    line = found.string.count("\n", 0, found.start()) + 1
    return f"{name}:{line}"
