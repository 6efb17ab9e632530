import pytest
from pydantic import ValidationError

from analysis.checks.sequence import check_sequence
from analysis.core.schema import explain
from analysis.sequence_file import read_sequence
from tests.analysis.bench import method
from tests.analysis.gpc.runs import GIVEN
from tests.messages import has_code

DEXTRAN = {"calibration": "dextran", "flow_ml_min": 0.5}
CONSTANTS = {"standard_k_ml_g": 0.014, "standard_a": 0.7}


@pytest.mark.parametrize(
    ("settings", "place", "code", "facts"),
    [
        ({"gpc": DEXTRAN | {"order": 2}}, ("gpc", "order"), "unused_by_gpc_calibration", {}),
        ({"gpc": DEXTRAN | {"sections": 59}}, ("gpc", "sections"), "below_bound", {"bound": 60}),
        ({"gpc": GIVEN | {"fractions": "exact"}}, ("gpc", "fractions"), "unused_by_gpc_calibration", {}),
        (
            {"gpc": GIVEN | {"coefficients": [13, -0.7, 0.02]}},
            ("gpc", "coefficients"),
            "curve_not_monotonic",
            {},
        ),
        (
            {"gpc": GIVEN | {"coefficients": [110, -4.2]}},
            ("gpc", "coefficients"),
            "curve_gives_no_molar_mass",
            {},
        ),
        ({"gpc": GIVEN | {"range_ml": []}}, ("gpc", "range_ml"), "coefficient_range_missing", {}),
        ({"gpc": GIVEN | {"limits_ml": [19, 11]}}, ("gpc", "limits_ml"), "volume_pair_invalid", {}),
        ({"gpc": GIVEN | {"void_ml": 9}}, ("gpc", "total_ml"), "kd_needs_both_volumes", {}),
        (
            {"gpc": GIVEN, "quantitation": {"curve": "linear"}},
            ("quantitation", "curve"),
            "setting_not_used",
            {"technique": "GPC"},
        ),
        (
            {"gpc": GIVEN | {"mark_houwink": CONSTANTS | {"sample_a": 0.6}}},
            ("gpc", "mark_houwink", "sample_k_ml_g"),
            "constant_needed_without_viscometer",
            {},
        ),
        (
            {"gpc": GIVEN, "limits": [{"quantity": "mw_high_10", "max": "1"}]},
            ("limits", 0, "quantity"),
            "result_not_offered",
            {},
        ),
        *(
            (
                {"gpc": GIVEN | {"mark_houwink": CONSTANTS | {"sample_k_ml_g": k, "sample_a": 0.7}}},
                ("gpc", "mark_houwink", "sample_k_ml_g"),
                "implausible_mark_houwink",
                {"viscosity": pytest.approx(viscosity, rel=1e-3)},
            )
            for k, viscosity in ((1.4e-4, 0.443), (14, 44_300))  # dL/g, and 10⁻³ mL/g
        ),
        ({"limits": [{"quantity": "mw", "max": "1"}]}, ("limits", 0, "quantity"), "result_not_offered", {}),
        (
            {"gpc": GIVEN | {"shares": [1000]}, "limits": [{"quantity": "share_percent", "max": "1"}]},
            ("limits", 0, "component"),
            "unknown_mass_span",
            {"spans": "below 1000; above 1000"},
        ),
    ],
)
def test_faults_of_a_method(settings, place, code, facts):
    with pytest.raises(ValidationError) as raised:
        method(**settings)
    ((found, said),) = explain(raised.value)
    assert found == place
    assert has_code(said, code, **facts)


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
