import pytest

from tests.analysis.bench import DRUG, near, row_for, run, sample, shot
from tests.messages import has_code

MARKER = {"name": "Marker", "rt_min": 5}
AGAINST = DRUG | {"internal_standard": "Marker"}


def mixed(drug, marker, amount=1, **row):
    return shot("standard", {4: drug, 5: marker}, amounts={"Drug": amount, "Marker": 2}, **row)


def marked(peaks, amount=2, **row):
    return sample(peaks, amounts={"Marker": amount}, **row)


def internal(*shots, components=(AGAINST, MARKER), curve="average", **settings):
    return run(
        *shots, components=components, quantitation={"technique": "internal", "curve": curve}, **settings
    )


def test_a_measured_factor_cancels_the_volume_injected():
    shots = (
        mixed(400, 1000, potencies={"Marker": 90}),
        mixed(480, 1200),
        marked({4: 300, 5: 1000}, 4, dilution=10),
    )
    criteria = [{"measure": "ratio_rsd", "component": "Drug", "max": "0.1", "injections": 2}]
    result = internal(*shots, suitability=criteria)
    assert result.reportable
    assert row_for(result).value == near(1.25 * 0.3 * 4 * 10)


def test_a_curve_of_ratios():
    shots = mixed(500, 1000), mixed(720, 800, 2), mixed(1560, 1200, 3)  # ratio = 0.1 + 0.4 c
    assert row_for(internal(*shots, marked({4: 990, 5: 900}), curve="linear")).value == near(2.5)


def test_given_factors_and_two_internal_standards():
    other = {"name": "Other", "rt_min": 2, "internal_standard": "Second", "correction_factor": 0.5}
    components = AGAINST | {"correction_factor": 1.2}, MARKER, other, {"name": "Second", "rt_min": 3}
    row = sample(
        {2: 300, 3: 100, 4: 500, 5: 1000}, amounts={"Marker": 2, "Second": 1}, potencies={"Marker": 90}
    )
    assert [r.value for r in internal(row, components=components).results] == near([1.2 * 0.5 * 1.8, 1.5])


@pytest.mark.parametrize("peaks", [{4: 400}, {}])
def test_a_missing_internal_standard_gives_no_result(peaks):
    limits = [{"quantity": "amount", "component": "Drug", "max": "9"}]
    row = row_for(internal(mixed(400, 1000), marked(peaks), limits=limits))
    assert (row.reported, row.verdict) == (None, "not_evaluated")
    assert has_code(row.why, "divisor_peak_not_found", other="Marker")


def test_an_internal_standard_added_twice_is_flagged():
    result = internal(mixed(400, 1000), mixed(400, 1000), marked({4: 400, 5: 2000}))
    assert has_code(result.flags[0], "internal_standard_response_unusual", position=3, percent=near(200))
