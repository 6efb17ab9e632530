import pytest

from analysis.injection.identification import identify
from analysis.results.peak import Integrated, Peak
from tests.analysis.bench import DRUG, method
from tests.messages import has_code

MAIN = DRUG | {"main": True, "window_min": 0.5}


def peak(at, area=10, **more):
    return Peak(at, at - 0.05, at + 0.05, area, area, (), "BB", **more)


def identified(components, *peaks, recorded=(0, 10), inhibited=(), **settings):
    return identify(method(components=components, **settings), Integrated(peaks, 0, inhibited), recorded)


def times(found):
    return {name: p.rt_min for name, p in found.found.items()}


@pytest.mark.parametrize(("pick", "taken"), [("nearest", 3.98), ("largest", 4.08)])
def test_several_candidates_are_flagged(pick, taken):
    found = identified([DRUG | {"pick": pick}], peak(3.98), peak(4.08, 50), peak(4.2, 900))
    assert times(found) == {"Drug": taken}
    assert has_code(found.ambiguous["Drug"], "several_peaks_in_window", count=2, time=taken)


@pytest.mark.parametrize("follower", [{"rrt": 1.5}, {"rt_min": 6, "reference": "Drug"}])
def test_a_window_moves_with_its_reference_peak(follower):
    found = identified([follower | {"name": "X"}, MAIN], peak(4.4), peak(6), peak(6.6))
    assert times(found) == {"Drug": 4.4, "X": 6.6}
    assert not found.ambiguous


def test_without_its_reference_a_component_is_unknown_and_not_absent():
    found = identified([MAIN, {"name": "X", "rrt": 1.5}], peak(6))
    assert times(found) == {}
    assert list(found.unknown) == ["X"]
    assert has_code(found.unknown["X"], "reference_peak_not_found", reference="Drug")


def test_one_peak_never_serves_two_components():
    found = identified([DRUG, {"name": "X", "rt_min": 4.1}], peak(4.07))
    assert times(found) == {"X": 4.07}
    assert has_code(found.unknown["Drug"], "peak_taken_by_other", rival="X")
    assert "X" in found.ambiguous


def test_a_dip_is_not_taken_for_a_peak():
    peaks, negative = (peak(4, negative=True), peak(4.09)), {"negative_peaks": True}
    assert times(identified([DRUG], *peaks, integration=negative)) == {"Drug": 4.09}
    assert times(identified([DRUG | {"negative": True}], *peaks, integration=negative)) == {"Drug": 4}


@pytest.mark.parametrize(
    ("circumstance", "code"),
    [
        ({"recorded": (0, 3.5)}, "window_not_recorded"),
        ({"inhibited": (peak(4.05),)}, "window_inhibited"),
        ({"integration": {"events": [{"event": "inhibit", "start_min": 3}]}}, "window_inhibited"),
    ],
)
def test_a_window_that_was_not_searched_proves_no_absence(circumstance, code):
    assert has_code(identified([DRUG], **circumstance).unknown["Drug"], code)
    assert not identified([DRUG]).unknown


def test_a_peak_just_outside_an_empty_window_is_flagged():
    assert has_code(identified([DRUG], peak(4.13)).ambiguous["Drug"], "peak_outside_empty_window", time=4.13)
    assert not identified([DRUG], peak(4.3)).ambiguous
