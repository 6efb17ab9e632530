"""What is left of a text once everything that is never translated has been taken out."""

import ast
import re
from functools import cache
from pathlib import Path

TESTS = Path(__file__).parents[2]
_BUILDERS = [*TESTS.glob("builders/*.py"), TESTS / "held_back.py", TESTS / "chromlims/helpers.py"]
_NEVER_TRANSLATED = re.compile(
    r"""\b[0-9a-f]{12,}\b  # digests
    | \S+\.(csv|zip|pdf|toml)\b | \S*[\w:]/[\w/]\S*  # files, addresses, time zones and units such as mg/mL
    | \b[A-Z]{1,3}-[\d-]+  # the numbers of records
    | Demo\ [A-Z][a-z]+ | (^|\(|:\ )(analyst|supervisor|auditor|administrator)([);]|$)  # the builders' people
    | \b(ChromLIMS|NumPy|SciPy|UTC|CSV|xlsx|SHA-256|dev0|min|mAU|kPa)\b
    """,
    re.VERBOSE,
)


def english_words(text, notation=()):
    """Return the words of three letters or more that no person typed."""
    rest = _NEVER_TRANSLATED.sub(" ", " ".join(text.split()))
    if re.search("[A-Za-z]{3}", rest):
        rest = _NEVER_TRANSLATED.sub(" ", _typed(frozenset(notation)).sub(" ", " ".join(text.split())))
    return re.findall(r"[A-Za-z_]{3,}", rest)


@cache
def _typed(notation):
    """Match the texts that the builders type in. A bare key such as "sample" is no one's own text."""
    nodes = [node for path in _BUILDERS for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]
    texts = {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    own = {text.strip() for text in texts if re.search("[A-Z][A-Za-z]{2}|[a-z] [a-z]", text)} - {"Demo"}
    choices = "|".join(map(re.escape, sorted(own | notation, key=len, reverse=True)))
    return re.compile(rf"(?<!Demo )((?<![A-Za-z])|(?=,))({choices})(?![A-Za-z])")
