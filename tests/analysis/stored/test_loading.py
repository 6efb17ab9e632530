"""Reading what was stored, as against checking new input."""

import json

import pytest
from pydantic import ValidationError

from analysis import process
from analysis.checks.method import Method
from analysis.checks.sequence import RowFault
from analysis.method.integration import NEWEST_ALGORITHM
from analysis.method_file import dump_method, load_method
from analysis.results.output import SequenceResult
from analysis.sequence.table import Injection
from analysis.stored.inputs import RunInputs
from analysis.stored.loading import broken_rules, load_stored
from tests.analysis.bench import ASSAY, DRUG, method, run, standard, weighed
from tests.messages import has_code
from wording import verbatim


@pytest.mark.parametrize("stored", [{}, {"integration": {"skim": "none"}}])
def test_a_method_that_names_no_algorithm_has_the_first_if_stored_and_the_newest_if_new(stored):
    stored = {"name": "Assay"} | stored
    assert load_stored(Method, stored).integration.algorithm == "v1"
    inputs = json.dumps({"method": stored, "injections": [], "sha256": []})
    assert load_stored(RunInputs, inputs).method.integration.algorithm == "v1"
    assert Method.model_validate(stored).integration.algorithm == NEWEST_ALGORITHM


def test_a_method_file_that_names_no_algorithm_gets_the_newest_and_an_export_always_names_it():
    newest = load_method(b'name = "Assay"')
    assert f'algorithm = "{NEWEST_ALGORITHM}"'.encode() in dump_method(newest)
    first = load_stored(Method, {"name": "Assay"})
    assert load_method(dump_method(first)) == first != newest


def test_what_is_stored_loads_as_the_same_objects():
    events = [{"event": "inhibit", "start_min": 0, "end_min": 1}]
    definition = method(integration={"events": events}, limits=[ASSAY])
    assert load_stored(Method, definition.model_dump(mode="json")) == definition
    output = run(
        standard(), weighed(), limits=[ASSAY], suitability=[{"measure": "tailing", "component": "Drug"}]
    )
    assert load_stored(SequenceResult, output.model_dump_json()) == output


@pytest.mark.parametrize(
    ("schema", "stored", "where"),
    [
        (Method, {"name": "Assay", "noise_widths": 2}, ("noise_widths",)),
        (Method, {"name": "Assay", "components": [DRUG, DRUG]}, ("components", 1, "name")),
        (Method, {"name": "Assay", "components": [{"name": "Drug"}]}, ("components", 0, "rt_min")),
        (Injection, {"file": "a.csv", "type": "sample", "excluded": "no"}, ("excluded",)),
        (Injection, {"file": "a.csv", "type": "standard", "amounts": {"Drug": -1}}, ("amounts", "Drug")),
        (Injection, {"file": "a.csv", "type": "sample", "weight_mg": 1e40}, ("weight_mg",)),
    ],
)
def test_a_record_that_breaks_a_rule_loads_and_the_rule_can_be_asked_for(schema, stored, where):
    assert [loc for loc, _ in broken_rules(load_stored(schema, stored))] == [where]


@pytest.mark.parametrize("later", [{"format": 2}, {"smoothing": 3}, {"integration": {"algorithm": "v99"}}])
def test_a_record_of_a_later_release_is_refused_and_never_read_in_part(later):
    with pytest.raises(ValidationError):
        load_stored(Method, {"name": "Assay"} | later)


def test_a_new_rule_for_tables_stops_a_new_run_but_not_the_replay_of_an_old_one(monkeypatch):
    new_rule = verbatim("A new rule.")
    monkeypatch.setattr(process, "check_sequence", lambda *_: [RowFault(1, "type", new_rule)])
    inputs = RunInputs(method=method(), injections=(Injection(file="a.csv", type="blank"),), sha256=("a",))
    blank = ("min,mAU\n" + "".join(f"{n / 100},{n % 3}\n" for n in range(600))).encode()
    (problem,) = inputs.compute(lambda _: blank).problems
    assert has_code(problem, "about_injections", positions=(1,), cause=new_rule)
    assert inputs.recompute(lambda _: blank).problems == ()
