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

DROP = [{"action": "drop", "at_min": 4}]


def two_channels(area):
    return Recording((replace(trace(5), channel="UV 210"), replace(trace(area), channel="UV 254")))


def test_an_unreadable_injection_blocks_the_run_but_hides_no_other():
    result = run(standard(), sample(InputError("It is cut short."), "B"), weighed(), limits=[ASSAY])
    assert result.problems == ("Injection 2 (run.csv): It is cut short.",)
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
    assert "Injection 3 is excluded: Air" in row_for(result).flags


def test_progress_counts_every_injection():
    shots, done = [standard(), sample(InputError("No.")), sample()], []
    process(method(), [row for row, _ in shots], reader(shots), progress=done.append)
    assert done == [1, 2, 3]


def test_the_method_names_its_channel():
    result = run(standard(two_channels(1000)), sample(two_channels(900)), channel="uv 254")
    assert row_for(result).value == pytest.approx(0.45, rel=1e-3)


@pytest.mark.parametrize(
    ("signal", "settings", "words"),
    [
        (two_channels(1000), {}, "2 channels (UV 210, UV 254)"),
        (two_channels(1000), {"channel": "Signal"}, "It has: UV 210, UV 254"),
        (trace(1, unit="AU"), {"signal_unit": "mAU"}, "is in AU, but the method asks for mAU"),
        (trace(1, unit=""), {"signal_unit": "mAU"}, "has no unit"),
        (trace(1, unit="AU"), {}, "in AU, but other injections are in mAU"),
        (replace(trace(1000), wavelength_nm=210), {}, "210 nm, but others at 254 nm"),
    ],
)
def test_a_signal_that_does_not_compare_gives_no_number(signal, settings, words):
    result = run(standard(replace(trace(1000), wavelength_nm=254)), sample(signal), **settings)
    assert words in result.problems[0]
    assert row_for(result).value is None


def test_the_preceding_blank_is_subtracted():
    shots = [shot("blank", 100), standard(1100), shot("blank", 300), sample(1200)]
    settings = {"integration": {"subtract_blank": True}}
    result = run(*shots, **settings)
    assert row_for(result).value == pytest.approx(0.45, rel=1e-3)
    assert [i.blank for i in result.injections] == [None, 1, None, 3]
    assert "The blank holds a peak of Drug" in result.injections[2].flags[0]
    plotted = working_trace(method(**settings), [row for row, _ in shots], 4, reader(shots))
    assert 60 * np.trapezoid(plotted.signal, plotted.time_min) == pytest.approx(900, rel=1e-3)
    assert "needs a blank" in run(standard(), **settings).problems[0]


def test_subtracting_a_blank_does_not_hide_saturation():
    blank = shot("blank", trace(0, noise=0.05))
    result = run(blank, standard(), sample(clipped(1000)), integration={"subtract_blank": True})
    assert "saturated" in row_for(result).why


def test_manual_integration_needs_the_methods_leave():
    assert "does not allow manual" in run(standard(), sample(manual=DROP)).problems[0]
    allowed = run(standard(), sample(manual=DROP), manual_integration=True)
    assert allowed.reportable
    assert row_for(allowed).reported == "not detected"
    assert row_for(allowed).flags == ("Injection 2: integrated manually.",)


@pytest.mark.parametrize(
    ("shots", "words"),
    [
        ([shot("standard", 1000, amounts={"Drug": 0.5, "Drgu": 1})], "no component 'Drgu'"),
        ([shot("standard", 1000, amounts={"Drug": 0.5, "drug": 1})], "no component 'drug'"),
        ([shot("standard", 1000)], "needs an amount"),
        ([standard(weight_mg=50)], "weight of a standard injection is not used"),
        ([sample(amounts={"Drug": 1})], "no known amount"),
        ([sample(potencies={"Drug": 99})], "but no amount"),
        ([sample(name=" ")], "needs a name"),
        ([sample(name="Lot 7"), sample(name="lot7")], "differ only in case or spaces"),
        ([sample(weight_mg=50)], "both the weight and the volume"),
        ([weighed(), weighed(weight_mg=51)], "weight differs from injection 2"),
        ([weighed(preparation="1"), weighed()], "Name the preparation"),
    ],
)
def test_no_cell_is_silently_ignored(shots, words):
    (problem,) = run(standard(), *shots, limits=[ASSAY]).problems
    assert words in problem


def test_a_components_letter_case_does_not_matter():
    result = run(shot("standard", 1000, amounts={"DRUG": 0.5}, potencies={"drug": 90}), sample())
    assert result.reportable
    assert row_for(result).value == pytest.approx(0.45, rel=1e-3)


def test_nothing_to_process_is_not_reportable():
    assert run().problems == ("The sequence has no injection in use.",)
    assert run(sample()).problems == ("No standard has an amount of any component.",)


def test_the_reviewer_is_warned_of_an_odd_sequence():
    same = trace(1000)
    result = run(standard(same, potencies={"Drug": 0.998}), sample(same), sample(trace(1000, minutes=5), "B"))
    assert result.flags == (
        "Injection 1: the potency of Drug is 0.998 %; check that it is in per cent.",
        "Injection 2 has the very same signal as injection 1.",
        "Injection 3 ends at 5.00 min, but most end at 6.00 min.",
    )
