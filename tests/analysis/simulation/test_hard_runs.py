"""The simulator of hard runs keeps the bounds that it states."""

import numpy as np
import pytest

from analysis.simulation.hard_runs import BASELINES, NOISES, PLACES, SHAPES, hard_run

RUNS = [hard_run(seed) for seed in range(120)]


def test_the_seeds_cover_every_kind():
    assert {kind for run in RUNS for kind in run.baselines} == set(BASELINES)
    assert {run.shape for run in RUNS} == set(SHAPES)
    assert {run.noise for run in RUNS} == set(NOISES)
    assert {run.place for run in RUNS} == set(PLACES)


def test_a_seed_gives_one_trace_for_each_injection():
    assert np.array_equal(hard_run(3).trace(0.2).signal, RUNS[3].trace(0.2).signal)
    assert not np.array_equal(RUNS[3].trace(0.2, injection=1).signal, RUNS[3].trace(0.2).signal)


def test_peaks_have_their_stated_areas_and_times():
    for run in RUNS:
        step = run.time_min[1]
        for shape, apex in ((run.main, run.main_min), (run.impurity, run.impurity_min)):
            assert 60 * step * shape.sum() == pytest.approx(1, rel=1e-3)
            assert run.time_min[shape.argmax()] == pytest.approx(apex, abs=step)


def test_an_impurity_at_its_limit_could_be_quantified():
    for run in RUNS:
        impurity = run.main_area * run.limit_percent / 100 * run.impurity
        assert 2 * impurity.max() / (6 * run.noise_sd + 2 * run.ripple[0]) >= 9.7  # the apex is sampled
        assert np.interp(run.impurity_min, run.time_min, run.main_area * run.main) <= 4.2 * impurity.max()
        assert run.front_end_min < run.impurity_min - 2 * run.impurity_width_min
        assert run.impurity_min + 2 * run.impurity_width_min < (run.wash_start_min or run.time_min[-1])
