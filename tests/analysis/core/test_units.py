import pytest

from analysis.core.units import same_unit


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [("mVolts", "mV", True), ("uV", "µV", True), ("mAU", "AU", False), ("", "mV", False)],
)
def test_a_methods_unit_matches_a_files_however_it_is_spelt(one, other, same):
    assert same_unit(one, other) is same
