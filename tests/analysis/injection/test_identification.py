import pytest

from analysis.injection.identification import identify
from analysis.results.peak import Integrated, Peak
from tests.analysis.bench import DRUG, method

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
    assert "2 peaks" in found.ambiguous["Drug"]


@pytest.mark.parametrize("follower", [{"rrt": 1.5}, {"rt_min": 6, "reference": "Drug"}])
def test_a_window_moves_with_its_reference_peak(follower):
    found = identified([follower | {"name": "X"}, MAIN], peak(4.4), peak(6), peak(6.6))
    assert times(found) == {"Drug": 4.4, "X": 6.6}
    assert not found.ambiguous


def test_without_its_reference_a_component_is_unknown_and_not_absent():
    found = identified([MAIN, {"name": "X", "rrt": 1.5}], peak(6))
    assert times(found) == {}
    assert found.unknown == {"X": "its reference peak, Drug, was not found"}


def test_one_peak_never_serves_two_components():
    found = identified([DRUG, {"name": "X", "rt_min": 4.1}], peak(4.07))
    assert times(found) == {"X": 4.07}
    assert "taken as X" in found.unknown["Drug"]
    assert "X" in found.ambiguous


def test_a_dip_is_not_taken_for_a_peak():
    peaks, negative = (peak(4, negative=True), peak(4.09)), {"negative_peaks": True}
    assert times(identified([DRUG], *peaks, integration=negative)) == {"Drug": 4.09}
    assert times(identified([DRUG | {"negative": True}], *peaks, integration=negative)) == {"Drug": 4}


@pytest.mark.parametrize(
    ("circumstance", "words"),
    [
        ({"recorded": (0, 3.5)}, "does not cover"),
        ({"inhibited": (peak(4.05),)}, "inhibited"),
        ({"integration": {"events": [{"event": "inhibit", "start_min": 3}]}}, "inhibited"),
    ],
)
def test_a_window_that_was_not_searched_proves_no_absence(circumstance, words):
    assert words in identified([DRUG], **circumstance).unknown["Drug"]
    assert not identified([DRUG]).unknown


def test_a_peak_just_outside_an_empty_window_is_flagged():
    assert "4.130 min" in identified([DRUG], peak(4.13)).ambiguous["Drug"]
    assert not identified([DRUG], peak(4.3)).ambiguous
