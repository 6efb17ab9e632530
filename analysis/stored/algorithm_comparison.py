"""A stored run beside what another integration algorithm makes of the same raw data."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from analysis.checks.method import Method
from analysis.errors import InputError
from analysis.injection.channels import Blanks
from analysis.injection.integration import IntegratedInjection, integrate_injection
from analysis.method.integration import Algorithm
from analysis.results.output import InjectionResult, NamedPeak, SequenceResult
from analysis.results.peak import Peak
from analysis.stored.inputs import Load, RunInputs


@dataclass(frozen=True)
class PeakPair:
    """One peak as each algorithm finds it. A side is None where that algorithm has no such peak."""

    component: str | None
    old: Peak | None
    new: Peak | None

    @property
    def rt_min(self) -> float:
        return next(peak.rt_min for peak in (self.old, self.new) if peak)

    @property
    def change_percent(self) -> float | None:
        return 100 * (self.new.area / self.old.area - 1) if self.old and self.new else None


@dataclass(frozen=True)
class InjectionComparison:
    stored: InjectionResult
    pairs: tuple[PeakPair, ...] = ()
    error: str | None = None  # why the other algorithm cannot integrate it


@dataclass(frozen=True)
class RunComparison:
    injections: tuple[InjectionComparison, ...]
    output: SequenceResult | None  # by the other algorithm; None unless every injection was compared


def with_algorithm(method: Method, algorithm: Algorithm) -> Method:
    """The method is copied with another algorithm, and every other setting as it was."""
    integration = method.integration.model_copy(update={"algorithm": algorithm})
    return method.model_copy(update={"integration": integration})


def compare_run(
    inputs: RunInputs,
    stored: SequenceResult,
    algorithm: Algorithm,
    load: Load,
    may_go_on: Callable[[int], bool],
) -> RunComparison:
    """The injections are compared in order, for as long as `may_go_on(number done)` holds."""
    inputs = inputs.model_copy(update={"method": with_algorithm(inputs.method, algorithm)})
    read = inputs.reader(load)
    blanks = Blanks(inputs.method, inputs.injections, read)
    preintegrated: dict[int, IntegratedInjection] = {}
    compared: list[InjectionComparison] = []
    for row, old in zip(inputs.injections, stored.injections, strict=True):
        if not may_go_on(len(compared)):
            return RunComparison(tuple(compared), None)
        try:
            new = preintegrated[old.position] = integrate_injection(
                inputs.method, old.position, row, read, blanks
            )[0]
        except InputError as error:
            compared.append(InjectionComparison(old, error=error.message))
        else:
            compared.append(InjectionComparison(old, pair_peaks(old.peaks, new.integrated.peaks)))
    return RunComparison(
        tuple(compared), inputs.compute(load, preintegrated=preintegrated, check_table=False)
    )


def pair_peaks(old: Sequence[NamedPeak], new: Sequence[Peak]) -> tuple[PeakPair, ...]:
    """Two peaks are one if each apex lies within the other's limits. The closest apexes are paired first."""
    partners: dict[int, int] = {}
    taken: set[int] = set()
    for _, old_index, new_index in sorted(_candidates(old, new)):
        if old_index not in partners and new_index not in taken:
            partners[old_index] = new_index
            taken.add(new_index)
    pairs = [
        PeakPair(named.component, named.peak, new[partners[index]] if index in partners else None)
        for index, named in enumerate(old)
    ]
    pairs += [PeakPair(None, None, peak) for index, peak in enumerate(new) if index not in taken]
    return tuple(sorted(pairs, key=lambda pair: pair.rt_min))


def _candidates(old: Sequence[NamedPeak], new: Sequence[Peak]) -> Iterator[tuple[float, int, int]]:
    for old_index, one in enumerate(named.peak for named in old):
        for new_index, other in enumerate(new):
            if (
                one.start_min <= other.rt_min <= one.end_min
                and other.start_min <= one.rt_min <= other.end_min
                and one.negative == other.negative
            ):
                yield abs(one.rt_min - other.rt_min), old_index, new_index
