"""The four-parameter dextran curves are compared with the compendial one."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial

from analysis.core.labels import LABELS
from analysis.core.trace import Array
from analysis.errors import Incomputable
from analysis.gpc.averages import average, rounded_for_plot, tenth
from analysis.gpc.calibration import CURVE_POINTS
from analysis.gpc.curves import Curve, distribution_coefficient, fitted_curve
from analysis.gpc.dextran import DextranCalibrator
from analysis.gpc.slices import Slices
from analysis.results.gpc import Alternative, DextranFit, Difference, Numbers, SampleDifference, Span


def alternatives(calibrator: DextranCalibrator, samples: Mapping[int, Slices]) -> Iterator[Alternative]:
    """The two four-parameter forms are one curve in the sequence that fits them.

    They differ when a stored fit is used with markers that have shifted.
    """
    fit, volumes = calibrator.fit, calibrator.volumes
    assert fit and volumes
    compendial = fitted_curve(fit, "five_parameter", volumes)
    grid = np.linspace(compendial.start_ml, compendial.end_ml, CURVE_POINTS)
    apexes = {t.position: volumes[0] + t.kd * (volumes[1] - volumes[0]) for t in fit.targets}
    levels = sorted({t.declared: apexes[t.position] for t in fit.targets}.values())
    for form in ("cubic_k", "cubic_time"):
        curve = fitted_curve(fit, form, volumes)
        pair = _Pair(compendial, curve, volumes)
        yield Alternative(
            form=form,
            label=LABELS[form],
            coefficients=_coefficients(fit, form),
            curve=calibrator.sampled(curve, grid),
            difference_percent=rounded_for_plot(pair.percent(grid)),
            targets=fit.cubic_targets,
            passed=all(target.passed for target in fit.cubic_targets) and not curve.fault(),
            at_standards=tuple(pair.at(volume, position) for position, volume in apexes.items()),
            between_standards=tuple(pair.largest(*gap) for gap in pairwise(levels)),
            samples=tuple(
                row
                for position, slices in samples.items()
                for row in pair.on_sample(position, slices, calibrator.gpc.fractions)
            ),
        )


def _coefficients(fit: DextranFit, form: str) -> Numbers:
    b1, b2, b3, b4, _ = fit.cubic_b
    in_k = np.array([b4, b1, b2, b3]) / math.log(10)
    if form == "cubic_time":
        minutes = [fit.void_ml / fit.flow_ml_min, fit.total_ml / fit.flow_ml_min]
        return tuple(map(float, Polynomial(in_k, domain=minutes, window=[0, 1]).convert().coef))
    return tuple(in_k.tolist())


class _Pair:
    def __init__(self, compendial: Curve, other: Curve, volumes: Span) -> None:
        self._compendial, self._other, self._volumes = compendial, other, volumes

    def percent(self, volume: Array) -> Array:
        return np.asarray(
            100 * (10 ** (self._other.log_mass(volume) - self._compendial.log_mass(volume)) - 1)
        )

    def at(self, volume_ml: float, position: int | None = None) -> Difference:
        compendial, other = self._compendial.mass_at(volume_ml), self._other.mass_at(volume_ml)
        return Difference(
            volume_ml=volume_ml,
            kd=distribution_coefficient(volume_ml, *self._volumes),
            compendial=compendial,
            other=other,
            percent=100 * (other / compendial - 1),
            position=position,
        )

    def largest(self, start_ml: float, end_ml: float) -> Difference:
        volume = np.linspace(start_ml, end_ml, 101)[1:-1]
        return self.at(float(volume[np.argmax(np.abs(self.percent(volume)))]))

    def on_sample(self, position: int, slices: Slices, rule: str) -> Iterator[SampleDifference]:
        for quantity in ("mw", "mn", "mw_high_10", "mw_low_10"):
            with suppress(Incomputable):
                compendial, other = (
                    average(quantity, slices.height, curve.mass(slices.volume)).value
                    if quantity in ("mw", "mn")
                    else tenth(slices, curve, rule, quantity == "mw_high_10")[0].value
                    for curve in (self._compendial, self._other)
                )
                percent = 100 * (other / compendial - 1)
                yield SampleDifference(
                    position=position, quantity=quantity, compendial=compendial, other=other, percent=percent
                )
