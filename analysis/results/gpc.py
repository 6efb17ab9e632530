"""GPC adds this plain data to a sequence's result. Add fields only with defaults.

Masses are in g/mol. Volumes are after the flow-marker correction; times are as recorded.
"""

from analysis.core.schema import Schema
from analysis.results.with_messages import WithMessages
from wording import Message

Span = tuple[float, float]  # low, high
Numbers = tuple[float, ...]


class Fractions(Schema):
    """The Mw of the first and of the last tenth of the area, by one rule."""

    rule: str  # "sections" or "exact"
    used: bool  # the method's rule
    high: float | None  # None where the first section alone exceeds a tenth
    low: float | None
    high_cut: float | None  # the high fraction is all above this mass
    low_cut: float | None


class Distribution(Schema):
    """A distribution is thinned for drawing, and ordered by rising mass."""

    mass: Numbers
    differential: Numbers  # dw/dlog10 M: its area against log10 M is 1
    cumulative: Numbers  # per cent at or below the mass


class GpcInjection(WithMessages):
    """One injection's elution. `why` says why its masses are lacking, or in doubt."""

    why: Message | None = None
    baseline: tuple[tuple[float, float], ...] = ()  # (min, signal) at its two ends
    limits_min: Span | None = None
    flow_factor: float | None = None  # None without a flow marker
    apex_ml: float | None = None
    void_ml: float | None = None  # of a marker injection
    total_ml: float | None = None
    kd: float | None = None  # at the apex
    outside_percent: float | None = None  # of the area, outside the calibration
    excluded_percent: float | None = None  # of the area, at Kd < 0
    adsorbed_percent: float | None = None  # of the area, at Kd > 1
    sections: int | None = None
    averages: dict[str, float] = {}  # by quantity, such as "mw" or "mw_corrected"
    doubts: dict[str, Message] = {}  # by quantity, why that average cannot conform
    shares: dict[str, float] = {}  # per cent, by span
    fractions: tuple[Fractions, ...] = ()  # by both rules, for dextran
    distribution: Distribution | None = None


class SampledCurve(Schema):
    """The curve is sampled over the calibrated range, by rising volume."""

    volume_ml: Numbers
    mass: Numbers
    slope: Numbers  # dlog10 M/dV, per mL
    resolving_power: Numbers  # mL per decade of mass: 1 / |slope|
    kd: Numbers = ()  # empty without V0 and Vt


class NarrowPoint(Schema):
    position: int
    volume_ml: float
    declared: float  # Mp
    found: float | None = None  # on the curve
    residual_percent: float | None = None  # 100 × (found / declared − 1)
    slope: float | None = None
    resolving_power: float | None = None


class Target(WithMessages):
    """A standard's or glucose's injection, which the curve must reproduce over its whole trace."""

    position: int
    name: Message  # "Glucose" or such as "Dextran 40900": never a sample's
    glucose: bool
    declared: float
    found: float
    recovery_percent: float
    tolerance: float  # ± g/mol
    tolerance_percent: float
    passed: bool
    apex_ml: float
    kd: float  # at the apex


class Parameter(Schema):
    name: str  # "b1" to "b5"
    value: float
    # The standard deviation if each target is uncertain by half its tolerance; None: undetermined.
    uncertainty: float | None = None


class DextranFit(Schema):
    """A dextran fit holds all that is needed to use it again on its column.

    Positions are of the sequence that made it.
    """

    form: str  # a key of LABELS
    parameters: tuple[Parameter, ...]
    void_ml: float
    total_ml: float
    void_volume: str  # "apex" or "inflection"
    flow_ml_min: float
    range_k: Span  # where the standards and glucose have area
    targets: tuple[Target, ...]
    markers: tuple[int, ...]  # positions
    criterion: str  # a key of LABELS: "least_squares", "minimax" or, on a failed fit, "diagnostic"
    worst: float  # the largest residual, in tolerances
    monotonic: bool
    passed: bool
    degrees_of_freedom: int
    curve_uncertainty_percent: float | None = None  # of M, at its worst among the standards
    # b1 to b5 of both fits, whichever the method uses; the cubic's b5 is 0.
    compendial_b: Numbers = ()
    cubic_b: Numbers = ()
    cubic_targets: tuple[Target, ...] = ()

    @property
    def b(self) -> Numbers:
        return tuple(parameter.value for parameter in self.parameters)


class Difference(Schema):
    """Another form's mass against the five-parameter curve's."""

    volume_ml: float
    kd: float
    compendial: float
    other: float
    percent: float
    position: int | None = None  # the standard at whose apex it is; None: between two


class SampleDifference(Schema):
    position: int
    quantity: str  # "mw", "mn", "mw_high_10" or "mw_low_10"
    compendial: float
    other: float
    percent: float


class Alternative(WithMessages):
    """A four-parameter form, fitted to the same targets."""

    form: str
    label: Message  # says that it is non-compendial
    coefficients: Numbers  # of log10 M against K, or against minutes, ascending
    curve: SampledCurve
    difference_percent: Numbers  # from the five-parameter curve, at the curve's volumes
    targets: tuple[Target, ...]
    passed: bool
    at_standards: tuple[Difference, ...]
    between_standards: tuple[Difference, ...]  # the largest in each gap
    samples: tuple[SampleDifference, ...] = ()


class GpcCalibration(WithMessages):
    """A calibration is shared by the sequence's samples; only `Alternative.samples` holds anything
    of them.
    """

    kind: str  # the method's calibration
    why: Message | None = None  # why it gives no masses
    curve: SampledCurve | None = None  # of the standards' polymer; drawn even where it fails
    sample_curve: SampledCurve | None = None  # converted by Mark–Houwink constants
    range_ml: Span | None = None
    range_mass: Span | None = None
    coefficients: Numbers = ()  # of log10 M against mL, ascending; empty for dextran
    points: tuple[NarrowPoint, ...] = ()
    r_squared: float | None = None
    void_ml: float | None = None  # as used in this sequence
    total_ml: float | None = None
    broadening_sigma_ml: float | None = None
    fit: DextranFit | None = None
    stored: bool = False  # the fit is an earlier sequence's
    alternatives: tuple[Alternative, ...] = ()
