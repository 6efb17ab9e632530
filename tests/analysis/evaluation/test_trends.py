import random

import pytest

from analysis.evaluation.trends import ControlLimits, broken_rules, control_limits, expected_range, runs_left

UNIT = ControlLimits(0, 1, 20)


def test_the_limits_are_those_of_the_nist_handbooks_flow_rate_example():
    """NIST/SEMATECH e-Handbook of Statistical Methods, 6.3.2.2."""
    limits = control_limits([49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1])
    assert (limits.at(-3), limits.centre, limits.at(3)) == pytest.approx((45.8159, 50.81, 55.8041), abs=0.002)


def test_too_few_or_equal_values_give_no_limits_and_later_ones_do_not_move_them():
    assert (control_limits([1, 2] * 3), control_limits([5.0] * 9)) == (None, None)
    assert control_limits([1, 2] * 10 + [50]).centre == 1.5


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("values", "rule"),
    [
        ([-0.1, 3.1], "Beyond 3 σ"),
        ([2.1, -0.1, 2.1], "2 of 3 beyond 2 σ"),
        ([1.1, 1.2, -0.1, 1.2, 1.1], "4 of 5 beyond 1 σ"),
        ([0.1, 0.2] * 4, "8 on one side"),
    ],
)
def test_each_rule_fires_when_its_pattern_is_complete_and_not_before(values, rule, side):
    assert broken_rules([side * value for value in values], UNIT) == [[]] * (len(values) - 1) + [[rule]]


def test_a_steady_fall_is_a_rule_and_opposite_sides_are_none():
    assert broken_rules([0.3, 0.2, 0.1, -0.1, -0.2, -0.3], UNIT)[-2:] == [[], ["6 falling"]]
    assert broken_rules([2.5, -2.5], UNIT) == [[], []]


def test_the_forecast_is_where_the_line_meets_the_limit():
    assert runs_left([3000, 2900, 2800, 2700, 2600], 2000) == pytest.approx(6)
    assert runs_left([2400, 2200, 2000, 1800, 1600], 2000) == 0
    for values in ([2600, 2700, 2800, 2900, 3000], [2500] * 6, [3000, 2500, 2100]):
        assert runs_left(values, 2000) is None


def test_steady_processes_raise_about_as_few_alarms_as_stated():
    chance = random.Random(1)
    series = [[chance.gauss(100, 1) for _ in range(9)] for _ in range(8000)]
    outside = sum(not low <= s[-1] <= high for s in series for low, high in [expected_range(s[:-1])])
    assert outside == pytest.approx(8000 * 0.0027, abs=12)
    assert sum(runs_left(s, 0) is not None for s in series) == pytest.approx(8000 * 0.005, abs=16)
