"""A copy of the engine gets a technique, a criterion and a format, by the edits that a developer makes."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import analysis

TECHNIQUE = '''
from analysis.method.capabilities import Capabilities
from analysis.quantitation.technique import Determination, Technique


class AreaPerWeight(Technique):
    """A component's amount is its area over the sample's weight."""

    @classmethod
    def capabilities(cls, method):
        return Capabilities(
            results=[("amount", c.name) for c in method.components],
            number_columns={"weight_mg": "Weight (mg)"},
        )

    def prepare(self):
        pass

    def quantities(self, injections):
        return list(self.method.capabilities.results)

    def determine(self, quantity, component, injection):
        return Determination(injection.peak(component).area / injection.row.weight_mg)
'''
CRITERION = """
from analysis.results.calculation import step
from analysis.suitability.registry import peak_measure


@peak_measure("peak_area")
def _peak_area(evidence, injection):
    area = injection.peak(evidence.component).area
    return [step("Area", "A", area, A=area)]
"""
FORMAT = """
import numpy as np

from analysis.core.trace import Recording, Trace


def recognises(data):
    return data.startswith(b"TOY")


def read(data, hints):
    signal = np.frombuffer(data[3:])
    return Recording((Trace(np.arange(len(signal)) / 300, signal, unit="mAU"),), reader="Toy 1")
"""
MODULES = {"quantitation/toy.py": TECHNIQUE, "suitability/toy.py": CRITERION, "formats/toy.py": FORMAT}
# Each is a file, a text in it, and what is inserted after that text.
INSERTIONS = [
    ("techniques.py", "from analysis.quantitation import ", "toy, "),
    ("techniques.py", "type[Technique]] = {", '"toy": toy.AreaPerWeight,'),
    ("method/schema.py", "TechniqueName = Literal[", '"toy", '),
    ("core/labels.py", "LABELS: dict[str, str] = {", '"toy": "Area per weight",'),
    ("suitability/__init__.py", "from analysis.suitability import ", "toy, "),
    ("method/schema.py", "Measure = Literal[", '"peak_area",'),
    ("core/labels.py", "LABELS: dict[str, str] = {", '"peak_area": "Peak area",'),
    ("formats/reader.py", "from analysis.formats import (", "toy,"),
    ("formats/reader.py", "[bytes], ...] = (", "toy, "),
]
SESSION = """
import json

import numpy as np

from analysis.errors import InputError
from analysis.formats import read
from analysis.method_file import load_method
from analysis.process import process
from analysis.sequence_file import read_sequence

METHOD = b'''
name = "Toy"
components = [{name = "Drug", rt_min = 2}]
suitability = [{measure = "peak_area", component = "Drug", min = "900"}]
limits = [{quantity = "amount", component = "Drug", min = "19.0", max = "21.0"}]
[quantitation]
technique = "toy"
'''
minutes = np.arange(1200) / 300
signal = 1000 / 60 * np.exp(-0.5 * ((minutes - 2) / 0.04) ** 2) / (0.04 * np.sqrt(2 * np.pi))
recording = read(b"TOY" + (signal + np.random.default_rng(0).normal(0, 0.001, 1200)).tobytes(), "a.toy")


def run(table):
    return process(load_method(METHOD), read_sequence(table), lambda _: recording).model_dump(mode="json")


refusal = None
try:
    load_method(METHOD + b"dried_basis = true")
except InputError as error:
    refusal = str(error)
outcome = {
    "reader": recording.reader,
    "run": run(b"file,type,sample,weight_mg\\na,suitability,,\\nb,sample,A,50\\n"),
    "diluted": run(b"file,type,sample,weight_mg,dilution\\na,suitability,,,\\nb,sample,A,50,2\\n"),
    "refusal": refusal,
}
print(json.dumps(outcome))
"""


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    root = tmp_path_factory.mktemp("extended")
    engine = shutil.copytree(Path(analysis.__file__).parent, root / "analysis")
    for name, source in MODULES.items():
        (engine / name).write_text(source, "utf-8")
    for name, after, inserted in INSERTIONS:
        source = (engine / name).read_text("utf-8")
        assert source.count(after) == 1, name
        (engine / name).write_text(source.replace(after, after + inserted), "utf-8")
    environment = os.environ | {"PYTHONPATH": str(root)}
    done = subprocess.run(
        [sys.executable, "-c", SESSION], cwd=root, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_new_format_is_read(outcome):
    assert outcome["reader"] == "Toy 1"


def test_a_new_criterion_is_judged(outcome):
    (criterion,) = outcome["run"]["suitability"]
    assert (criterion["label"], criterion["reported"], criterion["passed"]) == ("Peak area", "1000", True)


def test_a_new_technique_gives_a_verdict(outcome):
    (result,) = outcome["run"]["results"]
    assert (result["reported"], result["verdict"]) == ("20.0", "conforms")


def test_a_setting_or_column_that_a_new_technique_does_not_declare_is_refused(outcome):
    assert (
        outcome["refusal"] == "quantitation, dried_basis: The technique, area per weight, does not use this."
    )
    assert outcome["diluted"]["problems"] == ["Injection 2: The method does not use this column."]
