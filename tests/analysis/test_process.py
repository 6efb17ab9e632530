from dataclasses import replace

import numpy as np
import pytest

from analysis.core.trace import Recording
from analysis.errors import InputError
from analysis.injection.channels import working_trace
from analysis.process import process
from tests.analysis.bench import (
    ASSAY,
    clipped,
    method,
    reader,
    row_for,
    run,
    sample,
    shot,
    standard,
    trace,
    weighed,
)
from tests.messages import has_code

DROP = [{"action": "drop", "at_min": 4}]
CHANNELS = ("UV 210", "UV 254")


def two_channels(area):
    return Recording((replace(trace(5), channel="UV 210"), replace(trace(area), channel="UV 254")))


def test_an_unreadable_injection_blocks_the_run_but_hides_no_other():
    result = run(standard(), sample(InputError("It is cut short."), "B"), weighed(), limits=[ASSAY])
    (problem,) = result.problems
    assert has_code(problem, "injection_unusable", position=2, file="run.csv", cause="It is cut short.")
    assert row_for(result, "content_percent").value == pytest.approx(100, rel=1e-3)
    assert row_for(result, "content_percent").verdict == "not_evaluated"
    assert row_for(result, name="B").value is None


def test_an_excluded_injection_is_shown_and_not_used():
    result = run(
        standard(),
        sample(InputError("Cut short."), excluded="Power cut"),
        sample(500, excluded="Air"),
        sample(),
    )
    assert result.reportable
    assert result.injections[2].peaks[0].component == "Drug"
    assert row_for(result).value == pytest.approx(0.5, rel=1e-3)
    assert has_code(row_for(result).flags, "injection_excluded", position=3, reason="Air")


def test_progress_counts_every_injection():
    shots, done = [standard(), sample(InputError("No.")), sample()], []
    process(method(), [row for row, _ in shots], reader(shots), progress=done.append)
    assert done == [1, 2, 3]


def test_the_method_names_its_channel():
    result = run(standard(two_channels(1000)), sample(two_channels(900)), channel="uv 254")
    assert row_for(result).value == pytest.approx(0.45, rel=1e-3)


@pytest.mark.parametrize(
    ("signal", "settings", "code", "values"),
    [
        (two_channels(1000), {}, "channel_not_named", {"count": 2, "channels": CHANNELS}),
        (two_channels(1000), {"channel": "Signal"}, "channel_not_in_file", {"channels": CHANNELS}),
        (
            trace(1, unit="AU"),
            {"signal_unit": "mAU"},
            "signal_not_in_method_unit",
            {"unit": "AU", "wanted": "mAU"},
        ),
        (trace(1, unit=""), {"signal_unit": "mAU"}, "signal_without_unit", {"wanted": "mAU"}),
        (trace(1, unit="AU"), {}, "other_signal_unit", {"unit": "AU", "usual": "mAU"}),
        (replace(trace(1000), wavelength_nm=210), {}, "other_wavelength", {"wavelength": 210, "usual": 254}),
    ],
)
def test_a_signal_that_does_not_compare_gives_no_number(signal, settings, code, values):
    result = run(standard(replace(trace(1000), wavelength_nm=254)), sample(signal), **settings)
    assert has_code(result.problems[0], code, **values)
    assert row_for(result).value is None


def test_the_preceding_blank_is_subtracted():
    shots = [shot("blank", 100), standard(1100), shot("blank", 300), sample(1200)]
    settings = {"integration": {"subtract_blank": True}}
    result = run(*shots, **settings)
    assert row_for(result).value == pytest.approx(0.45, rel=1e-3)
    assert [i.blank for i in result.injections] == [None, 1, None, 3]
    assert has_code(result.injections[2].flags[0], "component_in_blank", component="Drug")
    plotted = working_trace(method(**settings), [row for row, _ in shots], 4, reader(shots))
    assert 60 * np.trapezoid(plotted.signal, plotted.time_min) == pytest.approx(900, rel=1e-3)
    assert has_code(run(standard(), **settings).problems[0], "no_blank_injection")


def test_subtracting_a_blank_does_not_hide_saturation():
    blank = shot("blank", trace(0, noise=0.05))
    result = run(blank, standard(), sample(clipped(1000)), integration={"subtract_blank": True})
    assert has_code(row_for(result).why, "peak_saturated")


def test_manual_integration_needs_the_methods_leave():
    assert has_code(run(standard(), sample(manual=DROP)).problems[0], "manual_integration_not_allowed")
    allowed = run(standard(), sample(manual=DROP), manual_integration=True)
    assert allowed.reportable
    assert row_for(allowed).reported.code == "not_detected"
    (flag,) = row_for(allowed).flags
    assert has_code(flag, "peak_flag", flag="manual") and flag.injections == (2,)


@pytest.mark.parametrize(
    ("shots", "code", "values"),
    [
        (
            [shot("standard", 1000, amounts={"Drug": 0.5, "Drgu": 1})],
            "unknown_component",
            {"component": "Drgu"},
        ),
        (
            [shot("standard", 1000, amounts={"Drug": 0.5, "drug": 1})],
            "unknown_component",
            {"component": "drug"},
        ),
        ([shot("standard", 1000)], "standard_needs_amount", {}),
        ([standard(weight_mg=50)], "cell_not_used_for_type", {}),
        ([sample(amounts={"Drug": 1})], "amount_not_known_for_type", {}),
        ([sample(potencies={"Drug": 99})], "potency_without_amount", {"component": "Drug"}),
        ([sample(name=" ")], "sample_needs_name", {}),
        ([sample(name="Lot 7"), sample(name="lot7")], "sample_spelt_twice", {}),
        ([sample(weight_mg=50)], "content_needs_weight_and_volume", {}),
        (
            [weighed(), weighed(weight_mg=51)],
            "differs_within_preparation",
            {"name": "weight", "first_position": 2},
        ),
        ([weighed(preparation="1"), weighed()], "preparation_named_in_some", {}),
    ],
)
def test_no_cell_is_silently_ignored(shots, code, values):
    (problem,) = run(standard(), *shots, limits=[ASSAY]).problems
    assert has_code(problem, code, **values)


def test_a_components_letter_case_does_not_matter():
    result = run(shot("standard", 1000, amounts={"DRUG": 0.5}, potencies={"drug": 90}), sample())
    assert result.reportable
    assert row_for(result).value == pytest.approx(0.45, rel=1e-3)


def test_nothing_to_process_is_not_reportable():
    assert [problem.code for problem in run().problems] == ["no_injection_in_use"]
    assert [problem.code for problem in run(sample()).problems] == ["no_standard_at_all"]


def test_the_reviewer_is_warned_of_an_odd_sequence():
    same = trace(1000)
    result = run(standard(same, potencies={"Drug": 0.998}), sample(same), sample(trace(1000, minutes=5), "B"))
    assert [(flag.code, flag.values) for flag in result.flags] == [
        ("unusual_potency", {"position": 1, "component": "Drug", "potency": 0.998}),
        ("same_signal", {"position": 2, "first_position": 1}),
        ("short_trace", pytest.approx({"position": 3, "end": 5, "usual": 6}, abs=0.005)),
    ]
