"""What a quantitation technique gives to the rest of the engine."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from analysis.injection import Measured
from analysis.quantitation.curves import Curve
from analysis.results import Calculation, Calibration

Key = tuple[str, str | None]  # quantity, component


@dataclass(frozen=True)
class Determination:
    """One quantity in one injection."""

    value: float | None  # None: not detected
    calculations: tuple[Calculation, ...] = ()
    flags: tuple[str, ...] = ()  # keys of LABELS


class Technique(Protocol):
    """Made from the method and the measured injections; it calibrates as it is made."""

    calibrations: list[Calibration]
    curves: dict[str, Curve]  # by component, where the calibration gave one
    problems: list[str]
    flags: list[str]

    def quantities(self, injections: Sequence[Measured]) -> list[Key]:
        """What a sample with these injections is reported for, with limits or without."""

    def unit(self, quantity: str) -> str: ...

    def determine(self, quantity: str, component: str | None, injection: Measured) -> Determination:
        """Raises Incomputable rather than give a number that cannot be trusted."""
