"""Amounts of preparations that were made up to different strengths have no meaningful mean."""

import pytest

from tests.analysis.bench import near, run, standard, weighed
from tests.messages import has_code


def results(area, second, **settings):
    """The first preparation holds 0.5 mg/mL."""
    shots = standard(), weighed(preparation="1"), weighed(area, preparation="2", **second)
    return {result.quantity: result for result in run(*shots, **settings).results}


@pytest.mark.parametrize("second", [{"weight_mg": 25}, {"volume_ml": 200}])
def test_each_amount_is_given_and_the_content_keeps_its_mean(second):
    found = results(500, second)
    amount = found["amount"]
    assert (amount.value, amount.reported, amount.verdict) == (None, None, None)
    assert has_code(amount.why, "no_mean_of_unlike_preparations")
    assert [preparation.value for preparation in amount.preparations] == near([0.5, 0.25])
    assert found["content_percent"].value == near(100)


@pytest.mark.parametrize(
    ("area", "second", "mean"),
    [
        (1040, {"weight_mg": 52}, 0.51),
        (1000, {"weight_mg": 25, "volume_ml": 50}, 0.5),
        (500, {"dilution": 2}, 0.5),
    ],
)
def test_preparations_of_one_strength_keep_their_mean(area, second, mean):
    amount = results(area, second)["amount"]
    assert amount.value == near(mean) and not has_code(amount.flags, "mean_of_unlike_preparations")


@pytest.mark.parametrize(
    "settings",
    [
        {"integration": {"algorithm": "v1"}},
        {"limits": [{"quantity": "amount", "component": "Drug", "max": "0.60"}]},
    ],
)
def test_a_frozen_or_judged_mean_stays_with_a_note(settings):
    amount = results(500, {"weight_mg": 25}, **settings)["amount"]
    assert amount.value == near(0.375) and has_code(amount.flags, "mean_of_unlike_preparations")
