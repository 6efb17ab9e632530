"""Manual edits of riders, sums and horizontal baselines under algorithm v2."""

import numpy as np
import pytest
from pytest import approx

from analysis.errors import InputError
from analysis.method.integration import ManualEdit
from analysis.peaks import integrate
from tests.analysis.peaks.control_traces import RIDER, RISING, THREE, above_chord, peaks
from tests.analysis.peaks.shapes import (
    areas,
    events,
    share_below,
    tailing,
)
from tests.messages import raises_code


def move(at, start, end):
    return ManualEdit(action="move", at_min=at, start_min=start, end_min=end)


def split(at):
    return ManualEdit(action="split", at_min=at)


def drop(at):
    return ManualEdit(action="drop", at_min=at)


def test_a_dropped_rider_is_not_handed_to_its_parent():
    parent, _, last = peaks(RIDER)
    assert peaks(RIDER, manual=[drop(3.2)]) == (parent, last)


def test_a_dropped_parent_leaves_its_rider_as_it_was():
    assert peaks(RIDER, manual=[drop(2.1)]) == peaks(RIDER)[1:]


def test_a_split_rider_keeps_its_area_and_its_parents():
    parent, rider, _ = peaks(RIDER)
    edited, front, back, _ = peaks(RIDER, manual=[split(3.2)])
    assert (front.area + back.area, edited.area) == approx((rider.area, parent.area), rel=1e-4)
    assert front.area == approx(50, rel=0.05)


@pytest.mark.parametrize("at", [2.1, 2.8, 3.6])
def test_a_split_parent_keeps_its_area_and_its_riders(at):
    parent, rider, last = peaks(RIDER)
    halves = [peak for peak in peaks(RIDER, manual=[split(at)]) if peak not in (rider, last)]
    assert (len(halves), sum(areas(halves))) == (2, approx(parent.area, rel=1e-5))
    assert halves[0].end_min == halves[1].start_min == at


@pytest.mark.parametrize("sigmas", [2, 2.5, 3.4, 6, 10])
def test_a_moved_rider_keeps_its_curved_skim_and_its_parent_takes_the_rest(sigmas):
    before = peaks(RIDER)
    parent, rider, _ = peaks(RIDER, manual=[move(3.2, 3.2 - 0.04 * sigmas, 3.2 + 0.04 * sigmas)])
    assert rider.area == approx(above_chord(100, sigmas, sigmas), rel=0.03)
    assert parent.area + rider.area == approx(before[0].area + before[1].area, rel=1e-4)
    assert "manual" in parent.flags


def test_a_rider_that_is_moved_to_its_own_limits_keeps_its_area():
    rider = peaks(RIDER)[1]
    same = peaks(RIDER, manual=[move(3.2, round(rider.start_min, 3), round(rider.end_min, 3))])[1]
    assert (same.area, same.code) == (approx(rider.area, rel=0.002), "EE")


@pytest.mark.parametrize("line", [3.17, 3.24])
def test_a_drop_line_between_two_riders_moves_along_their_skim(line):
    parent, rider, _ = peaks(RIDER)
    edited, front, back, _ = peaks(RIDER, manual=[split(3.2), move(3.15, rider.start_min, line)])
    before = 100 * share_below((line - 3.2) / 0.04)
    assert areas([front, back]) == approx([before, 100 - before], abs=1)
    assert edited.area == approx(parent.area, rel=1e-5)


@pytest.mark.parametrize("end", [2.9, 3.2, 4])
def test_a_parent_whose_end_is_moved_takes_none_of_its_rider(end):
    parent, rider, _ = peaks(RIDER)
    edited, same, _ = peaks(RIDER, manual=[move(2.1, parent.start_min, end)])
    assert same == rider
    time = np.linspace(parent.start_min, end, 4001)
    signal = tailing(2, 30000, 0.05, 0.3, time)
    assert edited.area <= 1.001 * 60 * np.trapezoid(signal - np.linspace(*signal[[0, -1]], 4001), time)


@pytest.mark.parametrize(
    ("edit", "area"),
    [
        (drop(5), 800),
        (split(5), 1300),
        (move(5, 4.9, 5.1), 800 + above_chord(500, 2, 2)),
    ],
)
def test_an_edit_works_on_one_peak_of_a_sum(edit, area):
    done = integrate(THREE, events(("sum_peaks", 1, 6)), [edit])
    assert areas(done.peaks) == approx([area, 300], rel=0.003)
    assert areas(done.automatic) == approx([1300, 300], rel=0.002)


def test_an_edit_between_the_peaks_of_a_sum_is_refused():
    with raises_code(InputError, "edit_finds_no_peak", time=3.5):
        peaks(THREE, ("sum_peaks", 1, 6), manual=[drop(3.5)])


def test_a_moved_end_stays_on_a_horizontal_baseline():
    first, second, _ = peaks(RISING, baseline="horizontal", manual=[move(5, 4.5, 5.5)])
    assert second.area == approx(500 + 60 * (5 - first.start_min), rel=0.002)
