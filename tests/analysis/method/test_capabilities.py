"""What each technique asks of the method and of the sequence table."""

import pytest
from pydantic import ValidationError

from analysis.checks.sequence import check_sequence
from analysis.core.schema import explain
from analysis.method.schema import Limit
from analysis.sequence.columns import column_of
from analysis.sequence.table import Injection
from analysis.sequence_file import read_sequence
from tests.analysis.bench import ASSAY, DRUG, method, run, sample

OTHER = {"name": "Other", "rt_min": 5}
MAIN = DRUG | {"main": True}
EXTERNAL = {"quantitation": {"dried_basis": True, "spike_recovery": True}, "limits": [ASSAY]}
INTERNAL = {
    "quantitation": {"technique": "internal"},
    "components": [DRUG | {"internal_standard": "Other"}, OTHER],
}
IMPURITIES = {"quantitation": {"technique": "impurities"}, "components": [MAIN, OTHER]}
ADDITION = {"quantitation": {"technique": "addition"}}
NORMALISATION = {"quantitation": {"technique": "normalisation"}}


@pytest.mark.parametrize(
    ("settings", "columns"),
    [
        (EXTERNAL, "weight_mg volume_ml dilution water_percent amount:Drug added:Drug"),
        (INTERNAL, "weight_mg volume_ml dilution amount:Drug amount:Other"),
        (ADDITION, "weight_mg volume_ml dilution added:Drug"),
        (IMPURITIES, "percent_of_test"),
        (NORMALISATION, ""),
    ],
)
def test_columns_and_a_row_for_every_offer(settings, columns):
    assert list(method(**settings).capabilities.number_columns) == columns.split()
    offers = method(**settings).offered_results
    limits = [Limit(quantity=o.quantity, component=o.component, max="1") for o in offers]
    result = run(sample(), own_limits={"A": limits}, **settings)
    assert {(r.quantity, r.component, r.unit) for r in result.results} == set(offers)


@pytest.mark.parametrize(
    ("settings", "row", "column"),
    [
        (EXTERNAL, {"type": "sample"}, "water_percent"),
        (EXTERNAL, {"type": "blank", "added": {"Drug": 1}}, "added:Drug"),
        (EXTERNAL, {"type": "standard", "weight_mg": 5, "volume_ml": 10}, "standard_lot"),
        (EXTERNAL, {"type": "standard", "weight_mg": 5}, "volume_ml"),
        (EXTERNAL, {"type": "blank", "excluded_points": {"Drug": "Leak"}}, "excluded:Drug"),
        (EXTERNAL, {"type": "ladder"}, "type"),
        ({}, {"type": "sample", "added": {"Drug": 1}}, "added:Drug"),
        ({}, {"type": "sample", "water_percent": 0}, "water_percent"),
        (INTERNAL, {"type": "sample"}, "amount:Other"),
        (INTERNAL, {"type": "standard", "amounts": {"Drug": 1, "Other": 0}}, "amount:Other"),
        (IMPURITIES, {"type": "standard"}, "percent_of_test"),
        (IMPURITIES, {"type": "sample", "dilution": 2}, "dilution"),
        (ADDITION, {"type": "sample"}, "added:Drug"),
    ],
)
def test_a_fault_is_at_its_column(settings, row, column):
    faults = check_sequence(method(**settings), [Injection(file="a", sample="A", **row)])
    assert [fault.column for fault in faults] == [column]
    assert faults[0].message.codes


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ({"weight_mg": 0}, "weight_mg"),
        ({"added": {"Drug": -1}}, "added:Drug"),
        ({"water_percent": 100}, "water_percent"),
        ({"excluded_points": {"Drug": "no"}}, "excluded:Drug"),
    ],
)
def test_impossible_cells(row, column):
    with pytest.raises(ValidationError) as caught:
        Injection(file="a", type="sample", **row)
    assert [column_of(loc) for loc, _ in explain(caught.value)] == [column]


def test_a_file_gives_additions_and_reasons():
    (row,) = read_sequence(b"file;type;added:Drug;excluded:Drug;Water (%)\na;sample;0,5;Air bubble;1,5\n")
    assert (row.added, row.excluded_points, row.water_percent) == ({"Drug": 0.5}, {"Drug": "Air bubble"}, 1.5)


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"components": [DRUG | {"correction_factor": 2}]}, "correction_factor"),
        ({"quantitation": {"reporting_threshold_percent": "0.05"}}, "reporting_threshold_percent"),
        ({"quantitation": {"calibration_days": 7}}, "calibration_days"),
        ({"quantitation": {"technique": "internal"}}, "technique"),
        ({"quantitation": {"technique": "impurities"}}, "technique"),
        ({"limits": [{"quantity": "total_impurities_percent", "max": "1"}]}, "quantity"),
        ({"components": [DRUG | {"carbon_number": 8}]}, "carbon_number"),
        ({"retention": {"index": "linear"}}, "index"),
        (INTERNAL | {"components": [DRUG | {"internal_standard": "Absent"}]}, "internal_standard"),
        (IMPURITIES | {"components": [MAIN | {"correction_factor": 2}]}, "correction_factor"),
    ],
)
def test_a_setting_without_effect_is_refused(settings, field):
    with pytest.raises(ValidationError) as caught:
        method(**settings)
    assert [loc[-1] for loc, _ in explain(caught.value)] == [field]
