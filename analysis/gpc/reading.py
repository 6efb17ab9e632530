"""One injection of polymer is read on the calibration."""

import math
from collections.abc import Iterator
from contextlib import suppress

from analysis.core.labels import LABELS
from analysis.errors import Incomputable
from analysis.gpc import averages
from analysis.gpc.averages import POWERS, UNIT
from analysis.gpc.broadening import Response
from analysis.gpc.calibration import Calibrator
from analysis.gpc.curves import Curve, distribution_coefficient
from analysis.gpc.elution import Elution
from analysis.gpc.viscometry import by_viscometer
from analysis.injection.measurement import Measured
from analysis.method.quantities import CORRECTED_FOR_BROADENING, Quantity
from analysis.quantitation.technique import Determination
from analysis.results.calculation import step
from analysis.results.gpc import GpcInjection
from analysis.results.output import Calculation
from wording import Message, coded, gettext, joined

_Steps = tuple[Calculation, ...]
_NOTED = 0.5  # per cent of the area
# Per cent of the area outside the calibration beyond which no mass is given: stated limits ask for more.
_TOO_MUCH_OUTSIDE = {False: 50, True: 90}
_WITHOUT_MASSES: tuple[Quantity, ...] = ("kd", "outside_percent")
_TENTHS: tuple[Quantity, ...] = ("mw_high_10", "mw_low_10")
_LEVERAGE = 5  # times the allowed share of the area: the share of an average's sum that may be outside
_DISPERSITIES: dict[Quantity, tuple[Quantity, Quantity]] = {
    "dispersity": ("mw", "mn"),
    "dispersity_corrected": ("mw_corrected", "mn_corrected"),
}
_RESTS_ON: dict[Quantity, tuple[Quantity, ...]] = {
    "dispersity": ("mw", "mn"),
    "mv": ("mw",),
    "mw_high_10": ("mw",),
    "mw_corrected": ("mw",),
    "mn_corrected": ("mn",),
    "dispersity_corrected": ("mw", "mn"),
}


def outline(elution: Elution, calibrator: Calibrator) -> GpcInjection:
    """The outline is the part of an injection's record that needs no curve."""
    slices, apex, ends = elution.slices, elution.slices.apex(), calibrator.volumes
    return GpcInjection(
        baseline=elution.baseline,
        limits_min=elution.limits_min,
        flow_factor=elution.flow_factor,
        apex_ml=apex,
        sections=len(slices.height),
        kd=distribution_coefficient(apex, *ends) if ends else None,
        excluded_percent=slices.percent_between(-math.inf, ends[0]) if ends else None,
        adsorbed_percent=slices.percent_between(ends[1], math.inf) if ends else None,
    )


class Reading:
    def __init__(
        self, calibrator: Calibrator, curve: Curve, injection: Measured, response: Response | None = None
    ) -> None:
        self._method, self._gpc, self._volumes = calibrator.method, calibrator.gpc, calibrator.volumes
        self._response = response
        self.elution = calibrator.polymer(injection)
        self._slices, self._outline = self.elution.slices, outline(self.elution, calibrator)
        # To a hundredth of a per cent: less is the baseline's noise.
        self._early = round(self._slices.percent_between(-math.inf, curve.start_ml), 2)
        self._late = round(self._slices.percent_between(curve.end_ml, math.inf), 2)
        self._outside = self._early + self._late
        self._beyond = (self._slices.volume < curve.start_ml) | (self._slices.volume > curve.end_ml)
        self._area_outside = coded(
            "area_outside_calibration",
            "{percent:.1f} % of the area is outside the calibration, {start:.2f} to {end:.2f} mL.",
            percent=self._outside,
            start=curve.start_ml,
            end=curve.end_ml,
        )
        self._viscosity: _Steps = ()
        if self._gpc.viscometer:
            algorithm = self._method.integration.algorithm
            curve, viscosity = by_viscometer(self._gpc, injection, self.elution, curve, algorithm)
            self._viscosity = (viscosity,)
        self._curve, self._mass = curve, curve.mass(self._slices.volume)

    @property
    def why(self) -> Message | None:
        """This is the reason, if there is one, why the injection has no masses at all."""
        return self._area_outside if self._outside > _TOO_MUCH_OUTSIDE[bool(self._gpc.limits_ml)] else None

    def determine(self, quantity: Quantity, component: str | None = None) -> Determination:
        of_masses = quantity not in _WITHOUT_MASSES
        if self.why and of_masses:
            raise Incomputable(self.why)
        steps = self._steps(quantity, component)
        doubts = (*self.elution.doubts, *(self._doubts(quantity) if of_masses else ()))
        notes = list(self.notes())
        if self._gpc.form != "five_parameter":
            notes.append(coded("read_on_non_compendial_curve", "It is read on a non-compendial curve."))
        return Determination(steps[-1].value, steps, notes=tuple(notes), doubts=doubts)

    def notes(self) -> Iterator[Message]:
        yield from self.elution.notes
        if self._outside >= _NOTED:
            yield self._area_outside
        if (percent := self._outline.excluded_percent or 0) >= _NOTED:
            yield coded(
                "elutes_before_void",
                "{percent:.1f} % of the area elutes before V0 (Kd < 0), which points to ion exclusion.",
                percent=percent,
            )
        if (percent := self._outline.adsorbed_percent or 0) >= _NOTED:
            yield coded(
                "elutes_after_total",
                "{percent:.1f} % of the area elutes after Vt (Kd > 1), which points to adsorption.",
                percent=percent,
            )

    def record(self) -> GpcInjection:
        update: dict[str, object] = {"outside_percent": self._outside, "why": self.why}
        if self.why:
            return self._outline.model_copy(update=update)
        found: dict[Quantity, float] = {}
        shares: dict[str, float] = {}
        for quantity, span in self._method.capabilities.results:
            if quantity not in _WITHOUT_MASSES:
                with suppress(Incomputable):
                    value = self._steps(quantity, span)[-1].value
                    if span:
                        shares[span] = value
                    else:
                        found[quantity] = value
        rules = ("sections", "exact") if self._gpc.calibration == "dextran" else ()
        doubts = {quantity: (*self.elution.doubts, *self._doubts(quantity)) for quantity in found}
        reasons = (*self.elution.doubts, *self._doubts("mw"))
        update |= {
            "why": joined(" ", reasons) or None,
            "doubts": {quantity: joined(" ", own) for quantity, own in doubts.items() if own},
            "averages": found,
            "shares": shares,
            "fractions": tuple(
                averages.fractions(self._slices, self._curve, rule, rule == self._gpc.fractions)
                for rule in rules
            ),
            "distribution": averages.distribution(self._slices, self._curve),
        }
        return self._outline.model_copy(update=update)

    def _doubts(self, quantity: Quantity) -> Iterator[Message]:
        most = self._gpc.max_outside_percent
        allowed = coded("more_outside_than_allowed", "The method allows {percent:g} %.", percent=most)
        of_fraction = {"mw_high_10": self._early, "mw_low_10": self._late}.get(quantity, 0) / averages.TENTH
        if self._outside > most:
            yield joined(" ", [self._area_outside, allowed])
        elif of_fraction > most:
            outside = coded(
                "fraction_outside_calibration",
                "{percent:.1f} % of this fraction is outside the calibration.",
                percent=of_fraction,
            )
            yield joined(" ", [outside, allowed])
        for name in (quantity,) if quantity in POWERS else _RESTS_ON.get(quantity, ()):
            # A trace of area at an enormous extrapolated mass can make most of an average.
            terms = self._slices.height * self._mass ** max(POWERS[name], key=abs)
            percent = 100 * abs(terms[self._beyond].sum() / terms.sum())
            if self._outside <= most and percent > max(_LEVERAGE * most, 1):
                yield coded(
                    "average_rests_on_extrapolation",
                    "{percent:.0f} % of the sum for {quantity} comes from outside the calibration.",
                    percent=percent,
                    quantity=LABELS[name],
                )
            yield from self.elution.baseline_doubts(
                name, averages.sensitivity(name, self._slices.height, self._mass)
            )
        if quantity in _TENTHS:
            high = quantity == "mw_high_10"
            mw, cut = averages.tenth(self._slices, self._curve, self._gpc.fractions, high)
            effect = averages.tenth_sensitivity(self._slices.height, self._mass, mw.value, cut, high)
            yield from self.elution.baseline_doubts(quantity, effect)

    def _steps(self, quantity: Quantity, span: str | None) -> _Steps:
        slices, curve, gpc = self._slices, self._curve, self._gpc
        if quantity in POWERS:
            return (averages.average(quantity, slices.height, self._mass),)
        if quantity in _DISPERSITIES:
            mw, mn = (self._steps(average, None) for average in _DISPERSITIES[quantity])
            return (*mw, *mn, averages.dispersity(LABELS[quantity], mw[-1].value, mn[-1].value))
        if quantity in CORRECTED_FOR_BROADENING:
            if self._response is None:
                raise Incomputable(
                    coded("no_broadening_injection", "The sequence has no usable broadening injection.")
                )
            return self._response.corrected(slices, curve)[quantity]
        if quantity in _TENTHS:
            return (averages.tenth(slices, curve, gpc.fractions, quantity == "mw_high_10")[0],)
        if quantity == "mv" and gpc.exponent:
            return (averages.viscosity_average(slices.height, self._mass, gpc.exponent),)
        if quantity == "share_percent" and span:
            return (averages.share(slices, curve, span, *gpc.spans[span]),)
        if quantity == "intrinsic_viscosity":
            return self._viscosity
        if quantity == "outside_percent":
            ends = {"before": (self._early, "%"), "after": (self._late, "%")}
            return (step(LABELS[quantity], "before + after", self._outside, "%", **ends),)
        return (self._at_apex(quantity),)

    def _at_apex(self, quantity: Quantity) -> Calculation:
        apex = self._outline.apex_ml or 0
        if quantity == "mp":
            mass = self._curve.mass_at(apex)
            return step(
                gettext("Mp, at {apex:.4f} mL", apex=apex), "10 ** log_M", mass, UNIT, log_M=math.log10(mass)
            )
        if self._volumes is None or self._outline.kd is None:
            raise Incomputable(
                coded(
                    "kd_needs_volumes",
                    "Kd needs V0 and Vt: inject a marker solution, or state them in the method.",
                )
            )
        volumes = {"V": (apex, "mL"), "V0": (self._volumes[0], "mL"), "Vt": (self._volumes[1], "mL")}
        return step(LABELS["kd"], "(V − V0) / (Vt − V0)", self._outline.kd, **volumes)
