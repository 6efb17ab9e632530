"""Every text in the source can be translated, and stored by its code."""

import ast
import re
from collections import defaultdict
from pathlib import Path
from string import Formatter

import pytest

from chromlims.web.management.commands.extract_messages import SOURCE_FOLDERS, product_texts
from wording.extraction import MAKERS, source_catalogue
from wording.languages import SOURCE_CATALOGUE

ROOT = Path(__file__).parents[2]
SENTENCE = re.compile(r"[A-Z{]\S* \S+ .*[a-z}][.?:]\s*$", re.DOTALL)
PROGRAMMERS_ERRORS = {"TypeError", "RuntimeError", "AssertionError", "NotImplementedError"}


@pytest.fixture(scope="module")
def texts():
    return product_texts()


def placeholders(text):
    return {
        name for form in (text.singular, text.plural) for _, name, _, _ in Formatter().parse(form) if name
    }


def test_the_catalogue_is_current(texts):
    current = source_catalogue(texts) == SOURCE_CATALOGUE.read_text(encoding="utf-8")
    assert current, "run: python manage.py extract_messages"


def test_a_code_has_one_wording(texts):
    wordings = defaultdict(dict)
    for text in texts:
        if text.code:
            wordings[text.code][text.singular, text.plural] = text.place
    assert {code: list(places.values()) for code, places in wordings.items() if len(places) > 1} == {}
    assert [code for code in wordings if not re.fullmatch(r"[a-z][a-z0-9_]+", code)] == []


def test_every_placeholder_is_a_plain_name_that_has_a_value(texts):
    known = [text for text in texts if text.value_names is not None]
    assert [
        t.place for t in known if not placeholders(t) <= t.value_names | ({"count"} if t.plural else set())
    ] == []


def test_a_cited_injection_is_one_of_the_message_s_positions(texts):
    """A certificate shows the warnings that concern its injections, which only such a name tells."""
    engine = [text for text in texts if text.place.startswith("analysis/")]
    cited = [(t.place, name) for t in engine for name in re.findall(r"[Ii]njections? \{(\w+)", t.singular)]
    assert cited
    assert [place for place, name in cited if not name.endswith(("position", "positions"))] == []


def test_no_plural_is_made_by_hand(texts):
    assert [text.place for text in texts if "(s)" in text.singular.replace(" (s)", "")] == []


def untranslated_sentences(path):
    source = path.read_text(encoding="utf-8")
    lines, left = source.splitlines(), [ast.parse(source)]
    if any(line.startswith("# Not translated:") for line in lines):
        return
    while left:
        node = left.pop()
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):  # a docstring
            continue
        if isinstance(node, ast.Call):
            called = ast.unparse(node.func)
            if called in PROGRAMMERS_ERRORS or called.startswith(("log.", "re.", "typer.")):
                continue
            if called in MAKERS:
                left += node.keywords
                continue
        if isinstance(node, ast.JoinedStr):
            text = "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
        elif isinstance(node, ast.Constant):
            text = node.value
        else:
            left += ast.iter_child_nodes(node)
            continue
        excused = any("not translated:" in line for line in lines[max(0, node.lineno - 2) : node.end_lineno])
        if isinstance(text, str) and SENTENCE.match(text) and re.search("[a-z]{3}", text) and not excused:
            yield f"{path.relative_to(ROOT)}:{node.lineno}"


def test_no_sentence_bypasses_the_catalogue():
    paths = [
        p for folder in SOURCE_FOLDERS for p in (ROOT / folder).rglob("*.py") if "migrations" not in p.parts
    ]
    assert [place for path in paths for place in untranslated_sentences(path)] == []
