import math

import numpy as np
import pytest

from chromlims.ops.qualification.checks import check_condition, check_number, check_text, run_case


@pytest.mark.parametrize("value", [None, math.nan, math.inf, -math.inf, np.nan, "1", True, [], 1.02, 0.98])
def test_only_a_number_within_tolerance_passes(value):
    assert not check_number("Area", 1, "", "", lambda: value, percent=1).passed
    assert not check_number("Area", 1, "", "", lambda: value, within=0.01).passed
    assert check_number("Area", 1, "", "", lambda: np.float64(1.009), percent=1).passed


@pytest.mark.parametrize("value", [None, math.nan])
def test_nothing_is_not_text(value):
    for expected in ("None", "none", "nan", "no value"):
        assert not check_text("Verdict", expected, "", lambda: value).passed
    assert not check_condition("Version", "any", "", lambda: value, lambda _: True).passed


def test_a_check_that_raises_fails_with_the_cause():
    for check in (
        check_number("A", 1, "", "", lambda: 1 / 0, percent=1),
        check_text("A", "1", "", lambda: 1 / 0),
    ):
        assert (check.passed, check.found) == (False, "ZeroDivisionError: division by zero")


def test_a_case_that_stops_or_checks_nothing_fails():
    def stopping():
        yield check_text("First", "a", "", lambda: "a")
        raise RuntimeError("broken")

    assert [check.passed for check in run_case("Case", stopping).checks] == [True, False]
    assert [check.passed for check in run_case("Case", lambda: ["Only a note."]).checks] == [False]
