"""These functions draw the GPC charts."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np

from analysis.results.gpc import Distribution, GpcCalibration, GpcInjection, Target
from reports.blocks import SERIES_COLOURS, Chart, Label, Series
from wording import gettext

_MASS, _VOLUME = gettext("Molar mass (g/mol)"), gettext("Elution volume (mL)")


def calibration_charts(calibration: GpcCalibration) -> list[Chart]:
    if (sampled := calibration.curve) is None:
        return []
    series = [Series(gettext("Curve"), sampled.volume_ml, sampled.mass, "line", "ink")]
    if converted := calibration.sample_curve:
        series.append(
            Series(
                gettext("For the sample's polymer"), converted.volume_ml, converted.mass, "dashed", "green"
            )
        )
    if points := calibration.points:
        series.append(
            Series(
                gettext("Standards' Mp"),
                [p.volume_ml for p in points],
                [p.declared for p in points],
                "points",
            )
        )
    if fit := calibration.fit:
        # Placed by K: a stored fit's volumes are those of the day on which it was made.
        volumes = np.interp([t.kd for t in fit.targets], sampled.kd, sampled.volume_ml).tolist()
        series.append(
            Series(gettext("Declared Mw, at each apex"), volumes, [t.declared for t in fit.targets], "points")
        )
    power = Series(gettext("Resolving power"), sampled.volume_ml, sampled.resolving_power)
    return [
        Chart(gettext("Calibration curve"), _VOLUME, _MASS, series, log_y=True, half=True),
        Chart(
            gettext("Resolving power along the curve"),
            _VOLUME,
            gettext("mL per decade of mass"),
            [power],
            half=True,
        ),
    ]


def _limits_chart(
    title: str,
    x_title: str,
    y_title: str,
    values: Sequence[tuple[float, float, bool]],
    across: Sequence[float],
    band: tuple[float, float],
) -> Chart:
    series = [
        Series(
            gettext("Limits"),
            [*across, across[1], *across],
            [band[0], band[0], None, band[1], band[1]],
            "dashed",
            "red",
        )
    ]
    for name, passed in ((gettext("Within"), True), (gettext("Outside"), False)):
        if points := [point for point in values if point[2] is passed]:
            x, y, _ = zip(*points, strict=True)
            series.append(Series(name, x, y, "points" if passed else "crosses", "blue" if passed else "red"))
    return Chart(title, x_title, y_title, series, log_x=across[0] > 0, half=True)


def recovery_charts(targets: Sequence[Target]) -> list[Chart]:
    charts = []
    if standards := [t for t in targets if not t.glucose]:
        tolerance = standards[0].tolerance_percent
        values = [(t.declared, t.recovery_percent, t.passed) for t in standards]
        across = (min(t.declared for t in standards) / 1.5, max(t.declared for t in standards) * 1.5)
        title, band = (
            gettext("Standards against ± {tolerance:g} %", tolerance=tolerance),
            (100 - tolerance, 100 + tolerance),
        )
        charts.append(
            _limits_chart(
                title, gettext("Declared Mw (g/mol)"), gettext("Recovery (%)"), values, across, band
            )
        )
    if glucose := [t for t in targets if t.glucose]:
        mass, tolerance = glucose[0].declared, glucose[0].tolerance
        values = [(t.position, t.found, t.passed) for t in glucose]
        across, band = (0, max(t.position for t in glucose) + 1), (mass - tolerance, mass + tolerance)
        title = gettext("Glucose against {mass:g} ± {tolerance:g}", mass=mass, tolerance=tolerance)
        charts.append(_limits_chart(title, gettext("Injection"), gettext("Mw (g/mol)"), values, across, band))
    return charts


def difference_chart(calibration: GpcCalibration) -> Chart:
    series, labels = [], []
    for other, colour in zip(calibration.alternatives, cycle(SERIES_COLOURS), strict=False):
        at = other.at_standards
        series.append(Series(other.label, other.curve.volume_ml, other.difference_percent, "line", colour))
        series.append(
            Series(
                gettext("At the standards"),
                [d.volume_ml for d in at],
                [d.percent for d in at],
                "points",
                colour,
                False,
            )
        )
        labels += [Label(d.volume_ml, d.percent, f"{d.percent:+.1f}") for d in other.between_standards]
    return Chart(
        gettext("Difference from the five-parameter curve (dots: at the standards)"),
        _VOLUME,
        gettext("Difference in M (%)"),
        series,
        labels,
    )


def _area_outline(
    distribution: Distribution, low: float, high: float
) -> tuple[list[float], list[float | None]]:
    """Return the outline of the area under the distribution between two masses."""
    low, high = max(low, distribution.mass[0]), min(high, distribution.mass[-1])
    masses = [low, *(mass for mass in distribution.mass if low < mass < high), high]
    heights = np.interp(np.log(masses), np.log(distribution.mass), distribution.differential).tolist()
    return [low, *masses, high], [0, *heights, 0]


def distribution_charts(gpc: GpcInjection) -> list[Chart]:
    if (distribution := gpc.distribution) is None:
        return []
    series = [Series(gettext("Distribution"), distribution.mass, distribution.differential, "line", "ink")]
    for fractions in (each for each in gpc.fractions if each.used):
        if fractions.low_cut:
            series.append(
                Series(
                    gettext("10 % low fraction"),
                    *_area_outline(distribution, 0, fractions.low_cut),
                    "area",
                    "blue",
                )
            )
        if fractions.high_cut:
            series.append(
                Series(
                    gettext("10 % high fraction"),
                    *_area_outline(distribution, fractions.high_cut, np.inf),
                    "area",
                    "amber",
                )
            )
    cumulative = [Series(gettext("Cumulative"), distribution.mass, distribution.cumulative, "line", "ink")]
    return [
        Chart(gettext("Differential distribution"), _MASS, "dw / dlog M", series, log_x=True, half=True),
        Chart(
            gettext("Cumulative distribution"),
            _MASS,
            gettext("At or below (%)"),
            cumulative,
            log_x=True,
            half=True,
        ),
    ]


def overlay_charts(distributions: Mapping[str, Distribution]) -> list[Chart]:
    def chart(title: str, y_title: str, values: str) -> Chart:
        series = [
            Series(
                name,
                each.mass,
                getattr(each, values),
                "dashed" if n // len(SERIES_COLOURS) % 2 else "line",
                SERIES_COLOURS[n % len(SERIES_COLOURS)],
            )
            for n, (name, each) in enumerate(distributions.items())
        ]
        return Chart(title, _MASS, y_title, series, log_x=True)

    return [
        chart(gettext("Differential distributions"), "dw / dlog M", "differential"),
        chart(gettext("Cumulative distributions"), gettext("At or below (%)"), "cumulative"),
    ]
