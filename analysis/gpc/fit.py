"""The dextran curve's parameters are fitted to the Mw of whole traces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyvander

from analysis.core.trace import Array
from analysis.method.integration import NEWEST_ALGORITHM, Algorithm
from analysis.results.gpc import Numbers, Span

_B5_UNIT = 100.0  # g/mol: makes b5 as large as the other unknowns
_B5_STARTS = (0.0, 120.0, -200.0)
_LEAST_FALL = 0.05  # of the exponent per unit of K: a flatter curve separates nothing
_LEAST_MASS = 1.0  # g/mol, at the end of the range
_CHECKED_POINTS = 60
_FAINT = 0.0005  # of a target's area, at each end: too little to calibrate on
# The most steps that least squares and minimax may take. v1's limits stop some fits before they converge,
# but its stored numbers depend on them.
_MOST_STEPS: dict[Algorithm, tuple[int, int]] = {"v1": (60, 50), "v2": (5000, 500)}


@dataclass(frozen=True, eq=False)
class Goal:
    """A goal is a trace, and the Mw that it must give."""

    k: Array  # of each section
    weight: Array  # sums to 1
    declared: float
    tolerance: float

    @property
    def extent(self) -> Span:
        first = np.argmax(np.cumsum(self.weight) >= _FAINT)
        last = np.argmax(np.cumsum(self.weight[::-1]) >= _FAINT)
        return float(self.k[first]), float(self.k[-1 - last])


@dataclass(frozen=True)
class Solution:
    b: Numbers  # b1 to b5
    range_k: Span
    criterion: str
    worst: float  # the largest residual, in tolerances
    uncertainties: tuple[float | None, ...]  # of the parameters that were fitted
    curve_uncertainty_percent: float | None


def fit(goals: Sequence[Goal], *, offset: bool = True, algorithm: Algorithm = NEWEST_ALGORITHM) -> Solution:
    """The curve is fitted by least squares in tolerances.

    If that misses a goal or turns, the fit is the falling curve whose worst residual is smallest. Without
    `offset`, b5 is 0. Every start comes from the data, so the answer is always the same.
    """
    problem = _Problem(goals, offset, algorithm)
    with np.errstate(all="ignore"):
        starts = list(problem.starts())
        best = min((problem.least_squares(start) for start in starts), key=problem.cost)
        if problem.worst(best) <= 1:
            return problem.solution(best, "least_squares")
        tried = []
        for start in (best, *starts):
            tried.append(problem.minimax(start))
            if problem.worst(tried[-1]) <= 1:
                break
        return problem.solution(min((*tried, *starts), key=problem.worst), "minimax")


def diagnostic_fit(goals: Sequence[Goal], *, offset: bool, algorithm: Algorithm) -> Solution | None:
    """The diagnostic fit shows which goal is off where no curve meets all, since the closest spreads the miss
    evenly.

    It is the curve of the labels put in order of elution, or else the least bent that misses one standard.
    """
    in_order = sorted(goals, key=lambda goal: -float(goal.weight @ goal.k))
    labels = sorted((goal.declared, goal.tolerance) for goal in goals)
    relabelled = [Goal(goal.k, goal.weight, *label) for goal, label in zip(in_order, labels, strict=True)]
    if (swapped := fit(relabelled, offset=offset, algorithm=algorithm)).worst <= 1:
        return replace(swapped, criterion="diagnostic")
    others = [
        # A boundless tolerance leaves a standard out, and keeps its volumes in the range.
        fit(
            [replace(g, tolerance=1e6 * g.declared) if g.declared == out else g for g in goals],
            offset=False,
            algorithm=algorithm,
        )
        for out in sorted({goal.declared for goal in goals})[1:]
    ]

    def bend(solution: Solution) -> float:
        return float(np.std(Polynomial([0, *solution.b[:3]]).deriv()(np.linspace(*solution.range_k, 20))))

    likeliest = min((solution for solution in others if solution.worst <= 1), key=bend, default=None)
    return likeliest and replace(likeliest, criterion="diagnostic")


class _Problem:
    """The unknowns are the exponent's coefficients in u, which is K mapped to ±1, and then b5."""

    def __init__(self, goals: Sequence[Goal], offset: bool, algorithm: Algorithm) -> None:
        self._goals, self._offset = goals, offset
        self._most_evaluations, self._most_iterations = _MOST_STEPS[algorithm]
        self.range_k = min(goal.extent[0] for goal in goals), max(goal.extent[1] for goal in goals)
        self._centres = np.array([goal.weight @ goal.k for goal in goals])
        self._basis = np.ascontiguousarray(self._powers(np.concatenate([goal.k for goal in goals])).T)
        self._weight = np.concatenate([goal.weight for goal in goals])
        self._firsts = np.cumsum([0, *(len(goal.k) for goal in goals[:-1])])
        self._declared = np.array([goal.declared for goal in goals])
        self._tolerance = np.array([goal.tolerance for goal in goals])
        self._half = (self.range_k[1] - self.range_k[0]) / 2
        self._slopes = self._derivatives(np.linspace(-1, 1, _CHECKED_POINTS)) / self._half
        self._kept: tuple[bytes, Array] = b"", np.empty(0)

    def starts(self) -> Iterator[Array]:
        """Yield straight lines through each trace's centre and declared mass, which always fall."""
        u = self._powers(self._centres)[:, 1]
        for b5 in _B5_STARTS if self._offset else (0.0,):
            slope, level = np.polyfit(u, np.log(np.maximum(self._declared - b5, 1)), 1)
            exponent = [level, min(slope, -1), 0, 0]
            yield np.array([*exponent, b5 / _B5_UNIT] if self._offset else exponent)

    def residuals(self, x: Array) -> Array:
        return np.asarray((self._sums(x)[0] + self._b5(x) - self._declared) / self._tolerance)

    def jacobian(self, x: Array) -> Array:
        rows = list(self._sums(x))
        if self._offset:
            rows.append(np.full(len(self._goals), _B5_UNIT))
        return np.asarray((np.array(rows) / self._tolerance).T)

    def cost(self, x: Array) -> tuple[bool, float]:
        return not self._usable(x), float(np.nan_to_num(np.sum(self.residuals(x) ** 2), nan=np.inf))

    def worst(self, x: Array) -> float:
        return float(np.abs(self.residuals(x)).max()) if self._usable(x) else np.inf

    def least_squares(self, start: Array) -> Array:
        from scipy.optimize import least_squares

        # No setting is left to SciPy: its default for x_scale was 1 until 1.16, and is "jac" since.
        found = least_squares(
            self.residuals,
            start,
            self.jacobian,
            method="lm",
            x_scale="jac",
            loss="linear",
            xtol=1e-13,
            ftol=1e-13,
            gtol=1e-8,
            max_nfev=self._most_evaluations,
        )
        return np.asarray(found.x)

    def minimax(self, start: Array) -> Array:
        """The fit minimises t, with every residual within ±t, the curve falling and its last mass
        above zero.
        """
        from scipy.optimize import minimize

        n = len(start)
        slopes = np.pad(self._slopes, ((0, 0), (0, n - 3)))

        def slack(z: Array) -> Array:
            residuals, last = self.residuals(z[:n]), (self._last_mass(z[:n]) - _LEAST_MASS) / _B5_UNIT
            return np.concatenate([z[n] - residuals, z[n] + residuals, -slopes @ z - _LEAST_FALL, [last]])

        def slack_jacobian(z: Array) -> Array:
            jacobian, ones = self.jacobian(z[:n]), np.ones((len(self._goals), 1))
            power = (self._last_mass(z[:n]) - self._b5(z[:n])) / _B5_UNIT
            last = [power] * 4 + ([1.0, 0.0] if self._offset else [0.0])
            return np.vstack([np.hstack([-jacobian, ones]), np.hstack([jacobian, ones]), -slopes, last])

        # SciPy's stubs allow only a scalar constraint in a dict, and this one is a vector.
        found = minimize(  # type: ignore[call-overload]
            lambda z: z[n],
            np.append(start, np.abs(self.residuals(start)).max()),
            jac=lambda z: np.eye(n + 1)[n],
            method="SLSQP",
            constraints={"type": "ineq", "fun": slack, "jac": slack_jacobian},
            options={"maxiter": self._most_iterations, "ftol": 1e-10},
        )
        return np.asarray(found.x[:n])

    def solution(self, x: Array, criterion: str) -> Solution:
        to_b = np.eye(len(x))
        to_b[4:, 4:] *= _B5_UNIT
        for power in range(4):
            in_k = Polynomial.basis(power, domain=self.range_k).convert().coef
            to_b[:4, power] = np.roll(np.pad(in_k, (0, 4 - len(in_k))), -1)  # the constant is b4
        b = (*(to_b @ x).tolist(), 0.0)[:5]
        _, sizes, axes = np.linalg.svd(self.jacobian(x), full_matrices=False)
        if not sizes[-1] > 1e-12 * sizes[0]:
            return Solution(b, self.range_k, criterion, self.worst(x), (None,) * len(x), None)
        spread = 0.5 * axes.T / sizes  # each goal is taken as uncertain by half its tolerance
        standards = self._centres[self._declared > self._declared.min()]
        powers = self._powers(np.linspace(standards.min(), standards.max(), 50))
        term = np.exp(powers @ x[:4])[:, None]
        gradient = np.hstack([powers * term, np.full((len(powers), len(x) - 4), _B5_UNIT)])
        relative = np.linalg.norm(gradient @ spread / (term + self._b5(x)), axis=1)
        uncertainties = tuple(np.linalg.norm(to_b @ spread, axis=1).tolist())
        return Solution(b, self.range_k, criterion, self.worst(x), uncertainties, float(100 * relative.max()))

    def _sums(self, x: Array) -> Array:
        """Return each goal's Σ weight × exp(exponent) × each power of u. The solvers ask twice for each x."""
        if self._kept[0] != x.tobytes():
            terms = self._weight * np.exp(np.minimum(x[:4] @ self._basis, 60))
            self._kept = x.tobytes(), np.add.reduceat(self._basis * terms, self._firsts, axis=1)
        return self._kept[1]

    def _b5(self, x: Array) -> float:
        return float(x[4] * _B5_UNIT) if self._offset else 0.0

    def _last_mass(self, x: Array) -> float:
        return float(np.exp(min(x[:4].sum(), 60))) + self._b5(x)

    def _usable(self, x: Array) -> bool:
        return bool((self._slopes @ x[:4]).max() < -_LEAST_FALL / 2 and self._last_mass(x) > _LEAST_MASS / 2)

    def _powers(self, k: Array) -> Array:
        """Return 1, u, u² and u³, continued by their tangents beyond the range, as the curve is."""
        u = 2 * (k - self.range_k[0]) / (self.range_k[1] - self.range_k[0]) - 1
        nearest = np.clip(u, -1, 1)
        return np.asarray(polyvander(nearest, 3) + self._derivatives(nearest) * (u - nearest)[:, None])

    @staticmethod
    def _derivatives(u: Array) -> Array:
        return np.column_stack([np.zeros_like(u), np.ones_like(u), 2 * u, 3 * u**2])
