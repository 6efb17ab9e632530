"""What the table alone shows of a run's failure is told before any file is read."""

import pytest

from analysis.checks.preflight import preflight_warnings
from tests.analysis.bench import method, sample, shot, standard
from tests.messages import codes, has_code

DEXTRAN = {"calibration": "dextran", "flow_ml_min": 0.5, "performance_required": False}


def warnings(shots, has_stored_fit=False, **settings):
    rows = [row for row, _ in shots]
    return list(preflight_warnings(method(**settings), rows, {}, has_stored_fit=has_stored_fit))


@pytest.mark.parametrize(
    ("measure", "spoilt", "cause", "sound"),
    [
        ("area_rsd", [standard()] * 4 + [standard(amount=1)], "not_replicates", [standard()] * 5),
        ("area_rsd", [standard()] * 4 + [standard(dilution=2)], "not_replicates", [standard()] * 5),
        (
            "standard_agreement",
            [standard()],
            "needs_two_standard_solutions",
            [standard(), standard(amount=1)],
        ),
        ("bracket_drift", [sample(), standard()], "no_opening_standard", [standard(), sample(), standard()]),
        ("bracket_drift", [standard(), sample()], "no_closing_standard", [standard(), sample(), standard()]),
        ("carry_over", [shot("blank", 0)], "no_standard_for_carry_over", [standard(), shot("blank", 0)]),
    ],
)
def test_a_criterion_that_the_table_rules_out_is_named(measure, spoilt, cause, sound):
    criteria = [{"measure": measure, "component": "Drug", "max": "2.0"}]
    (warning,) = warnings(spoilt, suitability=criteria)
    assert has_code(warning, "criterion_will_fail", measure=measure) and has_code(warning, cause)
    assert warnings(sound, suitability=criteria) == []


def test_retention_repeats_whatever_the_amounts():
    criteria = [{"measure": "retention_rsd", "component": "Drug", "max": "2.0"}]
    assert warnings([standard(amount=n) for n in range(1, 6)], suitability=criteria) == []


@pytest.mark.parametrize(
    ("masses", "fit_days", "has_stored_fit", "advice"),
    [
        ((), 30, False, "choose_stored_fit"),
        ((4e3, 4e4), 30, True, "exclude_standards_for_stored_fit"),
        ((), None, False, "method_could_allow_stored_fit"),
        ((), 30, True, None),
        ((4e3, 1e4, 4e4, 7e4, 25e4), 30, False, None),
    ],
)
def test_too_few_dextrans_point_to_a_stored_fit(masses, fit_days, has_stored_fit, advice):
    shots = [shot("standard", 0, mw=mass) for mass in masses] + [sample()]
    found = warnings(shots, has_stored_fit, components=[], gpc=DEXTRAN | {"fit_days": fit_days})
    assert codes(found) == ({"too_few_dextrans", advice} if advice else set())


def test_too_few_narrow_standards_are_counted_from_the_table():
    shots = [shot("standard", 0, mp=mass) for mass in (1e3, 1e4, 1.05e4)]
    found = warnings(shots, components=[], gpc={"calibration": "narrow", "flow_ml_min": 1, "order": 1})
    assert has_code(found, "too_few_narrow_standards", count=2, needed=3)
