"""Universal calibration by a viscometer: M = ([η]M of the standards) / ([η] measured), slice by slice."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from analysis.core.trace import Array
from analysis.errors import Incomputable
from analysis.gpc.curves import Curve
from analysis.gpc.elution import Elution
from analysis.gpc.slices import on_line
from analysis.injection.measurement import Measured
from analysis.injection.validity import usable
from analysis.method.gpc import VISCOSITIES, Gpc
from analysis.method.integration import Algorithm, Integration
from analysis.peaks import integrate
from analysis.results.calculation import step
from analysis.results.output import Calculation
from wording import coded, gettext

_STRONG = 0.05  # of each detector's maximum: below it their ratio is mostly noise
_SCATTER = 0.05  # in log10 [η], about its fit


@dataclass(frozen=True)
class _ViscosityCurve(Curve):
    """This curve is one injection's own.

    log [η] is a quadratic in log([η]M) where both signals are strong.
    """

    standards: Curve
    k: float
    a: float
    viscosity: Polynomial
    start_ml: float
    end_ml: float

    def within(self, volume: Array) -> tuple[Array, Array]:
        size = math.log10(self.k) + (1 + self.a) * self.standards.log_mass(volume)
        # In the weak ends the polymer keeps the Mark–Houwink exponent that it last had.
        nearest = np.clip(size, *self.viscosity.domain)
        rise = self.viscosity.deriv()(nearest)
        log_viscosity = self.viscosity(nearest) + rise * (size - nearest)
        return size - log_viscosity, (1 + self.a) * self.standards.slope(volume) * (1 - rise)


def by_viscometer(
    gpc: Gpc, injection: Measured, elution: Elution, standards: Curve, algorithm: Algorithm
) -> tuple[Curve, Calculation]:
    """Return the injection's curve, and the whole sample's intrinsic viscosity."""
    row, slices, constants = injection.row, elution.slices, gpc.mark_houwink
    if not (gpc.viscometer and constants and row.weight_mg and row.volume_ml):
        raise Incomputable(
            coded("viscometer_needs_weighing", "A viscometer needs the sample's weight and volume.")
        )
    specific = _specific_viscosity(gpc, injection, elution, algorithm)
    grams = row.weight_mg / row.volume_ml / row.dilution * gpc.viscometer.injection_ul * 1e-6
    concentration = grams * slices.weight / slices.width
    strong = (specific > _STRONG * specific.max()) & (concentration > _STRONG * concentration.max())
    if strong.sum() < 10 or specific.sum() <= 0:
        raise Incomputable(
            coded("no_viscometer_peak", "The viscometer shows no peak where the sample elutes.")
        )
    k, a = constants.standard_k_ml_g, constants.standard_a
    size = math.log10(k) + (1 + a) * standards.log_mass(slices.volume[strong])
    measured = np.log10(specific[strong] / concentration[strong])
    weight = 1 / np.hypot(specific.max() / specific[strong], concentration.max() / concentration[strong])
    fitted = Polynomial.fit(size, measured, 2, w=weight)
    if math.sqrt(np.average((fitted(size) - measured) ** 2, weights=weight**2)) > _SCATTER:
        raise Incomputable(
            coded(
                "viscosity_not_smooth",
                "The intrinsic viscosity follows no smooth curve: check the viscometer's signal.",
            )
        )
    curve = _ViscosityCurve(standards, k, a, fitted, float(slices.edges[0]), float(slices.edges[-1]))
    if why := curve.fault():
        raise Incomputable(
            coded("viscometer_curve_unusable", "{cause} Check the viscometer's delay.", cause=why)
        )
    area = float(specific.sum() * slices.width)
    if not VISCOSITIES[0] / 2 <= area / grams <= VISCOSITIES[1]:  # oligomers have less than polymers
        raise Incomputable(
            coded(
                "implausible_viscosity",
                "The intrinsic viscosity would be {viscosity:.3g} mL/g, which no polymer has: "
                "check the viscometer's factor, the weight and the volumes.",
                viscosity=area / grams,
            )
        )
    inputs = {"viscosity_area": (area, "mL"), "injected": (grams, "g")}
    return curve, step(
        gettext("Intrinsic viscosity"), "viscosity_area / injected", area / grams, "mL/g", **inputs
    )


def _specific_viscosity(gpc: Gpc, injection: Measured, elution: Elution, algorithm: Algorithm) -> Array:
    """The specific viscosity is read at each slice, above a baseline at the same volumes as the
    concentration's.
    """
    trace, settings = injection.viscosity, gpc.viscometer
    assert trace and settings
    time = trace.time_min - settings.delay_ml / gpc.flow_ml_min
    start, end = elution.limits_min
    slack = 1.5 * (time[1] - time[0])
    if start < time[0] - slack or end > time[-1] + slack:
        raise Incomputable(
            coded(
                "viscometer_trace_truncated",
                "The viscometer's trace is truncated: it does not cover the limits.",
            )
        )
    for peak in integrate(trace, Integration(algorithm=algorithm, negative_peaks=True)).peaks:
        if start < np.interp(peak.rt_min, trace.time_min, time) < end:
            try:
                usable(peak)
            except Incomputable as why:
                raise Incomputable(
                    coded("viscometer_peak_unusable", "Viscometer: {cause}", cause=why)
                ) from None
    reach = np.linspace(-0.02, 0.02, 41) * (end - start)
    baseline = tuple(
        (at, float(np.interp(at + reach, time, trace.signal).mean())) for at, _ in elution.baseline
    )
    at = elution.slices.volume / (gpc.flow_ml_min * (elution.flow_factor or 1))
    return np.asarray(settings.factor * (np.interp(at, time, trace.signal) - on_line(baseline, at)))
