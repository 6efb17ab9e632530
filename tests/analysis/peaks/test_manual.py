import pytest
from pydantic import ValidationError
from pytest import approx

from analysis.errors import InputError
from analysis.method.integration import Integration, ManualEdit
from analysis.peaks import integrate
from tests.analysis.peaks.shapes import TIME, areas, events, gaussian, height_of, noisy, share_below, tailing
from tests.messages import has_code, raises_code

TRACE = noisy(gaussian(2, 800) + gaussian(5, 500) + gaussian(5.2, 500) + gaussian(8, 5) + TIME, 0.002)
RIDER = noisy(tailing(2, 30000, 0.05, 0.5) + gaussian(4, 100, 0.04))
LARGE = Integration(min_area=10)


def move(at, start, end):
    return ManualEdit(action="move", at_min=at, start_min=start, end_min=end)


def add(start, end):
    return ManualEdit(action="add", start_min=start, end_min=end)


def split(at):
    return ManualEdit(action="split", at_min=at)


def drop(at):
    return ManualEdit(action="drop", at_min=at)


def edited(*edits):
    return integrate(TRACE, LARGE, edits).peaks


def test_drop_keeps_the_automatic_peaks_and_leaves_the_others_alone():
    plain, result = integrate(TRACE, LARGE), integrate(TRACE, LARGE, [drop(5)])
    assert plain.automatic is None
    assert result.automatic == plain.peaks
    assert result.peaks == (plain.peaks[0], plain.peaks[2])


def test_moved_limits_draw_the_baseline_to_the_signal():
    peak, *others = edited(move(2, 1.9, 2.1))
    under = height_of(800) * 0.135335 * 12  # e⁻² of the height, over 12 s
    assert peak.area == approx(800 * (2 * share_below(2) - 1) - under, rel=0.002)
    assert (peak.start_min, peak.end_min, peak.code, peak.flags) == (1.9, 2.1, "MM", ("manual",))
    assert [other.flags for other in others] == [(), ()]


def test_moved_drop_line_stays_on_the_common_baseline():
    _, first, second = edited(move(5, 4.7, 5.08), move(5.2, 5.08, 5.5))
    before = 500 * (share_below(1.6) + share_below(-2.4))
    assert areas([first, second]) == approx([before, 1000 - before], rel=0.002)


@pytest.mark.parametrize("line", [5.08, 5.13])
@pytest.mark.parametrize("side", ["end", "start"])
def test_shared_drop_line_moves_in_one_edit(side, line):
    _, first, second = edited(move(5, 4.7, line) if side == "end" else move(5.2, line, 5.5))
    before = 500 * (share_below((line - 5) / 0.05) + share_below((line - 5.2) / 0.05))
    assert areas([first, second]) == approx([before, 1000 - before], rel=0.002)
    assert (first.end_min, second.start_min, first.code[1], second.code[0]) == (line, line, "M", "M")
    assert first.flags == second.flags == ("manual",)


@pytest.mark.parametrize(("first", "second"), [(3, 5), (5, 3), (3, 4)])
def test_drop_line_moved_past_a_rider_counts_it_once(first, second):
    peaks = integrate(RIDER, manual=[split(first), move(2.1, 1.5, second)]).peaks
    assert sum(areas(peaks)) == approx(30100, rel=0.001)


def test_split_shares_the_area_between_points():
    first, second, *_ = edited(split(2.051))
    assert areas([first, second]) == approx([800 * share_below(1.02), 800 * share_below(-1.02)], rel=0.002)
    assert (first.code, second.code, second.flags) == ("BM", "MB", ("manual",))


def test_added_peak_is_exempt_from_the_minimum_area():
    peak = edited(add(7.75, 8.25))[-1]
    assert (peak.area, peak.rt_min, peak.flags) == (approx(5, rel=0.01), approx(8, abs=0.002), ("manual",))


def test_edits_apply_in_order():
    assert areas(edited(drop(5), drop(5.2), add(4.7, 5.5))) == approx([800, 1000], rel=0.001)


def test_limit_rounded_past_a_neighbour_meets_it():
    start = edited()[2].start_min
    _, first, second = edited(move(5, 4.7, start + 0.0004))
    assert first.end_min == second.start_min
    assert first.area == approx(500, rel=0.002)


def test_peak_added_in_an_inhibit_window_is_no_longer_listed_as_inhibited():
    result = integrate(TRACE, events(("inhibit", 0, 3)), [add(1.7, 2.3)])
    assert (result.peaks[0].area, result.inhibited) == (approx(800, rel=0.001), ())


def test_dip_can_be_added_where_negative_peaks_are_on():
    trace = noisy(gaussian(5, -5), 0.002)
    (peak,) = integrate(trace, Integration(min_area=10, negative_peaks=True), [add(4.75, 5.25)]).peaks
    assert (peak.negative, peak.area) == (True, approx(5, rel=0.01))
    with raises_code(InputError, "edit_leaves_no_area"):
        integrate(trace, manual=[add(4.75, 5.25)])


@pytest.mark.parametrize("edit", [move(4, 3.93, 4.07), split(4), split(3), move(2.1, 1.5, 9)])
def test_edits_around_a_rider_count_each_area_once(edit):
    assert sum(areas(integrate(RIDER, manual=[edit]).peaks)) == approx(30100, rel=0.001)


def test_moving_a_rider_gives_its_loss_to_the_parent():
    result = integrate(RIDER, manual=[move(4, 3.95, 4.05)])
    parent, rider = result.peaks
    assert rider.area < 50
    assert parent.area + rider.area == approx(sum(areas(result.automatic)), abs=0.1)
    assert "manual" in parent.flags


def test_dropping_a_rider_does_not_swell_the_parent():
    result = integrate(RIDER, manual=[drop(4)])
    assert result.peaks == result.automatic[:1]


@pytest.mark.parametrize(
    ("edits", "code", "values"),
    [
        ([drop(3.5)], "edit_finds_no_peak", {"time": 3.5}),
        ([drop(2), split(2)], "edit_finds_no_peak", {"time": 2}),
        ([add(1.9, 3)], "edit_overlaps_peak", {}),
        ([add(1.95, 2.05)], "edit_overlaps_peak", {}),
        ([add(1, 3)], "edit_overlaps_peak", {}),
        ([move(2, 1.7, 5.15)], "edit_overlaps_peak", {}),
        ([move(5, 4.7, 5.9)], "edit_removes_neighbour", {}),
        ([add(9, 11)], "edit_outside_trace", {}),
        ([move(2, -1, 2.3)], "edit_outside_trace", {}),
        ([add(7, 7.004)], "edit_too_few_points", {}),
        ([move(2, 1.8, 2.2), split(1.801)], "split_at_peak_edge", {}),
        ([drop(5), drop(5.2), add(5, 5.2)], "edit_leaves_no_area", {}),
    ],
)
def test_impossible_edit_is_refused_with_its_cause(edits, code, values):
    with raises_code(InputError, code, **values) as refusal:
        edited(*edits)
    assert has_code(refusal.value, "manual_edit_impossible", number=len(edits), action=edits[-1].action)


@pytest.mark.parametrize(
    "fields",
    [
        {"action": "split"},
        {"action": "move", "at_min": 2, "start_min": 1},
        {"action": "add", "start_min": 2, "end_min": 1},
    ],
)
def test_incomplete_edit_is_refused(fields):
    with pytest.raises(ValidationError):
        ManualEdit(**fields)
