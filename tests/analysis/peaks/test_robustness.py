"""What must hold on any trace, however odd."""

import math
from itertools import pairwise

import numpy as np
import pytest

from analysis.core.trace import Trace
from analysis.errors import InputError
from analysis.method.integration import Integration
from analysis.peaks import integrate
from tests.analysis.peaks.shapes import TIME, gaussian, noisy
from tests.messages import raises_code


def odd_case(seed, algorithm):
    random = np.random.default_rng(seed)
    count = int(10 ** random.uniform(1, 3.2))
    time = np.linspace(-1, 10, count) if seed % 5 else np.cumsum(random.uniform(0.01, 1, count)) * 20 / count
    signal = random.normal(0, random.choice([0, 0.001, 1]), count) + random.normal(0, 3) * time
    for _ in range(random.integers(25)):
        area = 10 ** random.uniform(0, 4) * random.choice([1, 1, -1])
        signal += gaussian(random.uniform(-1, 10), area, 10 ** random.uniform(-2.2, -0.3), time)
    kinds = [
        signal,
        signal.round(),
        signal.clip(0, 50),
        signal + 50 * (time > 5),
        random.standard_cauchy(count),
    ]
    settings = Integration(
        algorithm=algorithm,
        baseline=random.choice(["drop", "valley"]),
        skim=random.choice(["auto", "none", "tangent", "exponential"]),
        shoulders=random.random() < 0.5,
        negative_peaks=random.random() < 0.5,
    )
    return Trace(time, kinds[random.integers(len(kinds))]), settings


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("algorithm", ["v1", "v2"])
def test_peaks_are_sound_and_never_overlap(algorithm):
    seen = 0
    for seed in range(300):
        trace, settings = odd_case(seed, algorithm)
        peaks = integrate(trace, settings).peaks
        seen += len(peaks)
        for peak in peaks:
            assert trace.time_min[0] <= peak.start_min <= peak.rt_min <= peak.end_min <= trace.time_min[-1], (
                seed
            )
            assert peak.area > 0 and peak.height > 0, seed
            assert all(math.isfinite(value) for value in vars(peak).values() if isinstance(value, float)), (
                seed
            )
        # Under v2 a rider may carry riders of its own, so only the other peaks must keep apart.
        for riders in (True, False) if algorithm == "v1" else (False,):
            limits = sorted((p.start_min, p.end_min) for p in peaks if (p.code[0] in "TE") is riders)
            assert all(earlier[1] <= later[0] for earlier, later in pairwise(limits)), seed
    assert seen > 500


def test_same_input_gives_the_same_result_and_is_left_unchanged():
    trace = noisy(gaussian(5, 750) + 40 * (np.arange(len(TIME)) == 600))
    trace.signal.flags.writeable = False
    assert integrate(trace) == integrate(trace)


@pytest.mark.parametrize(
    ("time", "signal", "code", "values"),
    [
        (TIME[:5], TIME[:5], "trace_too_few_points", {"fewest": 8}),
        (TIME, TIME[1:], "trace_lengths_differ", {"times": 3001, "values": 3000}),
        (TIME, np.where(TIME == 5, np.nan, 1), "trace_not_finite", {}),
        (TIME.round(1), TIME, "trace_times_not_rising", {}),
    ],
)
def test_unusable_trace_is_refused(time, signal, code, values):
    with raises_code(InputError, code, **values):
        integrate(Trace(time, signal))
