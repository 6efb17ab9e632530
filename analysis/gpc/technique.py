"""The GPC technique leads from a sequence's injections to its calibration, checks and values."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from analysis.errors import Incomputable
from analysis.gpc import criteria
from analysis.gpc.broadening import Response
from analysis.gpc.calibration import Calibrator
from analysis.gpc.curves import distribution_coefficient
from analysis.gpc.dextran import DextranCalibrator
from analysis.gpc.forms import alternatives
from analysis.gpc.narrow import PolynomialCalibrator
from analysis.gpc.reading import Reading, outline
from analysis.gpc.rules import NO_PERFORMANCE_STANDARD, GpcRules
from analysis.injection.measurement import Measured
from analysis.method.quantities import CORRECTED_FOR_BROADENING, Quantity, ResultKey
from analysis.quantitation.technique import Determination, Technique
from analysis.results.gpc import GpcInjection
from analysis.results.output import Calculation, InjectionResult
from analysis.sequence.table import CERTIFIED
from wording import Message, coded, joined

_NOT_CALIBRATED = coded("gpc_not_calibrated", "There is no calibration.")


class SizeExclusion(GpcRules, Technique):
    def prepare(self) -> None:
        method = self.method
        assert method.gpc
        self._calibrator: Calibrator = (
            DextranCalibrator(method, self.injections, self.stored_fit)
            if method.gpc.calibration == "dextran"
            else PolynomialCalibrator(method, self.injections)
        )
        self._response: Response | None = None
        self._readings: dict[int, Reading | Message] = {}  # or why there is none
        self._outlines: dict[int, GpcInjection] = {}
        calibrator = self._calibrator
        calibrator.calibrate()
        self.checks += calibrator.checks
        if isinstance(calibrator, DextranCalibrator):
            self._prepare_dextran(calibrator)
        elif isinstance(calibrator, PolynomialCalibrator) and calibrator.curve:
            self._measure_response(calibrator)
        if calibrator.why:
            self.problems.append(joined(" ", [_NOT_CALIBRATED, calibrator.why]))
        self.flags += calibrator.flags
        self.gpc = calibrator.record()

    def quantities(self, injections: Sequence[Measured]) -> list[ResultKey]:
        lacking = {
            *(() if self._calibrator.of_type("broadening") else CORRECTED_FOR_BROADENING),
            *(() if self._calibrator.volumes else ("kd",)),
        }
        return [key for key in self.method.capabilities.results if key[0] not in lacking]

    def determine(self, quantity: Quantity, component: str | None, injection: Measured) -> Determination:
        return self._reading(injection).determine(quantity, component)

    def annotate_injection(self, injection: Measured, result: InjectionResult) -> InjectionResult:
        if injection.error or injection.row.type in ("blank", "suitability"):
            return result
        notes: tuple[Message, ...] = ()
        try:
            if self._is_polymer(injection):
                reading = self._reading(injection)
                record, notes = reading.record(), (*reading.elution.doubts, *reading.notes())
            else:
                record = self._calibrant(injection)
        except Incomputable as why:
            record = self._outlines.get(injection.position, GpcInjection()).model_copy(
                update={"why": why.message}
            )
        return result.model_copy(update={"gpc": record, "flags": (*result.flags, *notes)})

    def _is_polymer(self, injection: Measured) -> bool:
        broad = isinstance(self._calibrator, DextranCalibrator) and injection.row.type == "standard"
        return broad or injection.row.type in ("sample", "performance")

    def _calibrant(self, injection: Measured) -> GpcInjection:
        calibrator, position = self._calibrator, injection.position
        if (
            why := coded("calibration_injection_excluded", "It is excluded.")
            if injection.row.excluded
            else calibrator.faults.get(position)
        ):
            raise Incomputable(why)
        record = self._outlines.get(position, GpcInjection())
        update: dict[str, object] = {"flow_factor": calibrator.chromatogram(injection).flow_factor}
        if marker := calibrator.markers.get(position):
            update |= {"void_ml": marker.void_ml, "total_ml": marker.total_ml}
        for point in calibrator.found.get("points", ()):
            if point.position == position:
                update["apex_ml"] = point.volume_ml
                if calibrator.volumes:
                    update["kd"] = distribution_coefficient(point.volume_ml, *calibrator.volumes)
        return record.model_copy(update=update)

    def _reading(self, injection: Measured) -> Reading:
        calibrator, position = self._calibrator, injection.position
        if calibrator.curve is None:
            raise Incomputable(_NOT_CALIBRATED)
        if position not in self._readings:
            try:
                self._readings[position] = Reading(calibrator, calibrator.curve, injection, self._response)
            except Incomputable as why:
                self._readings[position] = why.message
        if isinstance(reading := self._readings[position], Message):
            raise Incomputable(reading)
        return reading

    def _measure_response(self, calibrator: PolynomialCalibrator) -> None:
        elutions = calibrator.each(
            "broadening", lambda i: calibrator.chromatogram(i).single(calibrator.species(i))
        )
        self._outlines |= {position: outline(elution, calibrator) for position, elution in elutions.items()}
        try:
            calibrator.require_no_faults()
        except Incomputable as why:
            self.problems.append(joined(" ", [why.message, calibrator.hidden_by_limits("broadening")]))
            return
        if elutions:
            self._response = Response([elution.slices for elution in elutions.values()])
            calibrator.found["broadening_sigma_ml"] = self._response.sigma_ml

    def _prepare_dextran(self, calibrator: DextranCalibrator) -> None:
        elutions = calibrator.standards | calibrator.glucose
        self._outlines |= {position: outline(elution, calibrator) for position, elution in elutions.items()}
        if calibrator.curve is None:
            return
        performance = [
            criteria.check(
                self.method,
                f"performance_{quantity}",
                (getattr(injection.row, low), getattr(injection.row, high)),
                partial(self._performance, injection, quantity),
                position=injection.position,
            )
            for injection in calibrator.of_type("performance")
            for quantity, (low, high) in CERTIFIED.items()
        ]
        self.checks += performance
        if not performance and calibrator.gpc.performance_required:
            self.problems.append(NO_PERFORMANCE_STANDARD)
        elif not performance:
            self.flags.append(
                coded(
                    "fit_not_checked",
                    "No performance standard was injected, so nothing independent checks the fit.",
                )
            )
        if (volume := calibrator.curve.plateau_ml()) is not None:
            flat = coded(
                "dextran_curve_flat",
                "The curve is almost flat at {volume:.2f} mL. This happens when a standard's declared Mw "
                "is wrong, or the marker has no glucose. Check them.",
                volume=volume,
            )
            if performance:
                self.flags.append(flat)
            else:
                advice = coded("inject_performance_standard", "Also inject a performance standard.")
                self.problems.append(joined(" ", [flat, advice]))
        if calibrator.found.get("stored") and not all(check.passed for check in performance):
            self._outlines |= {
                position: outline(reading.elution, calibrator)
                for position, reading in self._readings.items()
                if isinstance(reading, Reading)
            }
            calibrator.curve = None
            calibrator.why = coded(
                "stored_fit_fails_performance",
                "The stored fit cannot be used: the performance standard fails. Inject standards.",
            )
            return
        samples = {}
        for injection in self.samples:
            with suppress(Incomputable):
                if not (reading := self._reading(injection)).why:
                    samples[injection.position] = reading.elution.slices
        calibrator.found["alternatives"] = tuple(alternatives(calibrator, samples))

    def _performance(self, injection: Measured, quantity: Quantity) -> Sequence[Calculation]:
        if not all(getattr(injection.row, field) for field in CERTIFIED[quantity]):
            raise Incomputable(coded("no_certified_range", "The range from its certificate is not given."))
        found = self.determine(quantity, None, injection)
        if found.doubts:
            raise Incomputable(joined(" ", found.doubts))
        return found.calculations
