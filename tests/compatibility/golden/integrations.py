"""Hard simulated traces for the integrator alone, under every setting, timed event and manual edit."""

from dataclasses import replace

import numpy as np

from analysis.simulation.chromatograms import SimulatedPeak, chromatogram

RANDOM_TRACES = 110
# Each of these seeds gives other peaks when one of v1's constants changes that no other case holds.
MORE_RANDOM_SEEDS = (113, 121, 167, 191)
FUSED_SEEDS = (134, 135, 141, 143, 196, 209, 293)

SETTINGS = [
    {},
    {"threshold": 400},
    {"width_min": 0.5},
    {"min_area": 30},
    {"min_height": 5},
    {"baseline": "valley"},
    {"skim": "none"},
    {"skim": "tangent"},
    {"skim": "exponential"},
    {"shoulders": True},
    {"negative_peaks": True},
    {"baseline": "valley", "shoulders": True, "negative_peaks": True},
]
# Each is an event, its value, and the settings that it must overrule to show.
EVENTS = [
    ("inhibit", None, {}),
    ("threshold", 400, {}),
    ("width", 0.5, {}),
    ("min_area", 30, {}),
    ("min_height", 5, {}),
    ("baseline_drop", None, {"baseline": "valley"}),
    ("baseline_valley", None, {}),
    ("skim_none", None, {"skim": "tangent"}),
    ("skim_tangent", None, {"skim": "none"}),
    ("skim_exponential", None, {"skim": "none"}),
    ("shoulders", None, {}),
    ("negative_peaks", None, {}),
]
# The controls that algorithm v1 does not have.
SETTINGS_SINCE_V2 = [
    {"baseline": "horizontal"},
    {"skim_ratio": 400},
    {"skim_ratio": 3},
    {"start_height_percent": 2},
    {"end_height_percent": 2},
    {"start_slope_percent": 5},
    {"end_slope_percent": 5},
]
EVENTS_SINCE_V2 = [
    ("baseline_horizontal", None, {}),
    ("skim_ratio", 3, {"skim_ratio": 400}),
    ("start_height_percent", 2, {}),
    ("end_height_percent", 2, {}),
    ("start_slope_percent", 5, {}),
    ("end_slope_percent", 5, {}),
    ("end_height_percent", 0, {"end_height_percent": 2}),
    ("sum_peaks", None, {}),
]
POINTS_SINCE_V2 = {"baseline_point": (1.06, 2.09, 4.55), "drop_line": (1.02, 2.11, 4, 6.08)}
RIDER_EDITS_SINCE_V2 = {
    "move a rider": [{"action": "move", "at_min": 4.3, "start_min": 4.24, "end_min": 4.5}],
    "split a rider": [{"action": "split", "at_min": 4.31}],
}
EDITS = {
    "move": [{"action": "move", "at_min": 1, "start_min": 0.93, "end_min": 1.1}],
    "move a drop line": [{"action": "move", "at_min": 2, "start_min": 1.85, "end_min": 2.05}],
    "split": [{"action": "split", "at_min": 6.07}],
    "drop": [{"action": "drop", "at_min": 2.17}],
    "drop a rider": [{"action": "drop", "at_min": 4.3}],
    "add": [{"action": "drop", "at_min": 8}, {"action": "add", "start_min": 7.9, "end_min": 8.12}],
}


def _trace(peaks, seed, minutes=10, noise=0.01, rate_hz=4):
    simulated = [SimulatedPeak(*peak) for peak in peaks]
    return chromatogram(simulated, minutes=minutes, rate_hz=rate_hz, noise=noise, seed=seed)


def _plus(trace, shape):
    return replace(trace, signal=trace.signal + shape(trace.time_min))


def _bell(time, centre, sigma):
    return np.exp(-0.5 * ((time - centre) / sigma) ** 2)


def _gradient(time):
    return 12 / (1 + np.exp(-(time - 5) / 0.9)) + 0.15 * np.sin(5 * time)


def _crowded():
    """A lone peak, a fused pair, a tail with two riders, a shoulder, a dip and two small peaks."""
    peaks = [(1, 200, 0.03), (2, 300, 0.04), (2.17, 200, 0.04), (3.5, 6000, 0.04, 0.22), (4.3, 40, 0.03)]
    peaks += [(4.8, 8, 0.03), (6, 500, 0.05), (6.13, 150, 0.05), (7, -60, 0.04), (8, 20, 0.04), (9, 2, 0.015)]
    return _trace(peaks, seed=1)


def _hard_traces():
    yield "gradient", _plus(_crowded(), _gradient)
    plain = _trace([(2, 300, 0.04), (5, 40, 0.05, 0.03), (8, 900, 0.06)], seed=2)
    yield "step", _plus(plain, lambda time: 3.0 * (time > 4.6))
    yield "hump", _plus(plain, lambda time: 6 * _bell(time, 5.3, 1))
    yield "solvent tail", _plus(plain, lambda time: 300 * np.exp(-time / 0.8))
    yield "solvent dip", _plus(plain, lambda time: -40 * _bell(time, 5.4, 0.1))
    yield "ripple", _plus(plain, lambda time: 0.08 * np.sin(60 * time))
    yield "spikes", _plus(plain, lambda time: 30.0 * np.isin(np.arange(time.size), (300, 490, 1600)))
    yield "saturated", replace(plain, signal=np.minimum(plain.signal, 70))
    yield "coarse steps", replace(plain, signal=np.round(plain.signal * 10) / 10)
    kept = (plain.time_min > 1.97) & (plain.time_min < 8.05)
    yield "truncated", replace(plain, time_min=plain.time_min[kept], signal=plain.signal[kept])
    kept = (plain.time_min < 4) | (np.arange(plain.signal.size) % 3 == 0)
    yield "uneven times", replace(plain, time_min=plain.time_min[kept], signal=plain.signal[kept])
    yield "undersampled", _trace([(2, 300, 0.02), (5, 80, 0.03)], seed=3, rate_hz=0.6)
    yield "no noise", _trace([(2, 300, 0.04), (2.2, 80, 0.04)], seed=0, noise=0)
    comb = [(1 + 0.1 * n, 30 + 25 * np.sin(n * n), 0.025) for n in range(80)]
    yield "eighty fused peaks", _plus(_trace(comb, seed=6), lambda time: 6 * _bell(time, 5, 1.5))
    yield "long", _trace([(3, 300, 0.01), (3.06, 4, 0.01), (20, 90, 0.4)], seed=7, minutes=30, rate_hz=10)
    yield "no peak", _trace([], seed=4)


def _random_case(seed):
    """Peaks of any size, shape and spacing stand on a baseline of several kinds at once."""
    rng = np.random.default_rng(seed)
    peaks, at, sigma = [], rng.uniform(0, 1), rng.uniform(0.015, 0.06)
    while at < 6:
        sign = -1 if rng.random() < 0.1 else 1
        width = sigma * rng.choice([1, 1, 1, 0.5, 3, 8])
        peaks.append((at, sign * 10 ** rng.uniform(-0.5, 3.7), width, width * rng.choice([0, 0.5, 2, 5])))
        at += sigma * 10 ** rng.uniform(0.3, 1.8)
    trace = _trace(peaks, seed, minutes=6, noise=0)
    time = trace.time_min
    shapes = [
        time * rng.uniform(-1, 1),
        np.tanh((time - rng.uniform(1, 5)) / 10 ** rng.uniform(-2, 0.3)) * rng.uniform(-8, 8),
        np.sin(time * 10 ** rng.uniform(0, 1.7)) * 10 ** rng.uniform(-2, 0),
        np.exp(-time / rng.uniform(0.2, 2)) * 10 ** rng.uniform(0, 2.5),
        np.cumsum(rng.normal(0, 0.005, time.size)),
    ]
    points = rng.choice([1, 1, 4, 10])
    noise = (
        np.convolve(rng.normal(0, 10 ** rng.uniform(-2.5, -1), time.size), np.ones(points), "same") / points
    )
    signal = trace.signal + noise + sum(shape for shape in shapes if rng.random() < 0.35)
    return {
        "trace": replace(trace, signal=signal),
        "settings": SETTINGS[rng.choice([0, 0, seed % len(SETTINGS)])],
    }


def _fused_case(seed):
    """Up to 90 close peaks stand on a hump, and shoulders may be split."""
    rng = np.random.default_rng(seed)
    at = 0.1 + np.cumsum(rng.uniform(0.03, rng.choice([0.1, 0.3]), rng.choice([5, 12, 90])))
    tau = rng.choice([0, 0.01, 0.05])
    peaks = [(time, 10 ** rng.uniform(0, 3.5), 0.02, tau) for time in at[at < 6]]
    height, width = 10 ** rng.uniform(-1, 1.5), rng.uniform(0.1, 2)
    trace = _plus(
        _trace(peaks, seed, minutes=6, noise=0.002), lambda time: height * _bell(time, at.mean(), width)
    )
    return {"trace": trace, "settings": {"shoulders": bool(seed % 2)}}


def _words(settings):
    return ", ".join(f"{name} {value}" for name, value in settings.items()) or "defaults"


def _steered(name, trace, all_settings, all_events):
    for settings in all_settings:
        yield f"{name}, {_words(settings)}", {"trace": trace, "settings": settings}
    for event, value, settings in all_events:
        for start, end in ((1.5, 5.2), (5.2, None)):
            events = [{"event": event, "value": value, "start_min": start, "end_min": end}]
            yield (
                f"{name}, {event}{' off' if value == 0 else ''} from {start}",
                {"trace": trace, "settings": settings | {"events": events}},
            )


def _cases_since_v2(crowded):
    for name, trace in (("crowded", crowded), ("gradient", _plus(crowded, _gradient))):
        yield from _steered(name, trace, SETTINGS_SINCE_V2, EVENTS_SINCE_V2)
        for event, times in POINTS_SINCE_V2.items():
            events = [{"event": event, "start_min": time} for time in times]
            yield f"{name}, {event}", {"trace": trace, "settings": {"events": events}}
    for name, edits in RIDER_EDITS_SINCE_V2.items():
        yield f"crowded, manual {name}", {"trace": crowded, "manual": edits}
    summed = {"events": [{"event": "sum_peaks", "start_min": 0.5, "end_min": 3}]}
    yield "crowded, manual drop from a sum", {"trace": crowded, "settings": summed, "manual": EDITS["drop"]}


def integrations(algorithm):
    """Each case comes with its name. It has a `trace`, and may have `settings`, `manual` and `blank`."""
    crowded = _crowded()
    yield from _steered("crowded", crowded, SETTINGS, EVENTS)
    if algorithm != "v1":
        yield from _cases_since_v2(crowded)
    for name, edits in EDITS.items():
        yield f"crowded, manual {name}", {"trace": crowded, "manual": edits}
    blank = _plus(_trace([], seed=5, rate_hz=5), _gradient)
    subtracted = {"trace": _plus(crowded, _gradient), "blank": blank, "settings": {"subtract_blank": True}}
    yield "gradient, less its blank", subtracted
    yield "gradient, less its blank, manual move", subtracted | {"manual": EDITS["move"]}
    for name, trace in _hard_traces():
        for settings in ({}, SETTINGS[-1]):
            yield f"{name}, {_words(settings)}", {"trace": trace, "settings": settings}
    for seed in (*range(RANDOM_TRACES), *MORE_RANDOM_SEEDS):
        yield f"random {seed}", _random_case(seed)
    for seed in FUSED_SEEDS:
        yield f"fused {seed}", _fused_case(seed)
