"""A measure is registered here. It is given Evidence, and gives back a Finding."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import get_args

from analysis.core.causes import about_injections
from analysis.core.labels import in_sentence
from analysis.core.registry import Registry
from analysis.errors import Incomputable, MissingInjections
from analysis.injection.measurement import Measured
from analysis.method.schema import Criterion, Measure, MethodSettings
from analysis.quantitation.responses import CalculatedValue, found_response
from analysis.quantitation.technique import Technique
from analysis.results.calculation import in_injection
from analysis.results.output import Calculation, Observation, Unaccounted
from analysis.results.peak import Peak
from wording import Message, coded, coded_plural, gettext, joined

LIMITS = ("min", "max")
SELECTION = ("on", "solution", "injections")


@dataclass(frozen=True)
class Evidence:
    """Evidence is what one criterion is judged on."""

    method: MethodSettings
    criterion: Criterion
    injections: Sequence[Measured]  # those in use, in order
    technique: Technique

    @property
    def component(self) -> str:
        return self.criterion.component or ""

    def selected_injections(self, *types: str, least: int = 1) -> list[Measured]:
        """Return all injections of the criterion's own type, or else of the first of `types` that has any."""
        criterion, pool = self.criterion, self.injections
        types = (criterion.on,) if criterion.on else types or ("suitability", "standard")
        if criterion.solution:
            pool = [i for i in pool if (i.row.sample or "").casefold() == criterion.solution.casefold()]
        chosen = next(filter(None, ([i for i in pool if i.row.type == kind] for kind in types)), [])
        if not chosen:
            raise MissingInjections(_no_injection(types, criterion.solution))
        if len(chosen) < (needed := max(least, criterion.injections or 0)):
            raise MissingInjections(
                coded_plural(
                    "too_few_injections",
                    "It needs {count} injection, and the sequence has {found}.",
                    "It needs {count} injections, and the sequence has {found}.",
                    needed,
                    found=len(chosen),
                )
            )
        return chosen

    def peak(self, injection: Measured) -> Peak:
        """Return the component's peak. If an injection lacks it, the whole measure cannot be computed."""
        with injection.blamed():
            return injection.peak(self.component)

    def response(self, injection: Measured) -> CalculatedValue:
        """The response is taken as the technique takes it: a ratio, if the component has an internal
        standard.
        """
        with injection.blamed():
            return found_response(self.method, injection, self.component)


def _no_injection(types: Sequence[str], solution: str | None) -> Message:
    either, *others = map(in_sentence, types)
    for other in others:
        either = gettext("{one} or {other}", one=either, other=other)
    if not solution:
        return coded(
            "no_injection_of_type", "The sequence has no {type} injection.", type=either, types=types
        )
    return coded(
        "no_injection_of_solution",
        "The sequence has no {type} injection named {solution}.",
        type=either,
        types=types,
        solution=solution,
    )


@dataclass(frozen=True)
class Finding:
    values: Sequence[float] = ()  # each is held to the limits, and the worst is reported
    unit: str = ""
    observations: Sequence[Observation] = ()
    calculations: Sequence[Calculation] = ()
    why: Message | None = None  # why it could not be computed for every injection
    max: str | None = None  # where the measure works out its own limit
    # Set by checks that are spread through the sequence: a failure then blocks samples, not the run.
    encloses: bool = False
    unenclosed: Sequence[int] = ()  # sample injections that lack a check
    calibrates: bool = False  # the checks are in every sample's calibration
    unaccounted: Sequence[Unaccounted] = ()  # places behind `why`
    # What to report where the values are only least values: they meet any minimum, and no maximum.
    unbounded: Message | None = None


_Compute = Callable[[Evidence], Finding]


@dataclass(frozen=True)
class _Registered:
    compute: _Compute
    needs: tuple[str, ...]  # the fields of a criterion that must be filled
    takes: tuple[str, ...]  # those that may be
    setting: str | None  # a setting of the method that must be filled


MEASURES = Registry[Measure, _Registered](get_args(Measure), "Measure in analysis/method/schema.py")


def measure(
    name: Measure,
    label: Message,
    *,
    needs: tuple[str, ...],
    takes: tuple[str, ...] = (),
    setting: str | None = None,
) -> Callable[[_Compute], _Compute]:
    """This decorator declares a measure. Its name must also be in `Measure`."""

    def register(compute: _Compute) -> _Compute:
        MEASURES.declare(name, label, _Registered(compute, needs, takes, setting))
        return compute

    return register


_PerInjection = Callable[[Evidence, Measured], Sequence[Calculation]]  # the last step gives the value


def peak_measure(
    name: Measure, label: Message, *, takes: tuple[str, ...] = (), setting: str | None = None
) -> Callable[[_PerInjection], _PerInjection]:
    """This decorator declares a measure of a component's peak, which every selected injection must meet."""

    def register(compute: _PerInjection) -> _PerInjection:
        def on_selected(evidence: Evidence) -> Finding:
            return each(evidence.selected_injections(), lambda injection: compute(evidence, injection))

        optional = (*LIMITS, *SELECTION, *takes)
        measure(name, label, needs=("component",), takes=optional, setting=setting)(on_selected)
        return compute

    return register


def each(
    injections: Iterable[Measured],
    compute: Callable[[Measured], Sequence[Calculation]],
    before: Sequence[Calculation] = (),
) -> Finding:
    """Return a finding with a value for each injection. `before` holds the steps that they share."""
    steps, observations, unit = list(before), [], ""
    failed: dict[Message, list[int]] = {}
    for injection in injections:
        value = None
        try:
            injection.require_integrated()
            own = compute(injection)
            value, unit = own[-1].value, own[-1].unit
            steps += [_with_position(step, injection.position) for step in own]
        except Incomputable as why:
            failed.setdefault(why.message, []).append(injection.position)
        observations.append(Observation(position=injection.position, value=value))
    whys = joined(" ", [about_injections(positions, why) for why, positions in failed.items()])
    return Finding(
        [o.value for o in observations if o.value is not None], unit, observations, steps, whys or None
    )


def _with_position(step: Calculation, position: int) -> Calculation:
    """Return the step, named after this injection unless its name already says which injection it is of."""
    if any("position" in part.values for part in step.name.walk()):
        return step
    return step.model_copy(update={"name": in_injection(step.name, position)})
