import math

import pytest

from tests.analysis.bench import DRUG, near, row_for, run, sample
from tests.messages import has_code

NEXT = {"name": "Next", "rt_min": 5}


def added(peaks, amount, **row):
    return sample(peaks, added={"Drug": amount}, **row)


def addition(*shots, **settings):
    return run(*shots, quantitation={"technique": "addition"}, **settings)


def test_one_addition():
    result = addition(sample(300, dilution=10), added(500, 2.5, dilution=10, potencies={"Drug": 80}))
    assert row_for(result).value == near(10 * 2 / (500 / 300 - 1))


def test_several_additions_and_their_interval():
    row = row_for(addition(added(310, 0), added(490, 1), added(690, 2), added(910, 3)))
    half = 4.303 * math.sqrt(200) / 200 * math.sqrt(1 / 4 + 600**2 / (200**2 * 5))
    assert row.value == near(1.5)
    assert row.interval == near((1.5 - half, 1.5 + half), 0.005)


def test_a_neighbour_peak_by_gb_4946():
    m, mi, ai, aj, ai2, aj2 = 200, 5, 300, 800, 450, 720
    weighing = {"weight_mg": m, "volume_ml": 10}
    shots = sample({4: ai, 5: aj}, **weighing), added({4: ai2, 5: aj2}, mi / 10, **weighing)
    result = addition(*shots, components=[DRUG | {"neighbour": "Next"}, NEXT])
    assert row_for(result, "content_percent").value == near(100 * mi * ai * aj2 / (m * (ai2 * aj - ai * aj2)))


def test_the_added_substance_as_internal_standard():
    components = [DRUG, NEXT | {"internal_standard": "Drug", "correction_factor": 1.1}]
    result = addition(sample({4: 300, 5: 600}), added({4: 500, 5: 600}, 2), components=components)
    assert row_for(result, component="Next").value == near(1.1 * 2 * 3)


def test_nothing_in_the_sample_is_not_detected():
    assert row_for(addition(sample(0), added(500, 2))).reported.code == "not_detected"


@pytest.mark.parametrize(
    ("shots", "code"),
    [
        ([sample(300), added(250, 2)], "addition_does_not_raise_response"),
        ([sample(300), added(250, 2), added(900, 4)], "addition_does_not_raise_response"),
        ([sample(300), added(0, 2)], "component_not_found"),
        ([sample(300)], "preparation_without_addition"),
        ([added(300, 1), added(500, 2)], "preparation_without_unspiked"),
    ],
)
def test_bad_additions_never_pass(shots, code):
    result = addition(*shots, limits=[{"quantity": "amount", "component": "Drug", "max": "100"}])
    assert has_code(result.problems, code)
    assert row_for(result).verdict == "not_evaluated"


def test_an_addition_at_another_dilution_never_passes():
    limit = {"quantity": "amount", "component": "Drug", "max": "100"}
    result = addition(sample(300), added(500, 2, dilution=2), limits=[limit])
    assert has_code(result.problems, "differs_within_preparation", name="dilution")
    assert row_for(result).verdict == "not_evaluated"
