"""These cases check GPC and the dextran fit on log-normal polymers, whose averages have closed forms."""

import math
from collections.abc import Iterator
from statistics import NormalDist
from typing import Any

import numpy as np

from chromlims.ops.qualification.checks import Check, Item, check_number, check_text
from chromlims.ops.qualification.runs import Row, Run, row
from chromlims.ops.qualification.traces import Array, baseline, csv, gaussian, line_series
from chromlims.proof.verdict_words import VERDICT_WORDS
from reports.blocks import SERIES_COLOURS, Chart, Series
from wording import gettext

_FLOW = 0.5  # mL/min
_VOLUME = np.arange(2301) / 100
_TIME = _VOLUME / _FLOW
_VOID, _TOTAL = 8.0, 19.0
_DEXTRANS = ((4000, 1.4), (10000, 1.5), (40000, 1.5), (70000, 1.6), (250000, 1.6))  # Mw, dispersity


def _injection_row(type: str, shape: Array, **cells: Any) -> Row:
    return row(type, csv(baseline(time=_TIME) + 100 * shape, _TIME), **cells)


def _narrow_peak(volume: float) -> Array:
    return gaussian(_VOLUME, volume, 0.06)


def _broad_peak(ln_mass: Array, mw: float, dispersity: float) -> Array:
    """Simulate a polymer whose ln M is normal by weight, with variance ln Đ and mean ln Mw − ln Đ / 2."""
    variance = math.log(dispersity)
    shape = gaussian(ln_mass, math.log(mw) - variance / 2, math.sqrt(variance)) * -np.gradient(ln_mass)
    return np.asarray(shape / shape.max())


def _check_mass(name: str, run: Run, quantity: str, expected: float, source: str, percent: float) -> Check:
    unit = "" if quantity == "dispersity" else "g/mol"
    return check_number(name, expected, unit, source, lambda: run.value(quantity, None), percent=percent)


def averages() -> Iterator[Item]:
    yield gettext(
        "A log-normal polymer of Mw 100000 and dispersity Đ = 2, on a column with log M = 11 − 0.45 V."
    )
    sample = _injection_row("sample", _broad_peak(math.log(10) * (11 - 0.45 * _VOLUME), 1e5, 2))
    standards = (
        _injection_row("standard", _narrow_peak(v), mp=10 ** (11 - 0.45 * v)) for v in (9, 11, 14, 16, 19)
    )
    settings = {"calibration": "narrow", "order": 1, "flow_ml_min": _FLOW, "mv_exponent": 0.7}
    run = Run(*standards, sample, components=[], gpc=settings)
    yield _check_mass("Mw", run, "mw", 1e5, gettext("as simulated"), 1)
    yield _check_mass("Mn", run, "mn", 5e4, "Mw / Đ", 1)
    yield _check_mass("Mz", run, "mz", 2e5, "Mw Đ", 2)
    yield _check_mass("Mp", run, "mp", 1e5 / math.sqrt(2), "Mw / √Đ", 1)
    yield _check_mass("Mv, a = 0.7", run, "mv", 1e5 * 2**-0.15, "Mw Đ^((a − 1)/2)", 1)
    yield _check_mass(gettext("Dispersity"), run, "dispersity", 2, gettext("as simulated"), 1)


def _dextran_curve(volume: Array) -> Array:
    k = (volume - _VOID) / (_TOTAL - _VOID)
    return 60 + 120 * np.exp(10.5 - 13 * k + 9 * k**2 - 6.5 * k**3)


def dextran() -> Iterator[Item]:
    yield (
        gettext(
            "The five-parameter fit of Ph. Eur. 2.2.39, to glucose and five broad standards on a column "
            "with M = 60 + 120 exp(10.5 − 13 K + 9 K² − 6.5 K³). The sample is log-normal, with Mw "
            "38000 and s² = ln Đ = ln 1.5. Φ is the normal distribution, and Φ(z) = 0.1."
        )
    )
    ln_mass = np.log(_dextran_curve(_VOLUME))
    shapes = {mw: _broad_peak(ln_mass, mw, dispersity) for mw, dispersity in _DEXTRANS}

    def declared(labels: dict[int, int]) -> Run:
        return Run(
            _injection_row("marker", 0.6 * _narrow_peak(_VOID) + _narrow_peak(_TOTAL)),
            _injection_row("glucose", _narrow_peak(_TOTAL)),
            *(_injection_row("standard", shape, mw=labels.get(mw, mw)) for mw, shape in shapes.items()),
            _injection_row("sample", _broad_peak(ln_mass, 38000, 1.5)),
            components=[],
            convention="ph_eur",
            gpc={"calibration": "dextran", "flow_ml_min": _FLOW, "fractions": "exact"},
        )

    run = declared({})

    def calibration() -> Any:
        return run.output.gpc

    def target(name: str, mw: float, **tolerance: float) -> Check:
        def found() -> object:
            return {target.declared: target.found for target in calibration().fit.targets}[mw]

        return check_number(name, mw, "g/mol", "Ph. Eur. 2.2.39", found, **tolerance)

    yield check_number(
        gettext("Void volume"),
        _VOID,
        "mL",
        gettext("as simulated"),
        lambda: calibration().void_ml,
        within=0.01,
    )
    yield check_number(
        gettext("Total volume"),
        _TOTAL,
        "mL",
        gettext("as simulated"),
        lambda: calibration().total_ml,
        within=0.01,
    )
    yield target(gettext("Glucose"), 180, within=2)
    for mw in shapes:
        yield target(gettext("Dextran {mw}", mw=mw // 1000), mw, percent=5)
    normal, s = NormalDist(), math.sqrt(math.log(1.5))
    high, low = (380000 * normal.cdf(normal.inv_cdf(0.1) + side) for side in (s, -s))
    yield _check_mass(gettext("Sample: Mw"), run, "mw", 38000, gettext("as simulated"), 1)
    yield _check_mass(gettext("Sample: high 10 %"), run, "mw_high_10", high, "10 Mw Φ(z + s)", 2)
    yield _check_mass(gettext("Sample: low 10 %"), run, "mw_low_10", low, "10 Mw Φ(z − s)", 2)
    swapped = declared({40000: 70000, 70000: 40000})
    yield check_text(
        gettext("Two labels swapped"),
        VERDICT_WORDS["not_reportable"],
        gettext("no falling curve meets them"),
        swapped.state,
    )

    traces = [
        line_series(
            gettext("Dextran {mw}", mw=mw // 1000), 100 * shape[700:2000:4], _VOLUME[700:2000:4], colour
        )
        for (mw, shape), colour in zip(shapes.items(), SERIES_COLOURS, strict=True)
    ]
    yield Chart(
        gettext("Simulated standards"), gettext("Volume (mL)"), gettext("Net signal"), traces, half=True
    )
    if curve := calibration().curve:
        at = np.linspace(curve.volume_ml[0], curve.volume_ml[-1], 12)
        true = Series(gettext("Simulated"), at.tolist(), _dextran_curve(at).tolist(), "points", "ink")
        series = [Series(gettext("Fitted"), curve.volume_ml, curve.mass), true]
        yield Chart(gettext("The curve"), gettext("Volume (mL)"), "M (g/mol)", series, log_y=True, half=True)
