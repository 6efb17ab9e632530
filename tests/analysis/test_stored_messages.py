"""Every sentence that a run stores has a code, and nothing that it stores depends on the language."""

import json
import re
from functools import cache

import pytest

from analysis.core.trace import Recording
from analysis.errors import InputError
from analysis.evaluation.manual_results import ManualResult, evaluate
from analysis.injection import integration
from analysis.injection.channels import Blanks
from analysis.method.schema import Limit
from analysis.results.output import Calibration, SequenceResult
from analysis.stored.loading import load_stored
from tests.analysis.bench import (
    ASSAY,
    DRUG,
    clipped,
    method,
    reader,
    run,
    sample,
    shot,
    standard,
    trace,
    weighed,
)
from tests.analysis.gpc import runs as gpc
from tests.messages import codes, has_code
from tests.pseudo_locale import pseudo_locale
from wording import Message, coded
from wording.languages import using_language
from wording.older.runs import SENTENCE_FIELDS

UNREADABLE = InputError(coded("file_not_read", "The file cannot be read."))
NOTE = coded("integrated_manually", "Integrated manually.")  # stands for any note of a reader
# Every other name here is short or has digits, so any other word of three letters is the product's English.
NEVER_TRANSLATED = {"Drug", "run", "csv", "mAU", "RRT"}
AT_MOST = {"quantity": "amount", "component": "Drug", "max": "0.1"}
MARKER = {"name": "IS", "rt_min": 5}
RECOVERY = {"measure": "control_recovery", "component": "Drug", "min": "98.0", "max": "102.0"}
DRIFT = {"measure": "bracket_drift", "component": "Drug", "max": "2.0"}


def external():
    return run(
        *(shot("blank", 5), standard(310, 1, potencies={"Drug": 0.9}), standard(490, 2), standard(690, 3)),
        *(standard(700, 4, excluded="x1"), standard(910, 4, excluded_points={"Drug": "x2"})),
        *(sample(2000), sample(50, "B"), sample(clipped(1000), "C"), sample({4.13: 900}, "D")),
        *(sample({3.93: 10, 4.18: 900}, "E"), sample(trace(500, minutes=3), "F"), sample(UNREADABLE, "G")),
        *(sample(500, "H"), sample(0, "H"), sample(Recording((trace(500),), notes=(NOTE,)), "I")),
        *(sample(trace(500), "J", weight_mg=1), sample(trace(500, unit="AU"), "K")),
        quantitation={"curve": "linear"},
        limits=[AT_MOST],
        own_limits={"L": [Limit(**ASSAY)], "A": [Limit(**AT_MOST | {"component": "Z"})]},
    )


def brackets():
    return run(
        *(standard(), weighed(970, preparation="1"), weighed(1010, preparation="2"), standard()),
        *(weighed(900, name="B"), weighed(1100, name="B"), weighed(0, name="C"), standard()),
        *(weighed(name="D"), standard(900), weighed(name="E"), standard(0), weighed(name="F")),
        quantitation={"bracketing": "enclosing", "preparation_variability_percent": "1.0"},
        suitability=[DRIFT],
        limits=[ASSAY],
    )


def small_peaks_and_spikes():
    return run(
        *(standard(), sample(400), sample({4.13: 600}, "B"), sample(1000, "B", added={"Drug": 0.5})),
        sample(1000, "C", added={"Drug": 0.5}, potencies={"Drug": 99}),
        quantitation={"spike_recovery": True},
        integration={"min_area": 500},
        limits=[AT_MOST],
    )


def suitability():
    window = {"component": None, "start_min": 1, "end_min": 2, "max": "0.0000001"}
    criteria = [
        *({"measure": measure, "min": "99999"} for measure in ("plates", "resolution", "signal_to_noise")),
        *({"measure": measure, "max": "0.0"} for measure in ("area_rsd", "standard_agreement", "carry_over")),
        *({"measure": measure} | window for measure in ("baseline_noise", "baseline_drift")),
        {"measure": "retention_factor", "min": "9"},
        {"measure": "tailing", "solution": "S1"},
        {"measure": "peak_to_valley", "other": "IS", "max": "2"},
        {"measure": "flagged_peaks", "flag": "outside_range"},
        RECOVERY,
    ]
    return run(
        *(shot("blank", 20), standard({4: 1000, 5: 90}), standard({4: 900, 5: 90}, 0.4), sample(3000)),
        components=[DRUG, MARKER],
        retention={"dead_time_min": 1},
        suitability=[{"component": "Drug"} | criterion for criterion in criteria],
    )


def internal(stored=(), **quantitation):
    def marked(kind, drug, marker=1000, amount=None, **row):
        amounts = {"IS": 2} | ({"Drug": amount} if amount else {})
        return shot(kind, {4: drug, 5: marker}, amounts=amounts, **row)

    points = () if stored else ((510, 1), (890, 2), (1310, 3))
    return run(
        *(marked("standard", area, amount=amount) for area, amount in points),
        *(marked("control", 900, amount=2), marked("sample", 900, 2000, sample="A")),
        shot("sample", 900, amounts={"IS": 2}, sample="B"),
        components=[DRUG | {"internal_standard": "IS"}, MARKER],
        quantitation={"technique": "internal", "curve": "linear", "calibration_days": 7} | quantitation,
        suitability=[RECOVERY],
        stored=stored,
    )


def addition():
    return run(
        *(sample({4: 300, 4.3: 9, 5: 800}), sample({4: 350, 5: 800}, added={"Drug": 1})),
        *(
            sample({4: 300, 5: 800}, "B", preparation="1"),
            sample({4: 200, 5: 800}, "B", preparation="1", added={"Drug": 1}),
        ),
        components=[DRUG | {"neighbour": "IS", "window_min": 0.4}, MARKER],
        quantitation={"technique": "addition"},
    )


def impurities():
    main = {4: 10_000}
    return run(
        *(shot("blank", {3: 19, 2: 3}), shot("standard", 100, percent_of_test=1)),
        *(sample(main | {1: 40, 2: 10, 3: 20, 5: 30, 5.94: 9}), sample(main | {2: 10})),
        *(sample({}, "B"), sample({4: 3000, 2.13: 30}, "C"), sample(trace(main, minutes=4.6), "D")),
        components=[
            DRUG | {"main": True},
            {"name": "K", "rrt": 0.5},
            {"name": "S", "rt_min": 1, "solvent": True},
        ],
        quantitation={"technique": "impurities", "reporting_threshold_percent": "0.05"},
        integration={"events": [{"event": "inhibit", "start_min": 4.7, "end_min": 5.3}], "min_area": 6},
        limits=[
            {"quantity": "total_impurities_percent", "max": "0.5"},
            {"quantity": "percent", "component": "K", "max": "0.01"},
        ],
    )


def second_look():
    limits = [{"quantity": "percent", "component": "Drug", "min": "99.5"}]
    settings = {"quantitation": {"technique": "normalisation"}, "integration": {"threshold": 30_000}}
    return run(sample({4: 1000, 2: 20}), sample({}, "B"), limits=limits, **settings)


def indices():
    alkanes = [{"name": f"C{n}", "rt_min": n - 6, "carbon_number": n} for n in (8, 9, 11)]
    return run(
        *(shot("ladder", {2: 100, 3: 100, 5: 100}), sample(), shot("ladder", {2: 100}), sample(name="B")),
        components=[DRUG, {"name": "X", "retention_index": 1200}, *alkanes],
        retention={"index": "kovats", "dead_time_min": 1},
    )


def size_exclusion():
    whole = gpc.LINE.broad(gpc.POLYMER, 1)
    return gpc.given(gpc.sample(whole), gpc.sample(gpc.cut_off(whole, 15.5), "B"), range_ml=[13, 17])


def manual():
    return evaluate([ManualResult(sample="A", name="pH", max="7.0", values=(6.0, 7.2, 7.4))])


CASES = {
    **{case.__name__: case for case in (external, brackets, small_peaks_and_spikes, suitability, internal)},
    **{case.__name__: case for case in (addition, impurities, second_look, indices, size_exclusion, manual)},
    "stored": lambda: internal(stored=internal().calibrations),
    "stored in other units": lambda: internal(stored=internal().calibrations, response="height"),
}


@cache
def in_english(case):
    return CASES[case]()


def texts(value, field=""):
    """Yield each text of a result, at any depth, with the name of its field."""
    if isinstance(value, str):
        yield field, value
    elif isinstance(value, tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts(item, field)
    elif hasattr(type(value), "model_fields"):
        for name, item in value:
            yield from texts(item, name)


def sentences(result):
    return [text for field, text in texts(result) if field in SENTENCE_FIELDS]


def has_own_code(text):
    if isinstance(text, Message) and text.code == "joined":
        return all(map(has_own_code, text.values["parts"]))
    return isinstance(text, Message) and text.code in text.codes


def test_the_cases_have_many_faults():
    assert len(codes([sentences(in_english(case)) for case in CASES])) >= 70


@pytest.mark.parametrize("case", CASES)
def test_every_sentence_and_every_cause_in_one_has_a_code(case):
    found = sentences(in_english(case))
    causes = [
        part.values["cause"]
        for text in found
        if isinstance(text, Message)
        for part in text.walk()
        if "cause" in part.values
    ]
    assert found
    assert [text for text in (*found, *causes) if not has_own_code(text)] == []


@pytest.mark.parametrize("case", CASES)
def test_a_sentence_knows_every_injection_that_it_cites(case):
    for text in sentences(in_english(case)):
        cited = " ".join(re.findall(r"[Ii]njections? ([\d, ]+)", text))
        assert set(map(int, re.findall(r"\d+", cited))) == set(text.injections), text


@pytest.mark.parametrize("case", CASES)
def test_the_stored_run_is_the_same_in_any_language_and_after_loading(case):
    stored = in_english(case).model_dump_json()
    with using_language(pseudo_locale()):
        assert CASES[case]().model_dump_json() == stored
        assert load_stored(SequenceResult, stored).model_dump_json() == stored


@pytest.mark.parametrize("case", CASES)
def test_a_loaded_run_is_shown_in_the_readers_language(case):
    loaded = load_stored(SequenceResult, in_english(case).model_dump_json())
    shown = [text for field, text in texts(loaded) if isinstance(text, Message) and field != "formula"]
    # An unknown peak's name is the same in every language.
    worded = (text.in_language(pseudo_locale()) for text in shown)
    assert [text for text in worded if set(re.findall(r"[A-Za-z]{3,}", text)) - NEVER_TRANSLATED] == []


def test_a_calibration_of_release_0_1_0_still_serves_in_any_language():
    """That release stored a curve's units and steps without their facts."""
    (curve,) = in_english("internal").calibrations
    without_facts = json.loads(
        curve.model_dump_json(), object_hook=lambda o: {k: o[k] for k in o if k != "messages"}
    )
    older = load_stored(Calibration, without_facts)
    assert (older.amount_unit, older.response_unit) == ("ratio to IS", "area ratio to IS")
    with using_language(pseudo_locale()):
        assert has_code(internal(stored=[older]).flags, "stored_calibration_used")
        assert has_code(internal(stored=[older], response="height").problems, "stored_units_differ")


def test_a_readers_note_keeps_its_code_on_its_way_from_another_worker():
    shots = [sample(Recording((trace(500),), notes=(NOTE,)))]
    settings, rows, read = method(), [shots[0][0]], reader(shots)
    injection, *_ = integration.integrate_injection(settings, 1, rows[0], read, Blanks(settings, rows, read))
    (arrived,) = integration.loads(integration.dumps({1: injection})).values()
    assert arrived == injection
    assert has_code(arrived.notes, NOTE.code)
