"""A calibration curve gives the response as a polynomial in the amount.

Least squares is solved in exact fractions. So the normal equations lose nothing to their conditioning,
and a run that is replayed on another machine gets the same coefficients to the last bit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from statistics import fmean

from analysis.errors import Incomputable
from wording import coded, coded_plural

_POWERS = {"average": (1,), "origin": (1,), "linear": (0, 1), "quadratic": (0, 1, 2)}
_WEIGHT_POWER = {"none": 0, "1/x": 1, "1/x2": 2}
_SINGLE_POINT_SPAN = 0.2  # one level is taken to cover 80 to 120 % of itself, the usual range of an assay
SPREAD_LEVELS = 1.2  # highest over lowest: nearer than this, standards are weighings of one level
_NEXT_LEVEL = 1.03  # likewise for two neighbouring amounts

_Matrix = tuple[tuple[Fraction, ...], ...]


@dataclass(frozen=True)
class Curve:
    coefficients: tuple[float, ...]  # ascending from the constant
    low: float  # the calibrated range of amounts
    high: float
    # Weighted: of the residuals, and of the responses about their mean (about zero if the curve has no
    # intercept, as NIST has it). Both zero for a mean response factor, which is not a least-squares fit.
    sums_of_squares: tuple[float, float]
    spare_levels: int  # beyond those that fix the curve; with none, it cannot show a lack of fit
    powers: tuple[int, ...]
    weighting: str
    freedom: int = 0  # points less coefficients
    inverse: _Matrix = ()  # of the normal equations, by `powers`

    @property
    def b(self) -> tuple[float, ...]:
        """The coefficients are b0, b1 and b2. For a line, b2 is zero."""
        return _three(self.coefficients)

    @property
    def residual_sd(self) -> float | None:
        return math.sqrt(self.sums_of_squares[0] / self.freedom) if self.freedom else None

    @property
    def standard_errors(self) -> tuple[float, ...]:
        """The standard errors are those of the coefficients, and zero for an intercept that is not fitted."""
        errors = {
            p: (self.residual_sd or 0) * math.sqrt(self.inverse[i][i]) for i, p in enumerate(self.powers)
        }
        return tuple(errors.get(power, 0.0) for power in range(len(self.coefficients)))

    def variance(self, amount: float) -> float:
        """Return the variance of the fitted response at this amount."""
        terms = list(enumerate(Fraction(amount) ** power for power in self.powers))
        leverage = sum(a * b * self.inverse[i][j] for i, a in terms for j, b in terms)
        return (self.residual_sd or 0) ** 2 * float(leverage)

    def weight(self, amount: float) -> float:
        return _weight(amount, self.weighting)

    def slope(self, amount: float) -> float:
        _, b1, b2 = self.b
        return b1 + 2 * b2 * amount

    @property
    def r_squared(self) -> float | None:
        residual, total = self.sums_of_squares
        return 1 - residual / total if total else None

    def response(self, amount: float) -> float:
        return math.fsum(c * amount**power for power, c in enumerate(self.coefficients))

    def amount(self, response: float) -> float:
        """Return the amount that gives this response, on the curve's rising branch."""
        b0, b1, b2 = self.b
        if not b2:
            return (response - b0) / b1
        discriminant = b1 * b1 + 4 * b2 * (response - b0)
        if discriminant < 0:
            raise Incomputable(
                coded("beyond_turning_point", "The response lies beyond the turning point of the curve.")
            )
        root = math.sqrt(discriminant)
        # The same root in two forms; each avoids the other's cancellation.
        return 2 * (response - b0) / (b1 + root) if b1 > 0 else (root - b1) / (2 * b2)


def same_level(amount: float) -> float:
    """Amounts that differ only by binary rounding, such as 0.3 and 3 × 0.1, are one level."""
    return float(f"{amount:.9g}")


def _spread_levels(levels: set[float]) -> int:
    """A slope between two weighings of one level is only their noise."""
    if max(levels) < SPREAD_LEVELS * min(levels):
        return 1
    return 1 + sum(higher > _NEXT_LEVEL * lower for lower, higher in pairwise(sorted(levels)))


def _require_levels(levels: set[float], powers: tuple[int, ...]) -> None:
    if len(levels) < len(powers):
        raise Incomputable(
            coded_plural(
                "too_few_levels",
                "The curve needs standards at an amount above zero; the sequence has {found}.",
                "The curve needs standards at {count} different amounts; the sequence has {found}.",
                len(powers),
                found=len(levels),
            )
        )
    if 0 in powers and _spread_levels(levels) < len(powers):
        raise Incomputable(
            coded_plural(
                "levels_too_close",
                "The curve needs {count} level, but some amounts are so close that they count as one level. "
                "Add a level, or use the mean response factor.",
                "The curve needs {count} levels, but some amounts are so close that they count as one level. "
                "Add a level, or use the mean response factor.",
                len(powers),
            )
        )


def _weight(amount: float, weighting: str) -> float:
    return 1 / amount ** _WEIGHT_POWER[weighting]


def _three(coefficients: tuple[float, ...]) -> tuple[float, ...]:
    return (*coefficients, 0.0)[:3]


def fit(amounts: Sequence[float], responses: Sequence[float], kind: str, weighting: str = "none") -> Curve:
    powers = _POWERS[kind]
    levels = {same_level(amount) for amount in amounts if amount or 0 in powers}
    _require_levels(levels, powers)
    if min(amounts) <= 0 and kind == "average":
        raise Incomputable(
            coded(
                "zero_amount_has_no_factor",
                "A standard of amount zero cannot have a response factor; make it a blank.",
            )
        )
    if min(amounts) <= 0 and weighting != "none":
        raise Incomputable(
            coded(
                "zero_amount_has_no_weight",
                "A standard of amount zero cannot have a weight of {weighting}; make it a blank.",
                weighting=weighting,
            )
        )
    coefficients: tuple[float, ...]
    inverse: _Matrix = ()
    try:
        if kind == "average":
            factor = fmean(y / x for x, y in zip(amounts, responses, strict=True))
            coefficients, squares = (0.0, factor), (0.0, 0.0)
        else:
            weights = [_weight(x, weighting) for x in amounts]
            coefficients, squares, inverse = _least_squares(amounts, responses, weights, powers)
    except ArithmeticError as error:
        raise Incomputable(
            coded("amounts_cannot_be_fitted", "The amounts are too large or too small to fit.")
        ) from error
    low, high = min(amounts), max(amounts)
    _, b1, b2 = _three(coefficients)
    rising = [0 < b1 + 2 * b2 * amount < math.inf for amount in (low, high)]
    if not any(rising):
        raise Incomputable(
            coded(
                "response_does_not_rise",
                "The response does not rise with the amount; check the standards' amounts.",
            )
        )
    if not all(rising):
        raise Incomputable(
            coded("curve_turns", "The curve turns inside its range, so one response would have two amounts.")
        )
    if 0 not in powers:
        middle = fmean(amounts)
        low, high = min(low, middle * (1 - _SINGLE_POINT_SPAN)), max(high, middle * (1 + _SINGLE_POINT_SPAN))
    freedom = len(amounts) - len(powers) if inverse else 0
    return Curve(
        coefficients, low, high, squares, len(levels) - len(powers), powers, weighting, freedom, inverse
    )


def _least_squares(
    amounts: Sequence[float], responses: Sequence[float], weights: Sequence[float], powers: tuple[int, ...]
) -> tuple[tuple[float, ...], tuple[float, float], _Matrix]:
    points = [tuple(map(Fraction, point)) for point in zip(amounts, responses, weights, strict=True)]
    rows = [
        [sum((w * x ** (p + q) for x, _, w in points), Fraction()) for q in powers]
        + [Fraction(p == q) for q in powers]
        + [sum((w * y * x**p for x, y, w in points), Fraction())]
        for p in powers
    ]
    for i in range(len(rows)):  # Gauss-Jordan; the matrix is positive definite, so no pivot is zero
        pivot = [cell / rows[i][i] for cell in rows[i]]
        rows = [[a - row[i] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[i] = pivot
    solved = {power: row[-1] for power, row in zip(powers, rows, strict=True)}
    centre = sum(w * y for _, y, w in points) / sum(w for _, _, w in points) if 0 in powers else 0
    residual = sum(w * (y - sum(b * x**p for p, b in solved.items())) ** 2 for x, y, w in points)
    total = sum(w * (y - centre) ** 2 for _, y, w in points)
    coefficients = tuple(float(solved.get(power, 0)) for power in range(max(powers) + 1))
    return coefficients, (float(residual), float(total)), tuple(tuple(row[len(powers) : -1]) for row in rows)
