"""These cases check reading, integration and system suitability against known answers."""

import math
from collections.abc import Iterator

import numpy as np

from analysis.core.labels import LABELS
from chromlims.ops.qualification.checks import Item, check_number, check_text
from chromlims.ops.qualification.runs import Run, row, standard
from chromlims.ops.qualification.traces import TIME, aia, baseline, csv, european_csv, gaussian, line_series
from reports.blocks import Chart, Series
from wording import Message, gettext, joined

_AREA = 100 * 3 * math.sqrt(2 * math.pi)  # mAU·s, of a height of 100 mAU and σ = 3 s
_HALF_WIDTH = math.sqrt(8 * math.log(2))  # in σ
_WITHIN_2_SIGMA, _BEFORE_1_SIGMA = 0.954500, 0.841345  # of a normal distribution


def reading() -> Iterator[Item]:
    yield gettext(
        "One trace in three files: 1801 points over 6 min, with a Gaussian of 100 mAU and σ 3 s at 3 min."
    )
    signal = baseline() + 100 * gaussian(TIME, 3)
    yield from _file("CSV", "1.csv", csv(signal), signal)
    yield from _file(gettext("CSV, seconds, decimal comma"), "1.csv", european_csv(signal), signal)
    yield from _file("AIA", "1.cdf", aia(signal), signal)


def _points(count: int, unit: str) -> Message:
    return gettext("{points} in {unit}", points=count, unit=unit)


def _file(kind: str, name: str, data: bytes, signal: np.ndarray) -> Iterator[Item]:
    run, source = Run(row("suitability", data, file=name)), gettext("as written")

    def extent() -> str:
        trace = run.trace()
        return _points(trace.signal.size, trace.unit)

    def off(read: np.ndarray, written: np.ndarray) -> float:
        return float(np.abs(read - written).max())

    yield check_text(gettext("{kind}: points", kind=kind), _points(1801, "mAU"), source, extent)
    yield check_number(
        gettext("{kind}: worst time", kind=kind),
        0,
        "s",
        source,
        lambda: 60 * off(run.trace().time_min, TIME),
        within=1e-3,
    )
    yield check_number(
        gettext("{kind}: worst signal", kind=kind),
        0,
        "mAU",
        source,
        lambda: off(run.trace().signal, signal),
        within=1e-4,
    )
    yield check_number(
        gettext("{kind}: area", kind=kind),
        _AREA,
        "mAU·s",
        "H σ √(2π)",
        lambda: run.peaks()[0].area,
        percent=0.2,
    )


def integration() -> Iterator[Item]:
    yield (
        gettext(
            "On a drifting baseline: a Gaussian (H 100 mAU, σ 3 s, 1.501 min); a tailing peak H exp(1 − "
            "z − exp(−z)) with H 50 mAU and z = (t − 3 min) / 3 s, which is at 5 % of its height at z "
            "= −1.748 and 3.977; and two fused Gaussians (40 mAU, σ 3 s, 12 s apart)."
        )
    )
    z = (TIME - 3) / 0.05
    signal = baseline() + 100 * gaussian(TIME, 1.501) + 50 * np.exp(1 - z - np.exp(-z))
    signal += 40 * (gaussian(TIME, 4.5) + gaussian(TIME, 4.7))
    run = Run(row("suitability", csv(signal)), suitability=[{"measure": "tailing", "component": "Drug"}])
    peaks = run.peaks
    yield check_text(gettext("Peaks found"), "4", gettext("as simulated"), lambda: str(len(peaks())))
    yield check_number(
        gettext("Retention time"),
        1.501,
        "min",
        gettext("as simulated"),
        lambda: peaks()[0].rt_min,
        within=0.002,
    )
    yield check_number(
        gettext("Height"), 100, "mAU", gettext("as simulated"), lambda: peaks()[0].height, percent=0.2
    )
    yield check_number(gettext("Area"), _AREA, "mAU·s", "H σ √(2π)", lambda: peaks()[0].area, percent=0.2)
    width = 0.05 * _HALF_WIDTH
    yield check_number(
        gettext("Width at half height"),
        width,
        "min",
        "σ √(8 ln 2)",
        lambda: peaks()[0].width_half,
        percent=0.5,
    )
    yield check_number(
        gettext("Tailing of a Gaussian"), 1, "", gettext("symmetry"), lambda: peaks()[0].tailing, within=0.02
    )
    tailing, source = 5.725 / 3.496, "(1.748 + 3.977) / (2 × 1.748)"
    judged = run.criterion
    yield check_number(
        gettext("Tailing of a tailing peak"),
        tailing,
        "",
        source,
        lambda: judged("tailing").value,
        within=0.02,
    )
    area, source = 50 * math.e * 3, "H e × 3 s"
    yield check_number(
        gettext("Area of a tailing peak"), area, "mAU·s", source, lambda: peaks()[1].area, percent=0.2
    )
    source = gettext("H σ √(2π), by symmetry")
    yield check_number(
        gettext("Area at a drop line"), 0.4 * _AREA, "mAU·s", source, lambda: peaks()[2].area, percent=0.5
    )
    ends = [point for peak in peaks() for point in (*peak.baseline, (peak.end_min, None))]
    drawn = Series(gettext("Baselines found"), [t for t, _ in ends], [y for _, y in ends], colour="red")
    yield Chart(
        gettext("Simulated peaks"),
        gettext("Time (min)"),
        gettext("Signal (mAU)"),
        [line_series(gettext("Signal"), signal), drawn],
    )


def manual() -> Iterator[Item]:
    yield gettext(
        "Edits of the Gaussian of 100 mAU and σ 3 s, whose area is A. Φ is the normal distribution."
    )
    data = csv(baseline() + 100 * gaussian(TIME, 3))

    def edited(*edits: dict[str, object]) -> Run:
        return Run(row("suitability", data, manual=edits), manual_integration=True)

    split = edited({"action": "split", "at_min": 3.05})
    area = _BEFORE_1_SIGMA * _AREA
    yield check_number(
        gettext("Split at +σ: first part"),
        area,
        "mAU·s",
        "A Φ(1)",
        lambda: split.peaks()[0].area,
        percent=0.5,
    )
    rest, source = _AREA - area, "A (1 − Φ(1))"
    yield check_number(
        gettext("Split at +σ: second part"), rest, "mAU·s", source, lambda: split.peaks()[1].area, percent=0.5
    )
    moved = edited({"action": "move", "at_min": 3, "start_min": 2.9, "end_min": 3.1})
    area, source = _WITHIN_2_SIGMA * _AREA - 4 * 3 * 100 * math.exp(-2), "A (2Φ(2) − 1) − 4σH/e²"
    yield check_number(
        gettext("Limits moved to ± 2σ"), area, "mAU·s", source, lambda: moved.peaks()[0].area, percent=0.5
    )
    redrawn = edited({"action": "drop", "at_min": 3}, {"action": "add", "start_min": 2.7, "end_min": 3.3})
    yield check_number(
        gettext("Dropped, and drawn again"), _AREA, "mAU·s", "A", lambda: redrawn.peaks()[0].area, percent=0.2
    )
    yield check_text(
        gettext("An edited peak is marked"),
        LABELS["manual"],
        gettext("rule"),
        lambda: joined(", ", (LABELS[flag] for flag in moved.peaks()[0].flags)),
    )


def suitability() -> Iterator[Item]:
    yield (
        gettext(
            "Formulas of USP <621> and Ph. Eur. 2.2.46, on Gaussians of σ 0.05 min at 2.5 and 3 min: wh "
            "= σ √(8 ln 2) and W = 4σ. The noise is a ripple of 0.1 mAU from peak to peak in a blank, "
            "beside a peak of 5 mAU. The replicates' areas are 1000, 1002, 998, 1001, 999 and 1060."
        )
    )
    pair = row("suitability", {2.5: 500, 3: 750})
    criteria = [{"measure": m, "component": "Drug", "min": "1"} for m in ("plates", "resolution")]
    halves = Run(pair, suitability=criteria)
    tangents = Run(pair, suitability=criteria, widths="tangents")
    ripple = 0.05 * np.cos(2 * np.pi * (TIME - 3) / 0.04)  # even about the peak, so it adds no drift
    faint = Run(
        row("blank", csv(2 + 0.5 * TIME + ripple)),
        row("suitability", csv(baseline() + 5 * gaussian(TIME, 3))),
        suitability=[{"measure": "signal_to_noise", "component": "Drug", "min": "10"}],
    )
    replicates = Run(
        *(standard({3: area}, 1) for area in (1000, 1002, 998, 1001, 999, 1060)),
        suitability=[{"measure": "area_rsd", "component": "Drug", "max": "2.0"}],
    )
    wh = 0.05 * _HALF_WIDTH

    def check(name: str, run: Run, measure: str, value: float, source: str, percent: float) -> Item:
        unit = "%" if measure == "area_rsd" else ""
        return check_number(name, value, unit, source, lambda: run.criterion(measure).value, percent=percent)

    yield check(gettext("Plates by half height"), halves, "plates", 5.54 * (3 / wh) ** 2, "5.54 (tR/wh)²", 1)
    yield check(gettext("Plates by tangents"), tangents, "plates", 3600, "16 (tR/W)²", 1)
    yield check(
        gettext("Resolution by half height"), halves, "resolution", 0.59 / (2 * wh), "1.18 ΔtR / Σwh", 1
    )
    yield check(gettext("Resolution by tangents"), tangents, "resolution", 2.5, "2 ΔtR / ΣW", 1)
    yield check(gettext("Signal-to-noise"), faint, "signal_to_noise", 100, "2H / h", 5)
    yield check(
        gettext("RSD of six areas"),
        replicates,
        "area_rsd",
        100 * math.sqrt(602) / 1010,
        "100 √(3010/5) / 1010",
        0.5,
    )
