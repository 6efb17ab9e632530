import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from analysis.gpc.averages import tenth, tenth_sensitivity
from analysis.gpc.curves import PolynomialCurve
from analysis.gpc.noise import baseline_slices
from analysis.gpc.simulate import Polymer
from analysis.gpc.slices import Slices
from tests.analysis.bench import near, row_for, shot
from tests.analysis.gpc.runs import (
    COLUMN,
    DEXTRAN_40,
    LINE,
    POLYMER,
    dextran,
    given,
    markers,
    sample,
    standards,
)
from tests.messages import has_code

ANY_MW = [{"quantity": "mw", "min": "1"}]


def filtered(rng, size):
    noise = gaussian_filter1d(rng.normal(size=size), 5)
    return noise / noise.std()


def wander(rng, size):
    return 2 * np.sin(np.linspace(0, rng.uniform(4, 20), size) + rng.uniform(0, 7))


def test_a_replayed_cosine_has_the_amplitude_that_a_chord_leaves():
    """Midway between points d to either side, the chord leaves 1 − cos ωd of the wave."""
    time, omega, d = (np.arange(4000) + 0.5) / 200, 2 * math.pi / 5, 1.5
    blank = np.cos(omega * time) + 3 * time
    rows = baseline_slices(time, blank, np.array([29.995, 30.005]), [(30 - d, 30 - d), (30 + d, 30 + d)])
    assert math.sqrt(np.mean(rows**2)) == near((1 - math.cos(omega * d)) / math.sqrt(2), 1e-3)


@pytest.mark.parametrize("baseline", [filtered, wander])
def test_no_mass_conforms_that_its_baseline_has_put_five_per_cent_off(baseline):
    errors = {"conforms": [], "not_evaluated": []}
    for seed in range(40):
        rng = np.random.default_rng(seed)
        shape = LINE.elution(POLYMER) + 10 ** rng.uniform(-3.5, -2) * baseline(rng, LINE.points)
        row = row_for(given(sample(LINE.trace(shape, seed)), limits=ANY_MW), "mw")
        errors[row.verdict].append(abs((row.value or 0) / POLYMER.mw - 1))
    assert max(errors["conforms"]) < 0.05 < max(errors["not_evaluated"])
    assert len(errors["conforms"]) >= 15


def test_a_solute_ahead_of_the_polymer_is_not_taken_for_noise():
    trace = LINE.trace(LINE.elution(POLYMER) + 0.3 * LINE.peak(3.5))
    row = row_for(given(sample(trace), limits=ANY_MW), "mw")
    assert (row.verdict, row.value) == ("conforms", near(POLYMER.mw, 3e-3))


def test_each_average_carries_its_own_doubt():
    record = given(sample(replace(LINE, noise=0.15).broad(Polymer(60000, 1.8)))).injections[0].gpc
    assert (record.why, list(record.doubts)) == (None, ["mz"])


@pytest.mark.parametrize("high", [True, False])
def test_a_fractions_sensitivity_is_its_derivative(high):
    curve, slices = PolynomialCurve((11, -0.42), 10, 20), Slices(LINE.volumes, LINE.elution(POLYMER))
    nudge = 1e-5 * (abs(LINE.volumes - 15) < 3)
    mw, cut = tenth(slices, curve, "exact", high)
    moved, _ = tenth(replace(slices, height=slices.height + nudge), curve, "exact", high)
    effect = tenth_sensitivity(slices.height, curve.mass(slices.volume), mw.value, cut, high)
    assert effect @ nudge == near(moved.value / mw.value - 1, 0.01)


def test_a_noisy_standard_gives_no_calibration():
    shape = COLUMN.elution(Polymer(70300, 1.6)) + 0.013 * filtered(np.random.default_rng(1), COLUMN.points)
    noisy = shot("standard", COLUMN.trace(shape), mw=70300)
    result = dextran(*markers(), *standards(), noisy, sample(COLUMN.broad(DEXTRAN_40)), limits_ml=[9, 18])
    assert has_code(result.problems[0], "average_too_noisy", quantity="Mw")
    assert result.problems[0].injections == (8,)
