"""A slice of benchmarks/false_passes.py, and runs in which the first algorithm missizes a peak."""

import pytest

from analysis.simulation.disturbed_runs import UNFAMILIAR_DISTURBANCES, disturbed_run
from analysis.simulation.hard_runs import hard_run
from benchmarks.false_passes import RSD_TARGET, judged, main_area_rsd
from tests.messages import walk

SEEDS = range(48)


@pytest.mark.parametrize("algorithm", ["v1", "v2"])
def test_no_impurity_at_twice_its_limit_conforms(algorithm):
    found = {seed: judged(hard_run(seed), algorithm) for seed in SEEDS}
    assert [seed for seed in SEEDS if found[seed].impure.verdict == "conforms"] == []
    assert sum(bool(found[seed].clean.unaccounted) for seed in SEEDS) <= 2


@pytest.mark.parametrize("seed", [814, 921, 1448, 1828])
def test_long_tails_a_wave_in_the_blank_and_a_faint_standard_give_no_pass(seed):
    assert judged(hard_run(seed), "v2").impure.verdict != "conforms"


@pytest.mark.parametrize("algorithm", ["v1", "v2"])
def test_an_impurity_that_only_lengthens_a_steep_tail_gives_no_pass(algorithm):
    assert judged(hard_run(8040), algorithm).impure.verdict != "conforms"


@pytest.mark.parametrize("algorithm", ["v1", "v2"])
@pytest.mark.parametrize("seed", [12727, 20616, 21307])
def test_an_impurity_under_the_foot_of_an_overloaded_peak_gives_no_pass(seed, algorithm):
    assert judged(hard_run(seed), algorithm).impure.verdict != "conforms"


@pytest.mark.parametrize("seed", [252, 600, 636, 820, 915, 942, 1044, 1068, 1282, 32098, 32673, 32680])
def test_a_named_impurity_that_a_disturbance_cuts_or_hides_gives_no_pass(seed):
    assert judged(disturbed_run(seed), "v2").impure.verdict != "conforms"


@pytest.mark.parametrize(
    "seed",
    [
        40080,  # a narrow dip takes a third of the peak
        40132,  # the standard's peak is the rim of a step
        40250,  # the peak just fills a dip
        40256,  # in the blank, a step on a solvent's tail looks like a peak
        40450,  # the standard's peak holds a step
        41087,  # a step on the main peak's tail takes half the peak
        51159,  # the rim of a step, ahead of the main peak, looks like a peak that explains the step
        60470,  # a shallow, wide dip takes half the peak and leaves it symmetric
        40765,  # these are unnamed, and have no blank
        40949,
        41029,
    ],
)
def test_an_impurity_or_a_standard_that_merges_with_a_disturbance_gives_no_pass(seed):
    assert judged(disturbed_run(seed), "v2").impure.verdict != "conforms"


@pytest.mark.parametrize("seed", [40309, 40320, 40548])
def test_a_disturbance_of_a_shape_that_is_not_fitted_gives_no_pass(seed):
    assert judged(disturbed_run(seed, UNFAMILIAR_DISTURBANCES), "v2").impure.verdict != "conforms"


@pytest.mark.parametrize("seed", [40094, 40166, 40531])
def test_the_end_of_a_columns_bleed_or_a_step_that_the_blank_has_holds_no_clean_sample(seed):
    assert judged(hard_run(seed), "v2").clean.verdict == "conforms"


def test_a_purity_that_is_held_back_is_not_said_to_reach_100_per_cent():
    run = hard_run(40481)
    why = judged(run, "v2").clean.why
    (figure,) = (m.values["figure"] for m in walk(why) if m.code == "result_could_reach_failing_value")
    assert 99 < float(figure.split()[0]) < 100 - run.limit_percent


@pytest.mark.parametrize("seed", [26776, 26847])
def test_a_standard_whose_drop_line_stands_on_a_wave_gives_no_pass(seed):
    assert judged(hard_run(seed), "v2").impure.verdict != "conforms"


@pytest.mark.parametrize("seed", [36159, 37246])
def test_a_small_sample_peak_and_a_large_standard_do_not_add_up_to_a_pass(seed):
    assert judged(hard_run(seed), "v2").impure.verdict != "conforms"


def test_a_wave_in_the_blank_excuses_no_sharp_peak_on_the_main_peaks_tail():
    assert judged(hard_run(32179), "v2").impure.verdict != "conforms"


@pytest.mark.parametrize("seed", [20152, 20896, 20897, 26533])
def test_a_valley_in_the_standard_or_a_rider_further_out_holds_no_clean_sample(seed):
    assert not judged(hard_run(seed), "v2").clean.unaccounted


@pytest.mark.parametrize("algorithm", ["v1", "v2"])
def test_an_impurity_of_which_a_solvent_tail_shows_only_the_top_gives_no_pass(algorithm):
    assert judged(hard_run(12071), algorithm).impure.verdict != "conforms"


def test_a_main_peaks_area_repeats():
    assert [seed for seed in SEEDS[::5] if main_area_rsd(hard_run(seed), "v2") >= RSD_TARGET] == []


@pytest.mark.parametrize(
    ("seed", "kind"),
    [
        (2113, "missed"),  # a shoulder with no valley, under an overloaded peak
        (24, "undersized"),  # a rider on a front, skimmed to half its size
        (298, "oversized"),  # the standard's peak holds a hump
        (324, "missed"),  # and waves that count as peaks make every per cent too small
        (7139, "missed"),  # a shoulder is no roughness on the top of a main peak that a wave seems to widen
        (215, "oversized"),  # it stands on a wave, which the blank has too
    ],
)
def test_a_pass_that_rests_on_a_peak_of_the_wrong_size_is_held_back(seed, kind):
    result = judged(hard_run(seed), "v1").impure
    assert result.verdict == "not_evaluated"
    assert kind in {place.kind for place in result.unaccounted}


@pytest.mark.parametrize("seed", [333, 814, 1222, 1766, 4602])
def test_a_shoulder_at_half_its_limit_is_not_taken_for_twice_its_size(seed):
    found = judged(hard_run(seed), "v2")
    assert not found.clean.unaccounted
    assert found.impure.verdict != "conforms"


def test_a_wash_does_not_cover_a_window_far_ahead_of_it():
    found = judged(hard_run(1782), "v2")
    assert (found.clean.verdict, found.impure.verdict) == ("conforms", "out_of_specification")
