import math

import pytest

from analysis.errors import InputError
from analysis.separation import purnell, van_deemter
from tests.messages import raises_code


def test_the_plates_for_a_hard_pair():
    assert 5000 * purnell.lengthening(math.prod(purnell.terms(5000, 1.04, 0.5)), 1.5) == pytest.approx(
        219_024
    )
    assert math.prod(purnell.terms(219_024, 1.04, 0.5)) == pytest.approx(1.5)


def test_plates_and_time_grow_as_the_square_of_resolution():
    assert round(purnell.lengthening(0.85, 1.5), 2) == 3.11
    assert round(11.25 * purnell.lengthening(0.88, 1.5), 1) == 32.7


def test_the_needed_selectivity_and_retention_invert_the_equation():
    assert purnell.alpha_needed(1.5, 219_024, 0.5) == pytest.approx(1.04)
    assert purnell.k_needed(1.5, 219_024, 1.04) == pytest.approx(0.5)


def test_what_cannot_be_reached_is_none():
    assert purnell.k_needed(1.5, 1600, 1.1) is None  # at most 10 × 0.091
    assert purnell.alpha_needed(1.5, 100, 1) is None  # at most 2.5 × 0.5


def test_equal_gaussians_overlap():
    assert [round(purnell.overlap_percent(rs), 2) for rs in (1.0, 1.5)] == [2.28, 0.13]


def test_a_drop_line_costs_the_smaller_peak():
    valleys = (0, 0.25, 0.38, 0.57, 0.75, 0.8)
    assert [purnell.drop_line_error_percent(valley) for valley in valleys] == [0, -1, -2, -5, -10, None]


def test_van_deemter_finds_the_best_flow():
    flows = [0.25, 0.5, 1, 2, 4]
    curve = van_deemter.fit(flows, [3 + 8 / u + 2 * u for u in flows])
    assert (curve.a, curve.b, curve.c, curve.best_flow, curve.least_height) == pytest.approx((3, 8, 2, 2, 11))
    assert curve.cautions == []


def test_van_deemter_cautions_against_three_flows_and_an_untried_optimum():
    flows = [3, 4, 5]
    cautions = van_deemter.fit(flows, [3 + 8 / u + 2 * u for u in flows]).cautions
    assert [caution.code for caution in cautions] == ["only_three_flows", "best_flow_untried"]


@pytest.mark.parametrize(
    ("flows", "heights", "code", "facts"),
    [
        ([1, 1, 2], [5, 5, 6], "too_few_flows", {"count": 2}),
        ([1, 2, 3], [5, 6, 7], "no_plate_height_minimum", {}),
        ([1, 2, 3], [5, 9, 6], "no_plate_height_minimum", {}),
    ],
)
def test_van_deemter_refuses(flows, heights, code, facts):
    with raises_code(InputError, code, **facts):
        van_deemter.fit(flows, heights)
