"""Tailing, k, plates and resolution are calculated with the peak width of the method's pharmacopoeia."""

from analysis.core.labels import in_sentence
from analysis.errors import Incomputable
from analysis.method.schema import MethodSettings
from analysis.results.calculation import step
from analysis.results.output import Calculation
from analysis.results.peak import Peak
from wording import coded, gettext


def plates(method: MethodSettings, peak: Peak, dead_time_min: float | None = None) -> Calculation:
    """Return the theoretical plates, or the effective plates where a dead time is given."""
    factor, symbol = (16, "W") if _by_tangents(method) else (5.54, "wh")
    width = _width(method, peak)
    inputs = {"tR": (peak.rt_min, "min"), symbol: (width, "min")}
    value = factor * ((peak.rt_min - (dead_time_min or 0)) / width) ** 2
    if dead_time_min is None:
        return step(gettext("Plates"), f"{factor} × (tR / {symbol})²", value, **inputs)
    inputs["tM"] = (dead_time_min, "min")
    return step(gettext("Effective plates"), f"{factor} × ((tR − tM) / {symbol})²", value, **inputs)


def resolution(method: MethodSettings, one: Peak, other: Peak) -> Calculation:
    factor, symbol = (2, "W") if _by_tangents(method) else (1.18, "wh")
    first, second = sorted((one, other), key=lambda peak: peak.rt_min)
    w1, w2 = _width(method, first), _width(method, second)
    return step(
        gettext("Resolution"),
        f"{factor} × (tR2 − tR1) / ({symbol}1 + {symbol}2)",
        factor * (second.rt_min - first.rt_min) / (w1 + w2),
        tR1=(first.rt_min, "min"),
        tR2=(second.rt_min, "min"),
        **{f"{symbol}1": (w1, "min"), f"{symbol}2": (w2, "min")},
    )


def tailing(name: str, peak: Peak) -> Calculation:
    if not peak.width_5 or not peak.front_5:
        raise Incomputable(
            coded(
                "tailing_width_not_measured",
                "The width of {component} at 5 % of its height cannot be measured.",
                component=name,
            )
        )
    value = peak.width_5 / (2 * peak.front_5)
    return step(
        gettext("Tailing factor"), "w5 / (2 × f5)", value, w5=(peak.width_5, "min"), f5=(peak.front_5, "min")
    )


def retention_factor(peak: Peak, dead_time_min: float, symbol: str = "k") -> Calculation:
    value = (peak.rt_min - dead_time_min) / dead_time_min
    times = {"tR": (peak.rt_min, "min"), "tM": (dead_time_min, "min")}
    return step(gettext("Retention factor {symbol}", symbol=symbol), "(tR − tM) / tM", value, **times)


def _by_tangents(method: MethodSettings) -> bool:
    return method.widths == "tangents" if method.widths else method.convention == "chp"


def _width(method: MethodSettings, peak: Peak) -> float:
    tangents = _by_tangents(method)
    width = peak.width_tangent if tangents else peak.width_half
    if not width or width < 0:
        kind = in_sentence("tangents" if tangents else "half_height")
        raise Incomputable(
            coded(
                "width_not_measured",
                "The width {kind} of the peak at {time:.3f} min cannot be measured.",
                kind=kind,
                time=peak.rt_min,
            )
        )
    return width
