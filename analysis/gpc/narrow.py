"""Here log10 M is a polynomial in volume. It is given, or fitted to the apexes of narrow standards."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from numpy.polynomial import Polynomial

from analysis.errors import Incomputable
from analysis.gpc.calibration import Calibrator, out_of_order
from analysis.gpc.curves import Curve, PolynomialCurve
from analysis.gpc.levels import too_few_standards
from analysis.injection.measurement import Measured
from analysis.results.gpc import NarrowPoint, Span
from analysis.results.peak import Peak
from wording import Message, coded, coded_plural, joined

_NOTED, _REFUSED = 10, 25  # per cent: a standard's distance from the curve


class PolynomialCalibrator(Calibrator):
    def calibrate(self) -> None:
        super().calibrate()
        if self.why:
            self.why = joined(" ", [self.why, self.hidden_by_limits("standard")])

    def hidden_by_limits(self, type: str) -> Message | None:
        """Return a hint if the stated limits leave out what seems to be the peak of such an injection."""
        if not (limits := self.gpc.limits_ml):
            return None
        hidden = {}
        for injection in self.of_type(type):
            with suppress(Incomputable):
                if (volume := self.chromatogram(injection).hidden_volume(self._last_ml())) is not None:
                    hidden[injection.position] = f"{volume:.2f}"
        if not hidden:
            return None
        return coded_plural(
            "limits_hide_standards",
            "The method's limits, {start:g} to {end:g} mL, also apply to standards. They leave out the "
            "largest peak of injection {positions}, at {volumes} mL. If it is the standard, widen "
            "the limits.",
            "The method's limits, {start:g} to {end:g} mL, also apply to standards. They leave out the "
            "largest peaks of injections {positions}, at {volumes} mL. If they are the standards, widen "
            "the limits.",
            len(hidden),
            start=limits[0],
            end=limits[1],
            positions=list(hidden),
            volumes=list(hidden.values()),
        )

    def _curve(self) -> Curve:
        gpc = self.gpc
        if gpc.calibration == "narrow":
            curve = self._fitted()
        else:
            curve = PolynomialCurve(gpc.coefficients, gpc.range_ml[0], gpc.range_ml[1])
            self.show(curve)
            self.found["coefficients"] = curve.coefficients
            self.require_no_faults()
        converted = curve.converted(gpc.mark_houwink)
        if converted is not curve:
            self.found["sample_curve"] = self.sampled(converted)
        return converted

    def window(self) -> Span:
        """The window begins before the calibrated range: what is too large for the curve is still sample."""
        start, end = self.found["range_ml"]
        return start - 0.25 * (end - start), min(end, self.small_ml())

    def species(self, injection: Measured) -> Peak:
        return self.chromatogram(injection).only_peak(self.gpc.limits_ml or (-math.inf, self._last_ml()))

    def _last_ml(self) -> float:
        """The last volume lies as far after Vt as salts begin before it."""
        return 2 * self.volumes[1] - self.small_ml() if self.volumes else math.inf

    def _point(self, injection: Measured) -> NarrowPoint:
        if injection.row.mp is None:
            raise Incomputable(coded("no_declared_mp", "It has no declared Mp."))
        volume = self.chromatogram(injection).volume(self.species(injection))
        return NarrowPoint(position=injection.position, volume_ml=volume, declared=injection.row.mp)

    def _fitted(self) -> PolynomialCurve:
        points = self.found["points"] = tuple(self.each("standard", self._point).values())
        self.require_no_faults()
        order = self.gpc.order
        if why := too_few_standards(self.gpc, (point.declared for point in points)):
            raise Incomputable(why)
        volume = np.array([point.volume_ml for point in points])
        if len(np.unique(volume.round(2))) < order + 2:
            raise Incomputable(
                coded(
                    "standards_at_same_volume",
                    "Standards of different Mp elute at the same volume: check their files.",
                )
            )
        declared = np.log10([point.declared for point in points])
        coefficients = tuple(map(float, Polynomial.fit(volume, declared, order).convert().coef))
        curve = PolynomialCurve(coefficients, float(volume.min()), float(volume.max()))
        residuals = curve.log_mass(volume) - declared
        self.show(curve)
        self.found |= {
            "coefficients": coefficients,
            "points": tuple(_on_curve(point, curve) for point in points),
            "r_squared": float(1 - np.sum(residuals**2) / np.sum((declared - declared.mean()) ** 2)),
        }
        swapped = out_of_order([(point.position, point.declared, point.volume_ml) for point in points])
        if why := joined(" ", [curve.fault(), swapped]):
            raise Incomputable(why)
        if refused := _off_curve(self.found["points"], _REFUSED):
            raise Incomputable(
                coded(
                    "narrow_standard_too_far_off",
                    "{cause} That is more than {limit} %: check the standard, or the curve's order.",
                    cause=joined(" ", refused),
                    limit=_REFUSED,
                )
            )
        self.flags += _off_curve(self.found["points"], _NOTED)
        self.flags += _unchecked(points, order)
        return curve


def _off_curve(points: Sequence[NarrowPoint], percent: float) -> list[Message]:
    """Name each standard whose residual is above this per cent, the worst first."""
    return [
        coded(
            "narrow_standard_off_curve",
            "The curve is {percent:+.1f} % off the standard of Mp {mp:.10g} (injection {position}).",
            percent=point.residual_percent,
            mp=point.declared,
            position=point.position,
        )
        for point in sorted(points, key=lambda point: -abs(point.residual_percent or 0))
        if abs(point.residual_percent or 0) > percent
    ]


def _unchecked(points: Sequence[NarrowPoint], order: int) -> Iterator[Message]:
    """Warn of standards whose declared Mp could be doubled without a residual large enough to flag."""
    volume, declared = np.array([(point.volume_ml, point.declared) for point in points]).T
    hidden = []
    for mass in np.unique(declared):
        error = np.log(2) * (declared == mass)
        residuals = Polynomial.fit(volume, error, order)(volume) - error
        if 100 * np.abs(np.expm1(residuals)).max() < _NOTED:
            hidden.append(f"{mass:.10g}")
    if hidden:
        yield coded_plural(
            "declared_mp_not_checked",
            "The residuals would not show it if this declared Mp were wrong by a factor of 2: {masses}. "
            "Check it, and use more standards or a lower order.",
            "The residuals would not show it if one of these declared Mp were wrong by a factor of 2: "
            "{masses}. Check them, and use more standards or a lower order.",
            len(hidden),
            masses=hidden,
        )


def _on_curve(point: NarrowPoint, curve: Curve) -> NarrowPoint:
    found, slope = curve.mass_at(point.volume_ml), float(curve.slope(np.array([point.volume_ml]))[0])
    return point.model_copy(
        update={
            "found": found,
            "residual_percent": 100 * (found / point.declared - 1),
            "slope": slope,
            "resolving_power": 1 / abs(slope) if slope else None,
        }
    )
