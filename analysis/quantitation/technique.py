"""A technique gives the rest of the engine its declarations, its calibrations and its values."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar, get_args

from analysis.core.registry import Registry
from analysis.injection.measurement import Measured
from analysis.method.quantities import Quantity, ResultKey
from analysis.method.schema import Limit, MethodSettings, TechniqueName
from analysis.quantitation.curves import Curve
from analysis.quantitation.rules import TechniqueRules
from analysis.results.gpc import DextranFit, GpcCalibration
from analysis.results.output import Calculation, Calibration, CriterionResult, InjectionResult
from wording import Message


@dataclass(frozen=True)
class Reading:
    """A reading says where on a curve a value was read, for its confidence interval."""

    curve: Curve
    amount: float  # negative where the curve was extended to zero response


@dataclass(frozen=True)
class Determination:
    """A determination is the value of one quantity in one injection."""

    value: float | None  # None: not detected, unless `below`
    calculations: tuple[Calculation, ...] = ()
    flags: tuple[str, ...] = ()  # keys of LABELS
    notes: tuple[Message, ...] = ()  # other warnings, each a whole sentence
    doubts: tuple[Message, ...] = ()  # why the value may be wrong: it can fail, but cannot pass
    below: bool = False  # the reporting threshold
    reading: Reading | None = None
    rests_on: tuple[int, ...] = ()  # other sample injections: if one is blocked, so is this
    excuses: tuple[Message, ...] = ()  # why a failure may be of the wrong peak: it can pass, but cannot fail
    alone: float = 1  # where injections share one value: this one's own response, over their mean
    # The reporting threshold is applied to a mean. This is the value with what it hides of this injection.
    with_unreported: float | None = None


class Technique(TechniqueRules):
    """A technique is made from the method and the measured injections, and calibrates as it is made."""

    def __init__(
        self,
        method: MethodSettings,
        injections: Sequence[Measured],
        limits: Mapping[str, Sequence[Limit]],
        stored: Sequence[Calibration] = (),
        stored_fit: DextranFit | None = None,
    ) -> None:
        self.method, self.settings = method, method.quantitation
        self.injections, self.limits = injections, limits
        self.stored, self.stored_fit = stored, stored_fit
        self.samples = [i for i in injections if i.row.type == "sample" and not i.row.excluded]
        self.calibrations: list[Calibration] = []
        self.curves: dict[str, list[Curve]] = {}  # by component: all that the standards gave
        self.problems: list[Message] = []
        self.flags: list[Message] = []
        self.blocked: dict[int, Message] = {}  # by a sample injection's position, why it gives no result
        self.checks: list[CriterionResult] = []  # its own, beside the method's criteria
        self.gpc: GpcCalibration | None = None
        self.prepare()

    def annotate_injection(self, injection: Measured, result: InjectionResult) -> InjectionResult:
        """Return the injection's record, with what the technique has to add."""
        return result

    @abstractmethod
    def prepare(self) -> None: ...

    @abstractmethod
    def quantities(self, injections: Sequence[Measured]) -> list[ResultKey]:
        """A sample with these injections is reported for these quantities, with limits or without."""

    @abstractmethod
    def determine(self, quantity: Quantity, component: str | None, injection: Measured) -> Determination:
        """One quantity is determined in one injection.

        A number that cannot be trusted raises Incomputable.
        """


# Import this from `analysis.techniques`, which fills it.
DECLARED = Registry[TechniqueName, type[Technique]](
    get_args(TechniqueName), "TechniqueName in analysis/method/schema.py"
)
_Class = TypeVar("_Class", bound=type[Technique])


def technique(name: TechniqueName, label: Message) -> Callable[[_Class], _Class]:
    """This decorator declares a technique. Its name must also be in `TechniqueName`."""

    def register(declared: _Class) -> _Class:
        DECLARED.declare(name, label, declared)
        return declared

    return register
