"""The dextran calibration of Ph. Eur. 2.2.39 and USP: fitted to this sequence's standards, or stored."""

from collections.abc import Mapping, Sequence

from analysis.core.labels import LABELS
from analysis.errors import Incomputable
from analysis.gpc import criteria
from analysis.gpc.averages import average, sensitivity
from analysis.gpc.calibration import Calibrator, count_levels, out_of_order
from analysis.gpc.criteria import GLUCOSE, GLUCOSE_TOLERANCE, TOLERANCE_PERCENT
from analysis.gpc.curves import Curve, DextranCurve, distribution_coefficient, fitted_curve
from analysis.gpc.elution import Elution
from analysis.gpc.fit import Goal, Solution, diagnostic_fit, fit
from analysis.gpc.markers import void_convention
from analysis.injection.measurement import Measured
from analysis.method.schema import MethodSettings
from analysis.results.gpc import DextranFit, Parameter, Span, Target
from analysis.results.output import Calculation
from analysis.results.peak import Peak

_FEWEST_STANDARDS = 5  # with glucose, one target more than there are parameters
_ASTRAY = 0.03  # in K: a peak so far from Vt is not the same glucose, or the flow has changed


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
            self.flags.append(f"The masses are read on this curve: {LABELS[self.gpc.form]}.")
        if missed := [target for target, _ in targets if not target.passed]:
            raise Incomputable(self._miss(missed))
        if why := curve.fault():
            raise Incomputable(why)
        for position, elution in self.standards.items():
            effect = sensitivity("mw", elution.slices.height, curve.mass(elution.slices.volume))
            for doubt in elution.baseline_doubts("mw", effect):
                if 100 * elution.deviation(effect) > TOLERANCE_PERCENT:
                    self.faults[position] = doubt
                else:
                    self.flags.append(f"Injection {position} (standard): {doubt}")
        self.require_no_faults()
        return curve

    def _require_glucose_at_total(self, volumes: Span) -> None:
        """The fit would meet 180 at both places, by flattening the curve with b5."""
        for position, elution in self.glucose.items():
            apex = elution.slices.apex()
            if abs(distribution_coefficient(apex, *volumes) - 1) > _ASTRAY:
                raise Incomputable(
                    f"Glucose elutes at {apex:.2f} mL in injection {position}, "
                    f"but Vt is {volumes[1]:.2f} mL: check the marker's peaks and the flow."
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
        gpc = self.gpc
        refusals = {
            "the method asks for standards in each sequence": not gpc.fit_days,
            "it did not meet its own targets": not stored.passed,
            "it is of another form of curve": stored.form != gpc.form,
            "it took V0 by another convention": stored.void_volume != void_convention(self.method),
            f"it was made at {stored.flow_ml_min:g} mL/min": stored.flow_ml_min != gpc.flow_ml_min,
            "the sequence has no performance standard": not self.of_type("performance"),
        }
        if why := next((why for why, refused in refusals.items() if refused), None):
            raise Incomputable(f"The stored fit cannot be used: {why}.")
        source = "this sequence's markers" if self.volumes else "that sequence"
        self.flags.append(f"The dextran fit is an earlier sequence's, with V0 and Vt from {source}.")
        self.volumes = self.volumes or (stored.void_ml, stored.total_ml)
        self.found["stored"] = True
        return stored

    def _fitted(self) -> DextranFit:
        if (levels := count_levels(self._declared.values())) < _FEWEST_STANDARDS:
            raise Incomputable(
                f"Too few standards: the fit needs {_FEWEST_STANDARDS} dextrans of different Mw beside "
                f"glucose, and there are {levels}. Those within 10 % count as one."
            )
        if not self.volumes:
            raise Incomputable("The sequence has no marker injection, so V0 and Vt are not known.")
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
            degrees_of_freedom=levels + 1 - len(chosen.uncertainties),
            curve_uncertainty_percent=chosen.curve_uncertainty_percent,
            compendial_b=five.b,
            cubic_b=four.b,
            cubic_targets=tuple(target for target, _ in self._targets(self._of(four))),
        )

    def _standard(self, injection: Measured) -> Elution:
        if injection.row.mw is None:
            raise Incomputable("It has no declared Mw.")
        elution = self.polymer(injection)
        if elution.doubts:
            raise Incomputable(" ".join(elution.doubts))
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
        """The declared Mw and its tolerance."""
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
                raise Incomputable(f"Injection {position}: {why}") from None
            target = Target(
                position=position,
                name="Glucose" if position in self.glucose else f"Dextran {declared:.10g}",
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

    def _miss(self, missed: Sequence[Target]) -> str:
        off = "; ".join(
            f"{t.name} (injection {t.position}) is found as {t.found:.{int(t.glucose)}f}, "
            f"{t.recovery_percent - 100:+.1f} %"
            for t in sorted(missed, key=lambda t: -abs(t.recovery_percent - 100))
        )
        if self.found.get("stored"):
            return f"The stored fit no longer holds: {off}."
        swapped = out_of_order([(p, self._declared[p], e.slices.mean) for p, e in self.standards.items()])
        blamed = self.fit and self.fit.criterion == "diagnostic"
        curve = "the likeliest curve through the others" if blamed else "the closest"
        return (
            f"No monotonic curve gives every standard within {TOLERANCE_PERCENT} % and glucose within "
            f"{GLUCOSE} ± {GLUCOSE_TOLERANCE}. On {curve}, {off}. {swapped}"
        ).strip()
