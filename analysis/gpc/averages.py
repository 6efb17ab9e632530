"""These functions give the averages, fractions and distribution of slices. The sums take no Jacobian."""

import numpy as np

from analysis.core.labels import LABELS, in_sentence
from analysis.core.trace import Array
from analysis.errors import Incomputable
from analysis.gpc.curves import Curve
from analysis.gpc.slices import Slices
from analysis.method.quantities import Quantity
from analysis.results.calculation import step
from analysis.results.gpc import Distribution, Fractions
from analysis.results.output import Calculation
from wording import Message, coded, gettext, ngettext

UNIT = "g/mol"
_DRAWN_POINTS = 300
TENTH = 0.1
POWERS = {"mn": (0, -1), "mw": (1, 0), "mz": (2, 1)}  # of M, in the upper and the lower sum
_SUMS = {-1: "sum_h_by_M", 0: "sum_h", 1: "sum_hM", 2: "sum_hM2"}
_NEGATIVE_SLICES = coded(
    "negative_slices_outweigh",
    "Negative slices outweigh the polymer at one end: narrow the limits, or correct the baseline.",
)


def average(quantity: Quantity, height: Array, mass: Array, name: Message | None = None) -> Calculation:
    """Return the step for Mn, Mw or Mz, as `quantity` says."""
    sums = {_SUMS[power]: float(height @ mass**power) for power in POWERS[quantity]}
    upper, lower = sums.values()
    if not (upper > 0 and lower > 0):
        raise Incomputable(_NEGATIVE_SLICES)
    name = ngettext(
        "{average}, over {count} section",
        "{average}, over {count} sections",
        len(height),
        average=name or LABELS[quantity],
    )
    return step(name, " / ".join(sums), upper / lower, UNIT, **sums)


def viscosity_average(height: Array, mass: Array, a: float) -> Calculation:
    upper, lower = float(height @ mass**a), float(height.sum())
    if upper <= 0:
        raise Incomputable(_NEGATIVE_SLICES)
    value = (upper / lower) ** (1 / a)
    return step(LABELS["mv"], "(sum_hMa / sum_h) ** (1 / a)", value, UNIT, sum_hMa=upper, sum_h=lower, a=a)


def dispersity(name: Message, mw: float, mn: float) -> Calculation:
    if mw < mn:
        raise Incomputable(_NEGATIVE_SLICES)
    return step(name, "Mw / Mn", mw / mn, Mw=(mw, UNIT), Mn=(mn, UNIT))


def sensitivity(quantity: Quantity, height: Array, mass: Array) -> Array:
    """Return the relative change in Mn, Mw or Mz for a unit of height in each slice."""
    upper, lower = (mass**power / (height @ mass**power) for power in POWERS[quantity])
    return np.asarray(upper - lower)


def tenth_sensitivity(height: Array, mass: Array, mw: float, cut: float, high: bool) -> Array:
    """Return the relative change in a 10 % fraction's Mw for a unit of height in each slice.

    The fraction's cut moves with the area.
    """
    beyond = np.maximum(mass - cut, 0) if high else np.minimum(mass - cut, 0)
    return np.asarray((beyond / TENTH + cut - mw) / (height.sum() * mw))


def tenth(slices: Slices, curve: Curve, rule: str, high: bool) -> tuple[Calculation, float]:
    """Return the Mw of the first or last tenth of the area, and the mass at which it is cut."""
    order = slice(None, None, 1 if high else -1)
    height, edges = slices.height[order], slices.edges[order]
    mass, wanted = curve.mass(slices.volume)[order], TENTH * height.sum()
    # A sum of exactly a tenth is still taken whole, whatever binary rounding makes of it.
    whole = int(np.argmax(np.cumsum(height) > wanted * (1 + 1e-12)))
    taken, cut_ml = height[:whole], edges[whole]
    if rule == "exact":
        rest = wanted - taken.sum()
        taken = np.append(taken, rest)
        cut_ml += (edges[whole + 1] - edges[whole]) * rest / height[whole]
    if not taken.sum() > 0:
        raise Incomputable(
            coded(
                "section_exceeds_tenth", "One section holds more than a tenth of the area: use more sections."
            )
        )
    name = gettext(
        "{fraction} ({rule}, of {sections})",
        fraction=LABELS["mw_high_10" if high else "mw_low_10"],
        rule=in_sentence(rule),
        sections=len(height),
    )
    return average("mw", taken, mass[: len(taken)], name), curve.mass_at(cut_ml)


def fractions(slices: Slices, curve: Curve, rule: str, used: bool) -> Fractions:
    found: dict[str, float | None] = {}
    for end in ("high", "low"):
        try:
            worked, cut = tenth(slices, curve, rule, end == "high")
            found |= {end: worked.value, f"{end}_cut": cut}
        except Incomputable:
            found |= {end: None, f"{end}_cut": None}
    return Fractions(rule=rule, used=used, **found)


def share(slices: Slices, curve: Curve, name: str, low: float | None, high: float | None) -> Calculation:
    log_mass, below = curve.log_mass(slices.edges)[::-1], 100 * (1 - slices.eluted[::-1])

    def percent_below(mass: float) -> float:
        return float(np.clip(np.interp(np.log10(mass), log_mass, below), 0, 100))

    lower = percent_below(low) if low else 0.0
    upper = max(percent_below(high), lower) if high else 100.0
    inputs = {"below_upper": (upper, "%"), "below_lower": (lower, "%")}
    return step(gettext("Share {name}", name=name), "below_upper − below_lower", upper - lower, "%", **inputs)


def distribution(slices: Slices, curve: Curve) -> Distribution:
    """Neighbouring slices are pooled, so that thinning keeps the area."""
    edges = np.linspace(slices.edges[-1], slices.edges[0], min(len(slices.height), _DRAWN_POINTS) + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    at_edges, at_middles = (1 - np.interp(v, slices.edges, slices.eluted) for v in (edges, middles))
    return Distribution(
        mass=rounded_for_plot(curve.mass(middles)),
        differential=rounded_for_plot(np.diff(at_edges) / np.diff(curve.log_mass(edges))),
        cumulative=rounded_for_plot(100 * at_middles),
    )


def rounded_for_plot(values: Array) -> tuple[float, ...]:
    """The values are rounded to six digits: more would only swell the stored run."""
    return tuple(float(f"{value:.6g}") for value in values)
