from analysis.results.output import NamedPeak
from analysis.results.peak import Peak
from analysis.stored.algorithm_comparison import pair_peaks


def peak(rt, start, end, area, **more):
    return Peak(rt, start, end, 1, area, (), "BB", **more)


def test_a_rider_that_is_split_off_is_gained_and_its_parent_keeps_its_partner():
    old = [NamedPeak(peak=peak(4, 3.8, 5, 100), component="Drug"), NamedPeak(peak=peak(7, 6.9, 7.1, 5))]
    new = [peak(4.001, 3.8, 5, 98), peak(4.5, 4.4, 4.6, 2), peak(7, 6.9, 7.1, 5, negative=True)]
    found = [(p.component, p.old and p.old.area, p.new and p.new.area) for p in pair_peaks(old, new)]
    assert found == [("Drug", 100, 98), (None, None, 2), (None, 5, None), (None, None, 5)]
    assert round(pair_peaks(old, new)[0].change_percent, 6) == -2


def test_of_two_peaks_that_became_one_the_nearer_is_paired():
    old = [NamedPeak(peak=peak(4, 3.8, 4.3, 10)), NamedPeak(peak=peak(4.2, 3.8, 4.4, 90))]
    pairs = pair_peaks(old, [peak(4.19, 3.8, 4.4, 100)])
    assert [(p.old.area, p.new and p.new.area) for p in pairs] == [(10, None), (90, 100)]
