"""Holding back the results that unaccounted signal could decide.

The sequence is worked out again with the peak tables that the second look implies. A result stands only if
it stands there too. Those values are estimates: they explain a verdict, and are never reported as results.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from decimal import Decimal

from analysis.core.limits import compare
from analysis.injection.measurement import Measured
from analysis.injection.small_peaks import result_key, with_small_peaks
from analysis.method.quantities import OF_ALL_IMPURITIES
from analysis.method.schema import MethodSettings
from analysis.results.output import HIDING_PLACES, Result, Unaccounted
from analysis.unaccounted.accounting import Accounts, Reconsidered
from analysis.unaccounted.wording import could_fail, could_reach, in_words, not_absent
from wording import Message, joined

_MOST_PLACES = 3  # that one result names
_WORTH_A_NOTE = 1.25  # × the reported value

Quantify = Callable[[Sequence[Measured]], Iterable[Result]]


def held_back(
    method: MethodSettings, injections: Sequence[Measured], results: Iterable[Result], quantify: Quantify
) -> list[Result]:
    """The results, of which none conforms that the second look would fail. `quantify` gives results anew."""
    results = list(results)
    whole = [with_small_peaks(injection) for injection in injections]
    accounts = Accounts(method, whole)
    # Missed signal matters in samples. Baseline that is counted as peak matters in whatever divides them.
    for reconsider, types, applies in (
        (accounts.with_missed_signal, ("sample",), _depends_on_area),
        (accounts.without_baseline, ("sample", "standard", "blank"), _limits_impurities),
        (accounts.with_hidden_unknowns, ("sample", "standard", "blank"), _limits_unknowns),
    ):
        if not any(map(applies, results)):
            continue
        # Fitting a disturbance is slow, so it is done only for the samples that its rough bound touches.
        accounts.rough = [injection.position for injection in whole]
        for _ in ("rough", "fitted"):
            again = [
                reconsider(i) if i.row.type in types and not (i.error or i.row.excluded) else Reconsidered(i)
                for i in whole
            ]
            judged = _all_judged(method, results, again, applies, quantify)
            touched = {old.sample for old, new in zip(results, judged, strict=True) if old is not new}
            if not touched:
                break
            accounts.rough = [
                i.position for i in whole if i.row.type == "sample" and i.row.sample not in touched
            ]
        if applies is _limits_unknowns:  # its notes would repeat those of the pass before
            judged = [
                new if new.verdict != old.verdict else old for old, new in zip(results, judged, strict=True)
            ]
        results = judged
    return results


def _all_judged(
    method: MethodSettings,
    results: list[Result],
    again: Sequence[Reconsidered],
    applies: Callable[[Result], bool],
    quantify: Quantify,
) -> list[Result]:
    if not any(reconsidered.places for reconsidered in again):
        return results
    injections = [reconsidered.injection for reconsidered in again]
    others = {result_key(r): r for r in quantify(injections)}
    specified = {(r.sample, r.component) for r in results if r.quantity == "percent" and r.max}
    return [
        _judged(method, r, others[result_key(r)], _places(r, again, specified), injections)
        if applies(r) and result_key(r) in others
        else r
        for r in results
    ]


def _limits_unknowns(result: Result) -> bool:
    """Whether it conforms to a limit that an unknown peak would count against."""
    is_purity = result.quantity == "percent" and Decimal(result.min or 0) > 50
    return _limits_impurities(result) and (is_purity or result.quantity in OF_ALL_IMPURITIES)


def _depends_on_area(result: Result) -> bool:
    return result.quantity != "retention_index" or result.value is None


def _limits_impurities(result: Result) -> bool:
    """Whether it conforms to a maximum alone, or to a least purity. Estimates are too rough for an assay."""
    least = Decimal(result.min or 0)
    is_purity = result.quantity == "percent" and least > 50 and Decimal(result.max or 100) >= 100
    return result.verdict == "conforms" and (least <= 0 or is_purity)


def _places(
    result: Result, again: Sequence[Reconsidered], specified: Collection[tuple[str, str | None]]
) -> list[Unaccounted]:
    """The places that bear on the result, the largest difference first: its component's, if any."""
    places = [
        place
        for reconsidered in again
        if reconsidered.injection.row.type != "sample" or reconsidered.injection.row.sample == result.sample
        for place in reconsidered.places
    ]
    if result.quantity == "unspecified_percent":
        own = [p for p in places if not p.component or (result.sample, p.component) not in specified]
    else:
        own = [p for p in places if p.component and p.component == result.component]
    ranked = sorted(own or places, key=lambda place: -abs(place.area - place.counted_area))
    least = abs(ranked[0].area - ranked[0].counted_area) / 5 if ranked else 0
    return [place for place in ranked[:_MOST_PLACES] if abs(place.area - place.counted_area) >= least]


def _judged(
    method: MethodSettings,
    result: Result,
    other: Result,
    places: list[Unaccounted],
    injections: Sequence[Measured],
) -> Result:
    """`other` is the same result, as the second look would have it."""
    if not places:
        return result
    values = [o.value for p in other.preparations for o in p.injections if o.value is not None]
    failing = [v for v in values if not compare(v, result.min, result.max, method.rounding).passed]
    at_places = [injections[place.position - 1] for place in places]
    where = [i.blame(in_words(place, i.unit)) for place, i in zip(places, at_places, strict=True)]
    # What the second look found may have no value at all, as without a correction factor.
    unknown = not values and any(place.kind not in HIDING_PLACES for place in places)
    if result.verdict == "conforms" and other.verdict != "conforms" and (failing or unknown or other.blocked):
        why = could_fail(failing[0] if failing else None, result.unit)
        return _not_evaluated(result, joined(" ", [*where, why]), places)
    seen = [place for place in places if place.kind not in HIDING_PLACES]
    if result.verdict == "out_of_specification" and _nothing_found(result) and values and seen:
        return _not_evaluated(result, joined(" ", [*where, not_absent()]), places)
    understated = max(values, default=0) > _WORTH_A_NOTE * _largest_value(result)
    if result.verdict in ("conforms", None) and seen and understated:
        note = joined(" ", [*where, could_reach(max(values), result.unit)])
        return result.model_copy(update={"flags": (*result.flags, note)})
    return result


def _largest_value(result: Result) -> float:
    return max((o.value or 0 for p in result.preparations for o in p.injections), default=0)


def _nothing_found(result: Result) -> bool:
    """Whether every preparation that fails does so because the component is not detected."""
    return all(p.value is None for p in result.preparations if p.verdict == "out_of_specification")


def _not_evaluated(result: Result, why: Message, places: Sequence[Unaccounted]) -> Result:
    preparations = tuple(p.model_copy(update={"verdict": "not_evaluated"}) for p in result.preparations)
    return result.model_copy(
        update={
            "verdict": "not_evaluated",
            "why": why,
            "preparations": preparations,
            "unaccounted": tuple(places),
        }
    )
