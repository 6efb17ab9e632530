import math
from decimal import Decimal

import pytest

from analysis.core.limits import compare, describe_limits, limit_text
from tests.messages import raises_code


@pytest.mark.parametrize(
    ("value", "low", "high", "reported", "passed"),
    [
        (97.95, "98.0", None, "98.0", True),
        (97.92, "98.0", None, "97.9", False),
        (102.05, None, "102.0", "102.1", False),
        (102.04, None, "102.0", "102.0", True),
        (0.54, None, "0.5", "0.5", True),
        (0.54, None, "0.50", "0.54", False),
        (1999.5, "2000", None, "2000", True),
        (0.1449, None, "0.1", "0.1", True),
        (0.149, None, "0.1", "0.1", True),  # once: by way of 0.15 it would be 0.2
        (-0.01, None, "1.0", "0.0", True),
        (1e30, None, "1.0", "1" + "0" * 30 + ".0", False),
    ],
)
def test_half_up_to_the_limits_decimals(value, low, high, reported, passed):
    assert compare(value, low, high) == (reported, passed)


@pytest.mark.parametrize(("value", "reported"), [(1.050, "1.0"), (0.35, "0.4"), (1.0501, "1.1")])
def test_half_even(value, reported):
    assert compare(value, "0.0", None, "half_even").reported == reported


def test_binary_arithmetic_does_not_break_a_tie():
    assert compare(math.nextafter(97.95, 0), "98.0", None).passed
    assert not compare(math.nextafter(102.05, 0), None, "102.0").passed
    assert not compare(97.9499999, "98.0", None).passed


@pytest.mark.parametrize(
    ("value", "expected"),
    [(0.76, ("0.8", True)), (0.74, ("0.74", False)), (1.234, ("1.23", True)), (1.505, ("1.51", False))],
)
def test_each_limit_rounds_to_its_own_decimals(value, expected):
    assert compare(value, "0.8", "1.50") == expected


def test_unrounded_shows_enough_digits_to_explain_the_verdict():
    assert compare(1.46, "1.5", None, unrounded=True) == ("1.460", False)
    assert compare(1.499996, "1.5", None, unrounded=True) == ("1.499996", False)
    assert compare(1.5, "1.5", None, unrounded=True) == ("1.500", True)


@pytest.mark.parametrize("value", [None, math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("limits", [("1.5", None), (None, "2.0")])
def test_no_number_never_passes(value, limits):
    assert compare(value, *limits) == (None, False)


def test_without_limits_five_figures_are_shown():
    assert [compare(x, None, None).reported for x in (0.000123456, 3755.0675, 1234567.8)] == [
        "0.00012346",
        "3755.1",
        "1234568",
    ]


def test_limits_in_words():
    assert describe_limits("98.0", "102.0", "%") == "98.0 to 102.0 %"
    assert describe_limits("1.5", None) == "≥ 1.5"
    assert describe_limits(None, "2.0", "%") == "≤ 2.0 %"
    assert describe_limits(None, None, "%") == ""


@pytest.mark.parametrize(
    ("given", "text"), [(" 98,0 ", "98.0"), ("0,500", "0.500"), ("", None), (Decimal("0.50"), "0.50")]
)
def test_a_limit_keeps_its_decimals(given, text):
    assert limit_text(given) == text


@pytest.mark.parametrize(
    ("given", "code"),
    [
        (98.0, "limit_not_text"),
        (2000, "limit_not_text"),
        ("2,000", "limit_ambiguous"),
        *((text, "limit_not_decimal") for text in ("NaN", "1e3", "≥ 1.5", "1_0")),
    ],
)
def test_a_limit_that_is_not_plain_decimal_text_is_refused(given, code):
    with raises_code(ValueError, code):
        limit_text(given)
