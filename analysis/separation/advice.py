"""The advice says what would bring a failing or marginal resolution up to its limit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean, stdev

from analysis.method.schema import MethodSettings
from analysis.results.output import SequenceResult
from analysis.separation import purnell
from analysis.separation.pair import Pair, worst_pair
from analysis.sequence.conditions import Conditions
from wording import Message, coded, gettext, joined

_MARGIN = 1.2  # a resolution under this many times its limit is marginal, and is the aim of the advice
_STRONG_TAILING = 1.8
_UNSTEADY_FLOW = 1.0  # RSD of retention time, per cent
_BEST_K = (1, 10)
_UNCHANGED = 0.02


@dataclass(frozen=True)
class Remedy:
    what: Message
    now: float
    needed: float | None  # None: it cannot reach the aim alone
    remark: Message


@dataclass(frozen=True)
class Advice:
    index: int  # of the criterion in the method
    pair: Pair
    limit: float
    passed: bool
    aim: float
    remedies: tuple[Remedy, ...]
    overlap_percent: float
    drop_line_error_percent: float | None
    response: str  # "area" or "height"
    reasons: tuple[Message, ...]  # for that response


def advise(method: MethodSettings, result: SequenceResult, conditions: Conditions) -> Iterator[Advice]:
    for index, criterion in enumerate(method.suitability):
        if criterion.measure != "resolution" or not criterion.min or float(criterion.min) <= 0:
            continue
        pair, limit = worst_pair(method, result, index), float(criterion.min)
        passed = result.suitability[index].passed
        if pair is None or pair.resolution >= _MARGIN * limit:
            continue
        aim = limit if pair.resolution < limit else _MARGIN * limit
        loss = purnell.drop_line_error_percent(pair.valley_over_height)
        response, reasons = _response(pair, loss, _retention_rsd(result, criterion.component), conditions)
        overlap = purnell.overlap_percent(pair.resolution)
        yield Advice(
            index, pair, limit, passed, aim, tuple(_remedies(pair, aim)), overlap, loss, response, reasons
        )


def _remedies(pair: Pair, aim: float) -> Iterator[Remedy]:
    times, time = purnell.lengthening(pair.resolution, aim), pair.second.peak.rt_min
    yield Remedy(
        gettext("Plates N"),
        pair.plates,
        pair.plates * times,
        gettext("A longer or newer column, or the best flow."),
    )
    yield Remedy(
        gettext("Retention time (min)"),
        time,
        time * times,
        gettext("If those plates come from a longer column."),
    )
    if not pair.alpha_and_k:
        return
    alpha, k = pair.alpha_and_k
    remark = gettext("Another phase, solvent, pH or temperature.")
    yield Remedy(gettext("Selectivity α"), alpha, purnell.alpha_needed(aim, pair.plates, k), remark)
    needed = purnell.k_needed(aim, pair.plates, alpha)
    remark = gettext("A weaker mobile phase, or a cooler column.")
    if needed and needed > _BEST_K[1]:
        remark = coded(
            "k_beyond_useful_range",
            "Beyond the useful range of {low} to {high}: change something else.",
            low=_BEST_K[0],
            high=_BEST_K[1],
        )
    yield Remedy(gettext("Retention factor k"), k, needed, remark)


def _retention_rsd(result: SequenceResult, component: str | None) -> float:
    used = (injection for injection in result.injections if not injection.excluded)
    times = [
        named.peak.rt_min for injection in used for named in injection.peaks if named.component == component
    ]
    return 100 * stdev(times) / fmean(times) if len(times) > 2 else 0


def _response(
    pair: Pair, loss: float | None, retention_rsd: float, conditions: Conditions
) -> tuple[str, tuple[Message, ...]]:
    tailing = max(named.peak.tailing or 0 for named in (pair.first, pair.second))
    against_area = tuple(_reasons_against_area(loss, tailing, retention_rsd))
    if conditions.programmed:
        programme = gettext("Heights depend on the gradient or temperature programme.")
        if against_area:
            return "area", (programme, *against_area, gettext("Improve the separation."))
        return "area", (programme,)
    if against_area:
        return "height", against_area
    return "area", (gettext("The drop line takes under 1 % of the smaller peak's area."),)


def _reasons_against_area(loss: float | None, tailing: float, retention_rsd: float) -> Iterator[Message]:
    if loss is None or loss <= -1:
        yield gettext("The drop line takes 1 % or more of the smaller peak's area.")
    if tailing > _STRONG_TAILING:
        yield gettext("A peak tails strongly ({tailing:.1f}).", tailing=tailing)
    if retention_rsd > _UNSTEADY_FLOW:
        yield gettext("The flow seems unsteady (retention RSD {rsd:.1f} %).", rsd=retention_rsd)


def what_changed(before: Pair, now: Pair) -> Message:
    """Rs is √N / 4 times the spacing, so its change is the product of their changes."""
    efficiency, spacing = math.sqrt(now.plates / before.plates), now.spacing / before.spacing
    if max(abs(efficiency - 1), abs(spacing - 1)) < _UNCHANGED:
        return coded(
            "separation_unchanged",
            "Neither the peaks' widths nor their spacing has changed by more than 2 %.",
        )
    if abs(math.log(efficiency)) > abs(math.log(spacing)):
        if efficiency < 1:
            return coded("peaks_broadened", "The peaks have broadened: mainly a change of efficiency.")
        return coded("peaks_narrowed", "The peaks have narrowed: mainly a change of efficiency.")
    if spacing < 1:
        moved = coded("peaks_moved_together", "The peaks have moved together.")
    else:
        moved = coded("peaks_moved_apart", "The peaks have moved apart.")
    cause = coded("selectivity_changed", "This is mainly a change of selectivity.")
    if before.alpha_and_k and now.alpha_and_k:
        retention = purnell.terms(1, *now.alpha_and_k)[2] / purnell.terms(1, *before.alpha_and_k)[2]
        if abs(math.log(retention)) > abs(math.log(spacing / retention)):
            cause = coded("retention_changed", "This is mainly a change of retention.")
    return joined(" ", [moved, cause])
