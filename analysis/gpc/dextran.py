"""The dextran calibration of Ph. Eur. 2.2.39 and USP: fitted to this sequence's standards, or stored."""

from collections.abc import Mapping, Sequence

from analysis.core.causes import about_injections
from analysis.core.labels import LABELS
from analysis.errors import Incomputable
from analysis.gpc import criteria
from analysis.gpc.averages import average, sensitivity
from analysis.gpc.calibration import Calibrator, out_of_order
from analysis.gpc.criteria import GLUCOSE, GLUCOSE_TOLERANCE, TOLERANCE_PERCENT
from analysis.gpc.curves import Curve, DextranCurve, distribution_coefficient, fitted_curve
from analysis.gpc.elution import Elution
from analysis.gpc.fit import Goal, Solution, diagnostic_fit, fit
from analysis.gpc.levels import count_levels, too_few_standards
from analysis.gpc.markers import void_convention
from analysis.injection.measurement import Measured
from analysis.method.schema import MethodSettings
from analysis.results.gpc import DextranFit, Parameter, Span, Target
from analysis.results.output import Calculation
from analysis.results.peak import Peak
from wording import Message, coded, gettext, joined

_MAX_GLUCOSE_OFFSET = 0.03  # in K: a peak so far from Vt is not the same glucose, or the flow has changed

_STORED_FIT_WITH_MARKERS = coded(
    "stored_fit_with_markers",
    "The dextran fit is from an earlier sequence. V0 and Vt are from this sequence's markers.",
)
_STORED_FIT_AND_VOLUMES = coded(
    "stored_fit_and_volumes", "The dextran fit is from an earlier sequence, and so are V0 and Vt."
)


class DextranCalibrator(Calibrator):
    def __init__(
        self, method: MethodSettings, injections: Sequence[Measured], stored: DextranFit | None
    ) -> None:
        super().__init__(method, injections)
        self._stored = stored
        self._declared = {i.position: i.row.mw or 0 for i in self.of_type("standard")}
        self.fit: DextranFit | None = None
        self.glucose: dict[int, Elution] = {}
        self.standards: dict[int, Elution] = {}

    def window(self) -> Span:
        assert self.volumes
        void, total = self.volumes
        return void - 0.15 * (total - void), self.small_ml()

    def _curve(self) -> Curve:
        self._read_glucose()
        self.require_no_faults()
        self.fit = self._reused(self._stored) if self._stored and not self._declared else self._fitted()
        assert self.volumes
        self._require_glucose_at_total(self.volumes)
        curve = fitted_curve(self.fit, self.gpc.form, self.volumes)
        self.found["fit"] = self.fit
        self.show(curve)
        targets = self._targets(curve)
        self.checks[:0] = [
            *(criteria.target_check(self.method, target, mw) for target, mw in targets),
            criteria.monotonic_check(self.method, curve),
        ]
        if self.gpc.form != "five_parameter":
            self.flags.append(
                coded(
                    "masses_on_other_form",
                    "The masses are read on this curve: {form}.",
                    form=LABELS[self.gpc.form],
                )
            )
        if missed := [target for target, _ in targets if not target.passed]:
            raise Incomputable(self._why_missed(missed))
        if why := curve.fault():
            raise Incomputable(why)
        for position, elution in self.standards.items():
            effect = sensitivity("mw", elution.slices.height, curve.mass(elution.slices.volume))
            for doubt in elution.baseline_doubts("mw", effect):
                if 100 * elution.deviation(effect) > TOLERANCE_PERCENT:
                    self.faults[position] = doubt
                else:
                    self.flags.append(about_injections([position], doubt))
        self.require_no_faults()
        return curve

    def _require_glucose_at_total(self, volumes: Span) -> None:
        """Glucose must elute at Vt. Otherwise the fit would flatten the curve, to give 180 at both places."""
        for position, elution in self.glucose.items():
            apex = elution.slices.apex()
            if abs(distribution_coefficient(apex, *volumes) - 1) > _MAX_GLUCOSE_OFFSET:
                raise Incomputable(
                    coded(
                        "glucose_not_at_total_volume",
                        "Glucose elutes at {volume:.2f} mL in injection {position}, "
                        "but Vt is {total:.2f} mL: check the marker's peaks and the flow.",
                        volume=apex,
                        position=position,
                        total=volumes[1],
                    )
                )

    def _read_glucose(self) -> None:
        """Glucose is read from its own injections, or else from the marker solution."""
        peaks: dict[int, Peak] = {}

        def read(injection: Measured) -> Elution:
            chromatogram, marker = self.chromatogram(injection), self.markers.get(injection.position)
            peaks[injection.position] = marker.glucose if marker else chromatogram.only_peak()
            return chromatogram.single(peaks[injection.position])

        if not self.faults:
            self.glucose = self.each("glucose" if self.of_type("glucose") else "marker", read)
        if self.method.convention == "usp":
            self.checks += criteria.usp_checks(self.method, list(self.markers.values()), peaks)

    def _reused(self, stored: DextranFit) -> DextranFit:
        if why := self._why_not_reusable(stored):
            raise Incomputable(
                coded("stored_fit_unusable", "The stored fit cannot be used. {cause}", cause=why)
            )
        self.flags.append(_STORED_FIT_WITH_MARKERS if self.volumes else _STORED_FIT_AND_VOLUMES)
        self.volumes = self.volumes or (stored.void_ml, stored.total_ml)
        self.found["stored"] = True
        return stored

    def _why_not_reusable(self, stored: DextranFit) -> Message | None:
        if not self.gpc.fit_days:
            return coded("stored_fit_not_allowed", "The method asks for standards in each sequence.")
        if not stored.passed:
            return coded("stored_fit_failed", "It did not meet its own targets.")
        if stored.form != self.gpc.form:
            return coded("stored_fit_other_form", "It has another form of curve.")
        if stored.void_volume != void_convention(self.method):
            return coded("stored_fit_other_void_convention", "It took V0 by another convention.")
        if stored.flow_ml_min != self.gpc.flow_ml_min:
            return coded("stored_fit_other_flow", "It was made at {flow:g} mL/min.", flow=stored.flow_ml_min)
        if not self.of_type("performance"):
            return coded("stored_fit_needs_performance", "The sequence has no performance standard.")
        return None

    def _fitted(self) -> DextranFit:
        if why := too_few_standards(self.gpc, self._declared.values()):
            raise Incomputable(why)
        if not self.volumes:
            raise Incomputable(
                coded(
                    "no_marker_injection", "The sequence has no marker injection, so V0 and Vt are not known."
                )
            )
        self.standards = self.each("standard", self._standard)
        self.require_no_faults()
        goals, algorithm = self.goals(), self.method.integration.algorithm
        five, four = fit(goals, algorithm=algorithm), fit(goals, offset=False, algorithm=algorithm)
        compendial = self.gpc.form == "five_parameter"
        chosen = five if compendial else four
        if chosen.worst > 1:
            chosen = diagnostic_fit(goals, offset=compendial, algorithm=algorithm) or chosen
            five, four = (chosen, four) if compendial else (five, chosen)
        curve = self._of(chosen)
        targets = tuple(target for target, _ in self._targets(curve))
        monotonic = curve.steepest_rise()[1] < 0
        return DextranFit(
            form=self.gpc.form,
            parameters=tuple(
                Parameter(name=f"b{n}", value=value, uncertainty=uncertainty)
                for n, (value, uncertainty) in enumerate(zip(chosen.b, chosen.uncertainties, strict=False), 1)
            ),
            void_ml=self.volumes[0],
            total_ml=self.volumes[1],
            void_volume=void_convention(self.method),
            flow_ml_min=self.gpc.flow_ml_min,
            range_k=chosen.range_k,
            targets=targets,
            markers=tuple(self.markers),
            criterion=chosen.criterion,
            worst=max(abs(target.found - target.declared) / target.tolerance for target in targets),
            monotonic=monotonic,
            passed=monotonic and all(target.passed for target in targets),
            degrees_of_freedom=count_levels(self._declared.values()) + 1 - len(chosen.uncertainties),
            curve_uncertainty_percent=chosen.curve_uncertainty_percent,
            compendial_b=five.b,
            cubic_b=four.b,
            cubic_targets=tuple(target for target, _ in self._targets(self._of(four))),
        )

    def _standard(self, injection: Measured) -> Elution:
        if injection.row.mw is None:
            raise Incomputable(coded("no_declared_mw", "It has no declared Mw."))
        elution = self.polymer(injection)
        if elution.doubts:
            raise Incomputable(joined(" ", elution.doubts))
        return elution

    def goals(self) -> list[Goal]:
        assert self.volumes
        return [
            Goal(
                distribution_coefficient(e.slices.volume, *self.volumes),
                e.slices.weight,
                *self._target_mw(position),
            )
            for position, e in self._calibrating().items()
        ]

    def _calibrating(self) -> Mapping[int, Elution]:
        return self.standards | self.glucose

    def _target_mw(self, position: int) -> tuple[float, float]:
        """Return the declared Mw and its tolerance."""
        if position in self.glucose:
            return GLUCOSE, GLUCOSE_TOLERANCE
        return self._declared[position], self._declared[position] * TOLERANCE_PERCENT / 100

    def _of(self, solution: Solution) -> DextranCurve:
        assert self.volumes
        return DextranCurve.over(solution.b, self.volumes, solution.range_k)

    def _targets(self, curve: Curve) -> list[tuple[Target, Calculation]]:
        assert self.volumes
        targets = []
        for position, elution in self._calibrating().items():
            slices, (declared, tolerance) = elution.slices, self._target_mw(position)
            try:
                mw, apex = average("mw", slices.height, curve.mass(slices.volume)), slices.apex()
            except Incomputable as why:
                raise Incomputable(about_injections([position], why.message)) from None
            target = Target(
                position=position,
                name=gettext("Glucose")
                if position in self.glucose
                else gettext("Dextran {declared:.10g}", declared=declared),
                glucose=position in self.glucose,
                declared=declared,
                found=mw.value,
                recovery_percent=100 * mw.value / declared,
                tolerance=tolerance,
                tolerance_percent=100 * tolerance / declared,
                passed=abs(mw.value - declared) <= tolerance,
                apex_ml=apex,
                kd=distribution_coefficient(apex, *self.volumes),
            )
            targets.append((target, mw))
        return targets

    def _why_missed(self, missed: Sequence[Target]) -> Message:
        """Say which targets the curve misses, the worst first."""
        misses = joined(
            " ", map(_describe_miss, sorted(missed, key=lambda t: -abs(t.recovery_percent - 100)))
        )
        if self.found.get("stored"):
            return coded(
                "stored_fit_misses_targets", "The stored fit no longer holds. {misses}", misses=misses
            )
        no_curve = coded(
            "no_curve_meets_targets",
            "No monotonic curve gives every standard within {percent} % and glucose within "
            "{glucose} ± {tolerance}.",
            percent=TOLERANCE_PERCENT,
            glucose=GLUCOSE,
            tolerance=GLUCOSE_TOLERANCE,
        )
        if self.fit and self.fit.criterion == "diagnostic":
            misses = coded(
                "missed_on_likeliest_curve",
                "On the likeliest curve through the others: {misses}",
                misses=misses,
            )
        else:
            misses = coded("missed_on_closest_curve", "On the closest curve: {misses}", misses=misses)
        swapped = out_of_order([(p, self._declared[p], e.slices.mean) for p, e in self.standards.items()])
        return joined(" ", [no_curve, misses, swapped])


def _describe_miss(target: Target) -> Message:
    return coded(
        "dextran_target_missed",
        "{standard} (injection {position}) is found as {found}, {percent:+.1f} %.",
        standard=target.name,
        position=target.position,
        found=f"{target.found:.1f}" if target.glucose else f"{target.found:.0f}",
        percent=target.recovery_percent - 100,
    )
