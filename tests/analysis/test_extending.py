"""A copy of the engine gets a technique, a criterion and a format, by the edits that a developer makes."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import analysis
from analysis.results.output import SequenceResult
from analysis.stored.loading import load_stored
from tests.messages import has_code
from wording.facts import from_json

TECHNIQUE = '''
from analysis.method.capabilities import Capabilities
from analysis.quantitation.technique import Determination, Technique, technique
from wording import gettext


@technique("toy", gettext("Area per weight"))
class AreaPerWeight(Technique):
    """A component's amount is its area over the sample's weight."""

    @classmethod
    def capabilities(cls, method):
        return Capabilities(
            results=[("amount", c.name) for c in method.components],
            number_columns={"weight_mg": gettext("Weight (mg)")},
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
from wording import gettext


@peak_measure("peak_area", gettext("Peak area"))
def _peak_area(evidence, injection):
    area = injection.peak(evidence.component).area
    return [step(gettext("Area"), "A", area, A=area)]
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
TECHNIQUE_LINE = ("method/schema.py", "TechniqueName = Literal[", '"toy", ')
CRITERION_LINE = ("method/schema.py", "Measure = Literal[", '"peak_area",')
INSERTIONS = [
    TECHNIQUE_LINE,
    CRITERION_LINE,
    ("formats/reader.py", "[bytes]] = _modules(", '"toy", '),
]
SESSION = """
import json

import django
import numpy as np

from analysis.checks.method import Method
from analysis.core.labels import LABELS
from analysis.errors import InputError
from analysis.formats import read
from analysis.method.schema import Criterion, Quantitation
from analysis.method_file import load_method
from analysis.process import process
from analysis.sequence_file import read_sequence
from analysis.stored.loading import load_stored
from wording.facts import to_json

django.setup()
from chromlims.web.schema_forms import schema_form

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


def refusal(method):
    try:
        load_method(method)
    except InputError as error:
        return to_json(error.message)


def choices(schema, field):
    return dict(schema_form(schema, LABELS).base_fields[field].choices)


outcome = {
    "reader": recording.reader,
    "run": run(b"file,type,sample,weight_mg\\na,suitability,,\\nb,sample,A,50\\n"),
    "diluted": run(b"file,type,sample,weight_mg,dilution\\na,suitability,,,\\nb,sample,A,50,2\\n"),
    "unused setting": refusal(METHOD + b"dried_basis = true"),
    "technique misspelt": refusal(METHOD.replace(b'"toy"', b'"typo"')),
    "measure misspelt": refusal(METHOD.replace(b'"peak_area"', b'"typo"')),
    "techniques": choices(Quantitation, "technique"),
    "measures": choices(Criterion, "measure"),
    "loads": load_stored(Method, load_method(METHOD).model_dump_json()) == load_method(METHOD),
}
print(json.dumps(outcome))
"""


def run_extended(root, modules, insertions, script):
    engine = shutil.copytree(Path(analysis.__file__).parent, root / "analysis")
    for name, source in modules.items():
        (engine / name).write_text(source, "utf-8")
    for name, after, inserted in insertions:
        source = (engine / name).read_text("utf-8")
        assert source.count(after) == 1, name
        (engine / name).write_text(source.replace(after, after + inserted), "utf-8")
    # The copy of the engine comes first. The application and the catalogue are the real ones.
    path = os.pathsep.join([str(root), str(Path(analysis.__file__).parents[1])])
    environment = os.environ | {"PYTHONPATH": path}
    return subprocess.run(
        [sys.executable, "-c", script], cwd=root, env=environment, capture_output=True, text=True
    )


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    done = run_extended(tmp_path_factory.mktemp("extended"), MODULES, INSERTIONS, SESSION)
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
    refusal = from_json(outcome["unused setting"])
    assert has_code(refusal, "setting_not_used")
    assert "dried_basis" in refusal and "area per weight" in refusal
    (problem,) = load_stored(SequenceResult, outcome["diluted"]).problems
    assert has_code(problem, "column_not_used") and problem.injections == (2,)


def test_the_forms_offer_the_new_names_with_their_labels(outcome):
    assert outcome["techniques"]["toy"] == "Area per weight"
    assert outcome["measures"]["peak_area"] == "Peak area"


@pytest.mark.parametrize(
    ("kind", "names"), [("technique", ("toy", "external")), ("measure", ("peak_area", "plates"))]
)
def test_an_unknown_name_is_refused_with_the_list_of_choices(outcome, kind, names):
    (fault,) = [m for m in from_json(outcome[f"{kind} misspelt"]).walk() if m.code == "unknown_choice"]
    assert all(name in str(fault.values["choices"]) for name in names)


def test_a_stored_method_with_the_new_names_loads(outcome):
    assert outcome["loads"]


@pytest.mark.parametrize(
    ("modules", "insertions", "told"),
    [
        ({"quantitation/toy.py": TECHNIQUE}, [], "Add 'toy' to TechniqueName"),
        ({}, [CRITERION_LINE], "No module of analysis.suitability declares ['peak_area']"),
    ],
    ids=["no line", "no module"],
)
def test_half_an_addition_stops_the_engine_and_says_what_is_missing(tmp_path, modules, insertions, told):
    assert told in run_extended(tmp_path, modules, insertions, "import analysis.process").stderr
