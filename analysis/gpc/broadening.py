"""Band broadening: the trace is the true one convolved with the instrument's response."""

import math
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from analysis.core.labels import LABELS
from analysis.errors import Incomputable
from analysis.gpc.averages import UNIT, average
from analysis.gpc.curves import LN10, Curve
from analysis.gpc.slices import Slices
from analysis.method.quantities import Quantity
from analysis.results.calculation import step
from analysis.results.output import Calculation
from wording import coded, gettext


class Response:
    """The instrument's response is the mean of the broadening injections, each centred on its apex."""

    def __init__(self, injections: Sequence[Slices]) -> None:
        self._shapes = [(slices.volume - slices.apex(), slices.weight) for slices in injections]
        self.sigma_ml = math.sqrt(max(fmean(slices.variance for slices in injections), 0))

    def factor(self, per_ml: float) -> float:
        """Return the mean of exp(s V), whose logarithm is the sum of all cumulants κn sⁿ / n!."""
        return fmean(float(weight @ np.exp(per_ml * offset)) for offset, weight in self._shapes)

    def corrected(self, slices: Slices, curve: Curve) -> dict[str, tuple[Calculation, ...]]:
        """Return the steps for Mw and Mn without the response's cumulants.

        This is exact on a straight curve. On a bent one, each takes the slope where its sum has its weight.
        """
        mass, slope = curve.mass(slices.volume), LN10 * curve.slope(slices.volume)
        steps: dict[str, tuple[Calculation, ...]] = {}
        corrections: tuple[tuple[Quantity, str, int, str], ...] = (
            ("mw", "Mw", 1, "/"),
            ("mn", "Mn", -1, "×"),
        )
        for quantity, symbol, power, sign in corrections:
            plain = average(quantity, slices.height, mass)
            per_ml = float(np.average(slope, weights=slices.height * mass**power))
            if not (factor := self.factor(power * per_ml)) > 0:
                raise Incomputable(
                    coded("broadening_too_noisy", "The broadening injection is too noisy for a correction.")
                )
            name = gettext(
                "{average} corrected for a response of σ {sigma:.4g} mL, at D {slope:.4g} per mL",
                average=LABELS[quantity],
                sigma=self.sigma_ml,
                slope=-per_ml,
            )
            inputs: dict[str, float | tuple[float, str]] = {symbol: (plain.value, UNIT), "broadening": factor}
            worked = step(name, f"{symbol} {sign} broadening", plain.value / factor**power, UNIT, **inputs)
            steps[f"{quantity}_corrected"] = plain, worked
        narrower = steps["mw_corrected"][-1].value < steps["mn_corrected"][-1].value
        if narrower or self.sigma_ml**2 >= slices.variance:
            raise Incomputable(
                coded(
                    "broadening_wider_than_sample",
                    "The broadening injection (σ {response_sigma:.3g} mL) is at least as wide as the sample "
                    "(σ {sample_sigma:.3g} mL), so the broadening cannot be corrected.",
                    response_sigma=self.sigma_ml,
                    sample_sigma=math.sqrt(max(slices.variance, 0)),
                )
            )
        return steps
