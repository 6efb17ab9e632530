import json
from pathlib import Path

import numpy as np
import pytest

from analysis.errors import Incomputable
from analysis.quantitation import curves
from analysis.quantitation.curves import fit
from analysis.quantitation.statistics import din_limits, inverse_error, linear_range, two_sided
from tests.messages import raises_code

REGRESSION = Path(__file__).parents[4] / "shared" / "acceptance" / "regression"


needs_references = pytest.mark.skipif(
    not REGRESSION.is_dir(), reason="the reference data is not beside the checkout"
)


def reference(name):
    x, y = np.loadtxt(REGRESSION / f"{name}.csv", delimiter=",", skiprows=1).T.tolist()
    return x, y, json.loads((REGRESSION / f"{name}.expected.json").read_bytes())


@needs_references
@pytest.mark.parametrize(
    ("name", "kind"),
    [("norris", "linear"), ("pontius", "quadratic"), ("noint1", "origin"), ("noint2", "origin")],
)
def test_nist_certified_values(name, kind):
    x, y, expected = reference(f"nist_{name}")
    curve, certified = fit(x, y, kind), expected["certified"]
    for field in ("coefficients", "standard_errors"):
        for symbol, value in certified[field].items():
            assert getattr(curve, field)[int(symbol[1])] == pytest.approx(value, rel=1e-9, abs=0)
    assert curve.residual_sd == pytest.approx(certified["residual_sd"], rel=1e-9)
    assert curve.r_squared == pytest.approx(certified["r_squared"], rel=1e-12)


@needs_references
def test_din_32645():
    x, y, expected = reference("din32645")
    curve, published = fit(x, y, "linear"), expected["published"]
    decision, detection, quantification = (limit.value for limit in din_limits(curve, 0.01, ""))
    assert round(decision, 4) == published["dintest_decision_limit"]
    assert round(detection, 2) == published["din_detection_limit"]
    assert round(quantification, 4) == published["procontrol_quantification_limit"]
    half = two_sided(curve, 99) * inverse_error(curve, curve.amount(3500), 1).value
    assert round(half, 5) == published["procontrol_half_width_99pct_at_y_3500"]


@needs_references
@pytest.mark.parametrize("name", ["massart97ex1", "massart97ex3"])
def test_massart_inverse_predictions(name, monkeypatch):
    x, y, expected = reference(name)
    if "method" in expected:  # the book fits the levels' means, weighted by their rounded variances
        levels = {level: np.array(y)[np.array(x) == level] for level in sorted(set(x))}
        x, y = list(levels), [float(v.mean()) for v in levels.values()]
        weights = {level: round(1 / round(float(v.std(ddof=1)), 2) ** 2, 3) for level, v in levels.items()}
        monkeypatch.setattr(curves, "_weight", lambda amount, _: weights[amount])
    curve = fit(x, y, "linear")
    for book, precise in zip(expected["published"], expected["chemcal"], strict=True):
        amount = curve.amount(book["y"])
        if "ws" in book:
            weights[amount] = book["ws"]
        error = inverse_error(curve, amount, book.get("m", 1)).value
        found = {"x": amount, "se": error, "half_width": two_sided(curve, 95) * error}
        assert found == pytest.approx(precise, rel=1e-6)


def test_the_linear_range_ends_where_the_response_per_amount_falls_off():
    x, y = [1, 2, 4, 8, 16], [10, 20.2, 39.8, 77.6, 140]  # 10, 10.1, 9.95, 9.7, 8.75
    assert [linear_range(x, y, percent) for percent in (15, 5, 2, 0.1)] == [(1, 16), (1, 8), (1, 4), None]


@pytest.mark.parametrize(
    ("kind", "weighting", "slope"),
    [
        ("origin", "none", 49 / 21),
        ("origin", "1/x", 17 / 7),
        ("origin", "1/x2", 31 / 12),
        ("average", "none", 31 / 12),
    ],
)
def test_slopes_through_the_origin(kind, weighting, slope):
    # Σxy / Σx², Σy / Σx, and the mean of y / x.
    assert fit([1, 2, 4], [3, 5, 9], kind, weighting).coefficients == pytest.approx((0, slope))


@pytest.mark.parametrize(("kind", "degree"), [("linear", 1), ("quadratic", 2)])
@pytest.mark.parametrize(("weighting", "power"), [("none", 0), ("1/x", 1), ("1/x2", 2)])
def test_weighted_fits_agree_with_numpy(kind, degree, weighting, power):
    x, y = np.array([1.0, 2, 5, 10, 20, 50]), np.array([12.0, 19, 53, 98, 207, 480])
    expected = np.polynomial.polynomial.polyfit(x, y, degree, w=x ** (-power / 2))
    assert fit(x.tolist(), y.tolist(), kind, weighting).coefficients == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("b1", "b2"), [(10, -0.5), (10, 1e-13), (-1, 2)])
def test_a_quadratic_is_inverted_on_its_rising_branch(b1, b2):
    def response(x):
        return 3 + b1 * x + b2 * x * x

    curve = fit([1, 2, 3, 4], [response(x) for x in (1, 2, 3, 4)], "quadratic")
    assert curve.amount(response(2.5)) == pytest.approx(2.5, rel=1e-12)


def test_a_response_above_the_top_of_a_quadratic_has_no_amount():
    with raises_code(Incomputable, "beyond_turning_point"):
        fit([1, 2, 3], [9, 16, 21], "quadratic").amount(26)  # 10x − x² tops out at 25


@pytest.mark.parametrize(
    ("x", "y", "kind", "weighting", "code", "values"),
    [
        ([0.3, 3 * 0.1], [5, 6], "linear", "none", "too_few_levels", {"count": 2, "found": 1}),
        ([1, 2, 2], [5, 9, 10], "quadratic", "none", "too_few_levels", {"count": 3, "found": 2}),
        ([], [], "average", "none", "too_few_levels", {"count": 1, "found": 0}),
        ([0, 1, 2], [0, 5, 9], "linear", "1/x", "zero_amount_has_no_weight", {"weighting": "1/x"}),
        ([0, 1], [0, 5], "average", "none", "zero_amount_has_no_factor", {}),
        ([1, 2], [9, 5], "linear", "none", "response_does_not_rise", {}),
        ([1, 2], [5, 5], "linear", "none", "response_does_not_rise", {}),
        ([1, 2, 3], [5, 9, 8], "quadratic", "none", "curve_turns", {}),
        ([1e-200, 2e-200], [1, 2], "linear", "1/x2", "amounts_cannot_be_fitted", {}),
    ],
)
def test_no_curve_from_bad_standards(x, y, kind, weighting, code, values):
    with raises_code(Incomputable, code, **values):
        fit(x, y, kind, weighting)
