import math

import pytest

from tests.analysis.bench import DRUG, near, row_for, run, sample, shot
from tests.messages import has_code

ALKANES = [{"name": f"C{n}", "rt_min": t, "carbon_number": n} for n, t in ((8, 2), (9, 3), (11, 5))]
LADDER = shot("ladder", {1: 50, 2: 100, 3: 100, 5: 100})
KOVATS = {"index": "kovats", "dead_time_min": 1}
INDEX = 900 + 200 * math.log(3 / 2) / math.log(4 / 2)


def indices(*shots, analyte=DRUG, retention=KOVATS, more=(), **settings):
    return run(*shots, components=[analyte, *ALKANES, *more], retention=retention, **settings)


@pytest.mark.parametrize(("retention", "index"), [(KOVATS, INDEX), ({"index": "linear"}, 1000)])
def test_indices_across_a_gap_in_the_ladder(retention, index):
    result = indices(sample(), LADDER, retention=retention)
    assert result.reportable
    assert row_for(result, "retention_index").value == near(index, 1e-4)
    assert result.injections[0].peaks[0].retention_index == near(index, 1e-4)


def test_a_measured_dead_time_serves_injections_without_the_marker():
    criterion = {"measure": "retention_factor", "component": "Drug", "min": "2"}
    result = indices(
        LADDER,
        shot("suitability", 100),
        sample(),
        retention={"index": "kovats", "unretained": "Methane"},
        more=[{"name": "Methane", "rt_min": 1.05}],
        suitability=[criterion],
    )
    assert [i.dead_time_min for i in result.injections] == near([1, 1, 1])
    assert result.suitability[0].value == near(3)
    assert row_for(result, "retention_index").value == near(INDEX, 1e-4)


@pytest.mark.parametrize(("index", "found"), [(INDEX + 4, True), (INDEX + 6, False)])
def test_identification_by_index(index, found):
    result = indices(LADDER, sample(), analyte={"name": "Drug", "retention_index": index})
    assert (result.injections[1].peaks[0].component == "Drug") == found


def test_a_peak_that_drifted_out_of_its_window_meets_no_limit_on_its_index():
    limits = [{"quantity": "retention_index", "component": "Drug", "max": "1020"}]  # 4.13 min is 1029
    row = row_for(indices(LADDER, sample({4.13: 100}), limits=limits), "retention_index")
    assert (row.verdict, has_code(row.why, "peak_outside_empty_window")) == ("not_evaluated", True)


@pytest.mark.parametrize(
    ("shots", "analyte", "code", "values"),
    [
        ([LADDER, sample({5.5: 100})], DRUG | {"rt_min": 5.5}, "peak_outside_ladder", {}),
        ([LADDER, sample()], {"name": "Drug", "retention_index": 1200}, "index_outside_ladder", {}),
        (
            [shot("ladder", {2: 100, 5: 100}), sample()],
            DRUG,
            "ladder_lacks_alkanes",
            {"position": 1, "components": ("C9",)},
        ),
        ([sample()], DRUG, "no_ladder", {}),
    ],
)
def test_no_index_without_alkanes_on_both_sides(shots, analyte, code, values):
    limits = [{"quantity": "retention_index", "component": "Drug", "max": "2000"}]
    row = row_for(indices(*shots, analyte=analyte, limits=limits), "retention_index")
    assert (row.reported, row.verdict) == (None, "not_evaluated")
    assert has_code(row.why, code, **values)


@pytest.mark.parametrize(
    ("retention", "more", "code"),
    [
        (KOVATS | {"dead_time_min": 2.5}, [], "ladder_before_dead_time"),
        (
            {"index": "kovats", "unretained": "Air"},
            [{"name": "Air", "rt_min": 0.5}],
            "ladder_lacks_unretained",
        ),
        (KOVATS, [{"name": "C12", "rt_min": 1, "carbon_number": 12}], "ladder_out_of_order"),
    ],
)
def test_a_faulty_ladder_is_a_problem(retention, more, code):
    assert has_code(indices(LADDER, sample(), retention=retention, more=more).problems, code, position=1)
