"""A change to the demo lab must not change what a test checks."""

import re
from pathlib import Path

TESTS = Path(__file__).parent
TESTS_OF_THE_DEMO = {"browser/test_techniques.py"}  # it adds files to the demo lab's own dextran column


def test_only_tests_of_the_demo_import_it():
    # The text is searched, because some tests hold scripts for other processes in strings.
    imports_demo = re.compile(r"chromlims\.ops(\.| import [\w, ]*)demo\b")
    importers = {
        path.relative_to(TESTS).as_posix()
        for path in TESTS.rglob("*.py")
        if imports_demo.search(path.read_text(encoding="utf-8"))
    }
    assert importers == TESTS_OF_THE_DEMO
