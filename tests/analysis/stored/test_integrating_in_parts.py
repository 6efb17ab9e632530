"""Injections that are integrated beforehand, in any shares, give the very output of one piece."""

import hashlib

import pytest

from analysis.core.trace import Trace
from analysis.injection import integration
from analysis.simulation.chromatograms import to_csv
from analysis.stored.inputs import RunInputs
from tests.analysis.bench import DRUG, clipped, method, sample, shot, standard, trace
from tests.analysis.gpc.runs import GIVEN, LINE, POLYMER

ALKANES = [{"name": f"C{n}", "rt_min": t, "carbon_number": n} for n, t in ((8, 2), (9, 3), (11, 5))]
SIGNAL_TO_NOISE = {"measure": "signal_to_noise", "component": "Drug", "min": "10"}
DROP = {"action": "drop", "at_min": 4}
MOVE = {"action": "move", "at_min": 4, "start_min": 3.9, "end_min": 4.1}
CASES = {
    "ladders": (
        {
            "components": [DRUG, *ALKANES, {"name": "Methane", "rt_min": 1}],
            "retention": {"index": "kovats", "unretained": "Methane"},
        },
        [
            sample(),
            shot("ladder", {1: 50, 2: 100, 3: 100, 5: 100}),
            sample(name="B"),
            shot("ladder", {1: 50, 2.02: 100, 3.02: 100, 5.02: 100}),
            sample(name="C"),
        ],
    ),
    "blank subtraction": (
        {"integration": {"subtract_blank": True}, "suitability": [SIGNAL_TO_NOISE]},
        [standard(), shot("blank", 5), sample(), shot("blank", 9), standard(), sample(name="B")],
    ),
    "a noise window": (
        {"suitability": [SIGNAL_TO_NOISE | {"start_min": 1, "end_min": 2}]},
        [standard(), sample(), standard()],
    ),
    "manual edits": (
        {"manual_integration": True, "integration": {"events": [{"event": "inhibit", "start_min": 5}]}},
        [standard(), sample(manual=[DROP]), sample({4: 900, 5.5: 30}, name="B", manual=[MOVE])],
    ),
    "faulty files": ({}, [standard(), sample(b"\0"), sample(clipped(1000), name="B"), sample(name="C")]),
    "GPC": ({"components": [], "gpc": GIVEN}, [sample(LINE.broad(POLYMER, n), f"P{n}") for n in (1, 2, 3)]),
}


def case(name):
    settings, shots = CASES[name]
    data = [
        s if isinstance(s, bytes) else to_csv(s if isinstance(s, Trace) else trace(s, seed=seed))
        for seed, (_, s) in enumerate(shots)
    ]
    files = {hashlib.sha256(d).hexdigest(): d for d in data}
    return RunInputs(method=method(**settings), injections=[r for r, _ in shots], sha256=list(files)), files


@pytest.mark.parametrize("name", CASES)
def test_shares_give_the_output_of_one_piece(name):
    inputs, files = case(name)
    whole = inputs.compute(files.get)
    assert whole.results
    for size in (1, 2):
        done = {}
        for start in range(0, len(files), size):
            share = inputs.integrate_injections(files.get, range(1, len(files) + 1)[start : start + size])
            carried = integration.loads(integration.dumps(share))
            assert repr(carried) == repr(share)  # the types too
            done |= carried
        assert inputs.compute(files.get, preintegrated=done).model_dump_json() == whole.model_dump_json()
    assert inputs.can_be_split == (name != "GPC")


def test_what_was_examined_is_not_read_again():
    inputs, files = case("ladders")
    assert inputs.compute(
        {}.__getitem__, preintegrated=inputs.integrate_injections(files.get, range(1, 6))
    ).results
