import json
from pathlib import Path

import numpy as np
import pytest

from analysis.errors import Incomputable
from analysis.quantitation.curves import fit

REGRESSION = Path(__file__).parents[4] / "shared" / "acceptance" / "regression"


@pytest.mark.skipif(not REGRESSION.is_dir(), reason="the NIST reference data is not beside the checkout")
@pytest.mark.parametrize(
    ("name", "kind"),
    [("norris", "linear"), ("pontius", "quadratic"), ("noint1", "origin"), ("noint2", "origin")],
)
def test_nist_certified_values(name, kind):
    x, y = np.loadtxt(REGRESSION / f"nist_{name}.csv", delimiter=",", skiprows=1).T.tolist()
    certified = json.loads((REGRESSION / f"nist_{name}.expected.json").read_bytes())["certified"]
    curve = fit(x, y, kind)
    for symbol, value in certified["coefficients"].items():
        assert curve.coefficients[int(symbol[1])] == pytest.approx(value, rel=1e-9, abs=0)
    assert curve.r_squared == pytest.approx(certified["r_squared"], rel=1e-12)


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
    with pytest.raises(Incomputable, match="turning point"):
        fit([1, 2, 3], [9, 16, 21], "quadratic").amount(26)  # 10x − x² tops out at 25


@pytest.mark.parametrize(
    ("x", "y", "kind", "weighting", "words"),
    [
        ([0.3, 3 * 0.1], [5, 6], "linear", "none", "2 different amounts"),
        ([1, 2, 2], [5, 9, 10], "quadratic", "none", "3 different amounts"),
        ([], [], "average", "none", "an amount above zero"),
        ([0, 1, 2], [0, 5, 9], "linear", "1/x", "amount zero"),
        ([1, 2], [9, 5], "linear", "none", "does not rise"),
        ([1, 2], [5, 5], "linear", "none", "does not rise"),
        ([1, 2, 3], [5, 9, 8], "quadratic", "none", "turns inside"),
        ([1e-200, 2e-200], [1, 2], "linear", "1/x2", "too large or too small"),
    ],
)
def test_no_curve_from_bad_standards(x, y, kind, weighting, words):
    with pytest.raises(Incomputable, match=words):
        fit(x, y, kind, weighting)
