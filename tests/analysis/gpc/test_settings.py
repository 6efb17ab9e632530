import pytest
from pydantic import ValidationError

from analysis.checks.sequence import check_sequence
from analysis.core.schema import explain
from analysis.sequence_file import read_sequence
from tests.analysis.bench import method
from tests.analysis.gpc.runs import GIVEN

DEXTRAN = {"calibration": "dextran", "flow_ml_min": 0.5}
CONSTANTS = {"standard_k_ml_g": 0.014, "standard_a": 0.7}


@pytest.mark.parametrize(
    ("settings", "place", "words"),
    [
        ({"gpc": DEXTRAN | {"order": 2}}, ("gpc", "order"), "does not use"),
        ({"gpc": DEXTRAN | {"sections": 59}}, ("gpc", "sections"), "at least 60"),
        ({"gpc": GIVEN | {"fractions": "exact"}}, ("gpc", "fractions"), "does not use"),
        ({"gpc": GIVEN | {"coefficients": [13, -0.7, 0.02]}}, ("gpc", "coefficients"), "not monotonic"),
        ({"gpc": GIVEN | {"coefficients": [110, -4.2]}}, ("gpc", "coefficients"), "no molar mass"),
        ({"gpc": GIVEN | {"range_ml": []}}, ("gpc", "range_ml"), "Give the volumes"),
        ({"gpc": GIVEN | {"limits_ml": [19, 11]}}, ("gpc", "limits_ml"), "smaller first"),
        ({"gpc": GIVEN | {"void_ml": 9}}, ("gpc", "total_ml"), "both"),
        ({"gpc": GIVEN, "quantitation": {"curve": "linear"}}, ("quantitation", "curve"), "GPC does not"),
        (
            {"gpc": GIVEN | {"mark_houwink": CONSTANTS | {"sample_a": 0.6}}},
            ("gpc", "mark_houwink", "sample_k_ml_g"),
            "req",
        ),
        (
            {"gpc": GIVEN, "limits": [{"quantity": "mw_high_10", "max": "1"}]},
            ("limits", 0, "quantity"),
            "not give",
        ),
        *(
            (
                {"gpc": GIVEN | {"mark_houwink": CONSTANTS | {"sample_k_ml_g": k, "sample_a": 0.7}}},
                ("gpc", "mark_houwink", "sample_k_ml_g"),
                words,
            )
            for k, words in ((1.4e-4, "0.443 mL/g"), (14, "must be in mL/g"))  # dL/g, and 10⁻³ mL/g
        ),
        ({"limits": [{"quantity": "mw", "max": "1"}]}, ("limits", 0, "quantity"), "not give"),
        (
            {"gpc": GIVEN | {"shares": [1000]}, "limits": [{"quantity": "share_percent", "max": "1"}]},
            ("limits", 0, "component"),
            "below 1000; above 1000",
        ),
    ],
)
def test_faults_of_a_method(settings, place, words):
    with pytest.raises(ValidationError) as raised:
        method(**settings)
    ((found, said),) = explain(raised.value)
    assert found == place
    assert words in said


def test_what_a_dextran_method_asks_and_offers():
    dextran = method(gpc=DEXTRAN)
    assert {"marker", "glucose", "performance"} < set(dextran.capabilities.injection_types)
    assert dextran.capabilities.lot_fields["standard"] == ["mw"]
    assert "sample" not in dextran.capabilities.lot_fields
    assert dextran.capabilities.number_columns == {}
    assert dextran.offered_results[1] == ("mw_high_10", None, "g/mol")


def test_faults_of_a_sequence_file():
    rows = read_sequence(
        b"file,type,sample,Mw,mp,mw_min,mw_max,high_min,high_max,low_min,low_max\n"
        b"1,standard,,3850\n2,standard,,,3850\n3,sample,A,40000\n4,performance,,,,9,8.0,1,2,1,\n5,broadening\n"
    )
    assert (rows[0].mw, rows[3].mw_max) == (3850, "8.0")
    faults = {(fault.position, fault.column) for fault in check_sequence(method(gpc=DEXTRAN), rows)}
    assert faults == {(2, "mw"), (2, "mp"), (3, "mw"), (4, "mw_max"), (4, "low_max"), (5, "type")}
