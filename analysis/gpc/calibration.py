"""Every kind of GPC calibration shares the injections on the axis of volume, and the markers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any, TypeVar

import numpy as np

from analysis.core.causes import about_injections
from analysis.core.trace import Array
from analysis.errors import Incomputable
from analysis.gpc.averages import rounded_for_plot
from analysis.gpc.curves import Curve, distribution_coefficient
from analysis.gpc.elution import Chromatogram, Elution
from analysis.gpc.levels import DISTINCT
from analysis.gpc.markers import read_marker, void_convention
from analysis.injection.measurement import Measured
from analysis.method.schema import MethodSettings
from analysis.results.gpc import GpcCalibration, SampledCurve, Span
from analysis.results.output import CriterionResult
from wording import Message, coded, joined

_T = TypeVar("_T")
CURVE_POINTS = 120


class Calibrator(ABC):
    """`calibrate` leaves a curve, or the reason for none in `why`."""

    def __init__(self, method: MethodSettings, injections: Sequence[Measured]) -> None:
        assert method.gpc
        self.method, self.gpc = method, method.gpc
        self.used = [injection for injection in injections if not injection.row.excluded]
        self.curve: Curve | None = None  # the one that the samples are read on
        self.why: Message | None = None
        self.faults: dict[int, Message] = {}  # by position, why a calibrating injection cannot be used
        self.checks: list[CriterionResult] = []
        self.flags: list[Message] = []
        self.found: dict[str, Any] = {}  # fields of the record
        convention = void_convention(method)
        self.markers = self.each(
            "marker", lambda i: read_marker(i.position, self.chromatogram(i), convention)
        )
        self.volumes: Span | None = None  # V0, Vt
        if markers := self.markers.values():
            self.volumes = fmean(m.void_ml for m in markers), fmean(m.total_ml for m in markers)
        elif self.gpc.void_ml and self.gpc.total_ml:
            self.volumes = self.gpc.void_ml, self.gpc.total_ml

    def calibrate(self) -> None:
        try:
            self.curve = self._curve()
        except Incomputable as why:
            self.why = why.message

    @abstractmethod
    def _curve(self) -> Curve: ...

    @abstractmethod
    def window(self) -> Span:
        """Return the volumes between which a peak is taken for polymer, where no limits are stated."""

    def chromatogram(self, injection: Measured) -> Chromatogram:
        return Chromatogram(self.gpc, injection)

    def polymer(self, injection: Measured) -> Elution:
        return self.chromatogram(injection).polymer(self.window(), self.small_ml())

    def small_ml(self) -> float:
        """Salts and solvents begin at this volume, a little before Vt."""
        return self.volumes[1] - 0.03 * (self.volumes[1] - self.volumes[0]) if self.volumes else math.inf

    def of_type(self, type: str) -> list[Measured]:
        return [injection for injection in self.used if injection.row.type == type]

    def each(self, type: str, read: Callable[[Measured], _T]) -> dict[int, _T]:
        """The injections of one type are read, by position.

        One that cannot be read is entered in `faults`: none is quietly dropped.
        """
        found = {}
        for injection in self.of_type(type):
            try:
                found[injection.position] = read(injection)
            except Incomputable as why:
                self.faults[injection.position] = why.message
        return found

    def require_no_faults(self) -> None:
        if self.faults:
            raise Incomputable(joined(" ", (about_injections([p], why) for p, why in self.faults.items())))

    def sampled(self, curve: Curve, volume: Array | None = None) -> SampledCurve:
        if volume is None:
            volume = np.linspace(curve.start_ml, curve.end_ml, CURVE_POINTS)
        slope, ends = curve.slope(volume), self.volumes
        return SampledCurve(
            volume_ml=rounded_for_plot(volume),
            mass=rounded_for_plot(curve.mass(volume)),
            slope=rounded_for_plot(slope),
            resolving_power=rounded_for_plot(1 / np.maximum(np.abs(slope), 1e-6)),
            kd=rounded_for_plot(distribution_coefficient(volume, *ends)) if ends else (),
        )

    def show(self, curve: Curve) -> None:
        sampled = self.sampled(curve)
        self.found |= {
            "curve": sampled,
            "range_ml": (curve.start_ml, curve.end_ml),
            "range_mass": (min(sampled.mass), max(sampled.mass)),
        }

    def record(self) -> GpcCalibration:
        void_ml, total_ml = self.volumes or (None, None)
        return GpcCalibration(
            kind=self.gpc.calibration, why=self.why, void_ml=void_ml, total_ml=total_ml, **self.found
        )


def out_of_order(standards: Sequence[tuple[int, float, float]]) -> Message | None:
    """Return a message about the first two standards that elute against the order of their masses.

    Each standard is given as its position, declared mass and volume.
    """
    for position, mass, volume in standards:
        for other, its_mass, its_volume in standards:
            if mass > DISTINCT * its_mass and volume > its_volume:
                return coded(
                    "standards_out_of_order",
                    "Injection {position} is declared as {mass:.10g} but elutes after injection "
                    "{other_position}, declared as {other_mass:.10g}: check whether they are swapped.",
                    position=position,
                    mass=mass,
                    other_position=other,
                    other_mass=its_mass,
                )
    return None
