"""Each released algorithm still gives the numbers that it gave when it was released."""

import json
import lzma
import math
import re
from functools import cache
from pathlib import Path

import pytest

from analysis.method.integration import Integration
from analysis.stored.inputs import RunInputs
from analysis.stored.loading import load_stored
from tests.compatibility.golden.files import RawFiles
from tests.compatibility.golden.store import integrated

FOLDER = Path(__file__).with_name("golden")
ALGORITHMS = sorted(path.name.removesuffix(".json.xz") for path in FOLDER.glob("*.json.xz"))
# The wording of messages and of the steps shown may change, and so may the software that is named.
WORDING = {"why", "problems", "doubts", "label", "name", "formula", "scope", "calculations", "messages"}
# These are stored to six digits, for drawing. Another processor may round the last one the other way.
DRAWN = re.compile(r"\.(distribution|curve|sample_curve)\.\w+\[|\.difference_percent\[")
SOFTWARE = {"engine", "reader", "software"}


@cache
def golden(algorithm):
    return json.loads(lzma.decompress((FOLDER / f"{algorithm}.json.xz").read_bytes()))


def differences(then, now, path=""):
    """Where today's output differs from the golden one. Fields that were added since are left out."""
    if isinstance(then, dict) and isinstance(now, dict):
        skipped = WORDING | SOFTWARE | (set() if "rt_min" in then else {"flags"})  # a peak's flags are codes
        for name in then.keys() - skipped:
            yield from differences(then[name], now.get(name, "missing"), f"{path}.{name}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{path}[{index}]")
    elif isinstance(then, float) and isinstance(now, float):
        if not math.isclose(then, now, rel_tol=1.1e-5 if DRAWN.search(path) else 1e-6, abs_tol=1e-8):
            yield f"{path} was {then}, and is {now}"
    elif then != now:
        yield f"{path} was {then!s:.80}, and is {now!s:.80}"


def test_the_first_algorithm_is_held_to_the_released_engine():
    assert golden("v1")["made_by"]["engine"] == "4"


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_integrator_gives_the_released_peaks(algorithm):
    files, found = RawFiles(golden(algorithm)["files"]), []
    for name, case in golden(algorithm)["integrations"].items():
        settings = load_stored(Integration, case["settings"])
        assert settings.algorithm == algorithm
        found += differences(case["output"], integrated(files, case, settings), name)
    assert found[:20] == []


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_technique_gives_the_released_results(algorithm):
    files, found = RawFiles(golden(algorithm)["files"]), []
    for name, case in golden(algorithm)["sequences"].items():
        output = load_stored(RunInputs, case["inputs"]).recompute(files.load)
        found += differences(case["output"], output.model_dump(mode="json"), name)
    assert found[:20] == []
