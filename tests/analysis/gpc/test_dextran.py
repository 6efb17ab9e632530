import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from analysis.gpc.export import slice_table
from analysis.gpc.fit import Goal, fit
from analysis.gpc.simulate import DEXTRANS, Polymer
from benchmarks.dextran import trial
from chromlims.cli.tables import print_sequence
from tests.analysis.bench import method, near, reader, row_for, run, shot
from tests.analysis.gpc.runs import (
    COLUMN,
    DEXTRAN_40,
    dextran,
    markers,
    performance,
    sample,
    standards,
    values,
)
from tests.messages import has_code, walk
from tests.pseudo_locale import pseudo_locale
from wording.languages import using_language

LOT = sample(COLUMN.broad(DEXTRAN_40, 9))
PH_EUR_40 = [
    {"quantity": "mw", "min": "35000", "max": "45000"},
    {"quantity": "mw_high_10", "max": "110000"},
    {"quantity": "mw_low_10", "min": "7000"},
]
AGED = replace(COLUMN, void_ml=8.6, total_ml=18.3)


@cache
def sound():
    return dextran(*markers(), *standards(), performance(), LOT, limits=PH_EUR_40)


def failing(result):
    return [(row.measure, row.component) for row in result.suitability if not row.passed]


def test_a_lot_of_dextran_40():
    result = sound()
    truth = {"mw": 40500, "mn": 26129.03, "mw_high_10": 108450.6, "mw_low_10": 10519.58}
    assert {key: values(result)[key] for key in truth} == near(truth, 2e-3)
    assert [row.verdict for row in result.results[:3]] == ["conforms"] * 3
    assert result.gpc.fit.b == near(COLUMN.b, 0.01)
    assert (result.gpc.fit.void_ml, result.gpc.fit.total_ml) == near((8.75, 18.75), 1e-4)
    assert [row.measure for row in result.suitability] == [
        *["dextran_recovery"] * 5,
        *["glucose_mass"] * 2,
        *("monotonic", "performance_mw", "performance_mw_high_10", "performance_mw_low_10"),
    ]
    exact = result.injections[-1].gpc.fractions[1]
    assert [DEXTRAN_40.percent_below(m) for m in (exact.low_cut, exact.high_cut)] == near([10, 90], 3e-3)


def test_the_slice_table_follows_the_monographs_formula():
    shots = [*markers(), *standards(), performance(), LOT]
    rules = method(components=[], gpc={"calibration": "dextran", "flow_ml_min": 0.5})
    header, table = slice_table(rules, [row for row, _ in shots], reader(shots), sound(), len(shots))
    column, (b1, b2, b3, b4, b5) = dict(zip(header, np.transpose(table), strict=True)), sound().gpc.fit.b
    k, height = column["Kd"], column["Net height (mV)"]
    mass = b5 + np.exp(b4 + b1 * k + b2 * k**2 + b3 * k**3)
    assert height @ mass / height.sum() == near(values(sound())["mw"], 1e-6)
    assert height @ column["M (g/mol)"] / height.sum() == near(values(sound())["mw"], 1e-12)


def test_it_is_printed_for_people(capsys):
    print_sequence(sound())
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("V0 8.750 mL", "b5", "non-compendial", "10 % high fraction"))


def test_a_heavy_front_is_out_of_specification():
    result = dextran(
        *markers(), *standards(), sample(COLUMN.broad(Polymer(40500, 1.9))), limits=PH_EUR_40[:2]
    )
    assert [row.verdict for row in result.results[:2]] == ["conforms", "out_of_specification"]


@pytest.mark.parametrize(("sections", "most"), [(60, 0.12), (1000, 0.008)])
def test_whole_sections_take_less_than_a_tenth(sections, most):
    result = dextran(*markers(), *standards(), LOT, sections=sections, fractions="sections")
    record = result.injections[-1].gpc
    whole, exact = record.fractions
    assert (record.sections, whole.used, values(result)["mw_high_10"]) == (sections, True, whole.high)
    assert exact.high == near(DEXTRAN_40.mw_high_10, 5e-3)
    assert 0 < whole.high / exact.high - 1 < most
    assert 0 < 1 - whole.low / exact.low < most


def test_usp_takes_the_inflection_and_checks_the_markers():
    result = dextran(*markers(), *standards(), LOT, convention="usp")
    assert result.gpc.void_ml == pytest.approx(8.75 - COLUMN.narrow_ml, abs=0.002)
    assert [row.measure for row in result.suitability][-3:] == [*["glucose_tailing"] * 2, "marker_rsd"]
    assert result.reportable
    assert values(result)["mw"] == near(40500, 2e-3)


def test_usp_refuses_wandering_markers():
    moved = shot("marker", replace(COLUMN, void_ml=8.95).marker())
    result = dextran(markers()[0], moved, *standards(), LOT, convention="usp", void_volume="apex")
    assert failing(result) == [("marker_rsd", None)]
    assert result.suitability[-1].value == near(100 * 0.2 / math.sqrt(2) / 8.85, 0.01)


def test_usp_refuses_tailing_glucose():
    offset = COLUMN.volumes - 18.75
    glucose = COLUMN.trace(np.exp(-0.5 * (offset / np.where(offset < 0, 0.06, 0.12)) ** 2))
    result = dextran(*markers(), shot("glucose", glucose), *standards(), LOT, convention="usp")
    assert failing(result) == [("glucose_tailing", None)]
    assert [target.position for target in result.gpc.fit.targets if target.glucose] == [3]


@pytest.mark.parametrize(
    ("labels", "off", "code", "facts"),
    [
        (
            (3850, 10450, 70300, 40900, 238000),
            {70300: 40900, 40900: 70300},
            "standards_out_of_order",
            {"position": 5, "other_position": 6},
        ),
        (
            (3850, 10450, 24000, 70300, 238000),
            {24000: 40900},
            "dextran_target_missed",
            {"standard": "Dextran 24000", "position": 5},
        ),
    ],
)
def test_wrong_labels_are_named_and_block_the_results(labels, off, code, facts):
    result = dextran(*markers(), *standards(labels=labels), LOT)
    assert {t.declared: t.found for t in result.gpc.fit.targets if not t.passed} == near(off, 0.03)
    assert has_code(result.problems[0], code, **facts)
    assert not result.gpc.fit.passed
    assert set(values(result).values()) == {None}


@pytest.mark.parametrize(
    ("shots", "code", "facts"),
    [
        ([*markers(), *standards()[:4], standards()[0]], "too_few_dextrans", {"needed": 5}),
        (
            [*markers(), *standards(labels=(3850, 10450, 40900, 41000, 238000))],
            "too_few_dextrans",
            {"count": 4},
        ),
        (
            [*markers(), shot("glucose", COLUMN.trace(COLUMN.peak(21))), *standards()],
            "glucose_not_at_total_volume",
            {"position": 3, "total": pytest.approx(18.75, abs=0.005)},
        ),
        (standards(), "no_marker_injection", {}),
        ([markers()[0], shot("marker", COLUMN.glucose()), *standards()], "marker_peak_missing", {}),
        (
            [*markers(), *standards(), shot("standard", COLUMN.trace(0 * COLUMN.volumes), mw=5e5)],
            "no_peak_in_calibration",
            {},
        ),
    ],
)
def test_an_incomplete_calibration_gives_no_mass(shots, code, facts):
    result = dextran(*shots, LOT)
    assert has_code(result.problems[0], code, **facts)
    assert set(values(result).values()) == {None}


@pytest.mark.parametrize(("standard", "factor"), [(0, 0.6), (1, 1.2), (4, 0.6), (4, 2)])
def test_a_wrong_label_that_the_fit_meets_is_not_reportable(standard, factor):
    labels = [mw * (factor if n == standard else 1) for n, (mw, _) in enumerate(DEXTRANS)]
    result = dextran(*markers(), *standards(labels=labels), LOT)
    assert (result.gpc.fit.passed, result.reportable) == (True, False)
    assert {"dextran_curve_flat", "inject_performance_standard"} <= result.problems[0].codes


def test_a_solvent_peak_does_not_pass_for_the_markers_glucose():
    marker = shot("marker", COLUMN.trace(COLUMN.peak(8.75) + 0.05 * COLUMN.peak(21)))
    assert has_code(dextran(marker, *standards(), LOT).problems[0], "dextran_curve_flat")


def test_usp_needs_markers_on_a_stored_fit_too():
    settings = {"convention": "usp", "void_volume": "apex", "fit_days": 30, "stored_fit": sound().gpc.fit}
    assert failing(dextran(performance(), LOT, **settings)) == [("marker_rsd", None)]
    assert dextran(*markers(), performance(), LOT, **settings).reportable


def test_salt_is_not_counted_and_a_sample_beyond_the_standards_has_no_mass():
    salted = COLUMN.trace(COLUMN.elution(DEXTRAN_40) + 5 * COLUMN.peak(18.75))
    shots = sample(salted), sample(COLUMN.broad(Polymer(4e6, 1.2)), "B")
    result = dextran(*markers(), *standards(), *shots, limits=PH_EUR_40)
    assert (row_for(result, "mw").verdict, values(result)["mn"]) == ("conforms", near(DEXTRAN_40.mn, 3e-3))
    assert values(result, "B")["mw"] is None
    assert has_code(row_for(result, "mw", "B").why, "area_outside_calibration")


def test_the_performance_standard_is_held_to_its_certificate():
    result = dextran(*markers(), *standards(), performance(high_max="108000"), LOT)
    assert (result.reportable, failing(result)) == (False, [("performance_mw_high_10", None)])
    lacking = dextran(*markers(), *standards(), LOT, performance_required=True)
    assert [problem.code for problem in lacking.problems] == ["no_performance_standard"]


def test_a_stored_fit_follows_fresh_markers_and_a_curve_in_time_does_not():
    lot = sample(AGED.broad(DEXTRAN_40))
    result = dextran(*markers(AGED), performance(AGED), lot, stored_fit=sound().gpc.fit, fit_days=30)
    assert (result.reportable, result.gpc.stored, result.gpc.void_ml) == (True, True, near(8.6))
    assert values(result)["mw"] == near(40500, 2e-3)
    in_k, in_time = (alternative.samples[0] for alternative in result.gpc.alternatives)
    shape = AGED.elution(DEXTRAN_40)
    assert (in_k.position, in_k.other) == (4, near(40500, 0.02))
    assert in_time.other == near(shape @ COLUMN.mass(AGED.volumes) / shape.sum(), 0.02)


@pytest.mark.parametrize(
    ("shots", "settings", "code"),
    [
        ([performance(AGED)], {"fit_days": 30}, "stored_fit_fails_performance"),
        ([], {"fit_days": 30}, "stored_fit_needs_performance"),
        ([performance()], {}, "stored_fit_not_allowed"),
        ([performance()], {"fit_days": 30, "void_volume": "inflection"}, "stored_fit_other_void_convention"),
        ([performance()], {"fit_days": 30, "form": "cubic_k"}, "stored_fit_other_form"),
        ([performance()], {"fit_days": 30, "flow_ml_min": 0.6}, "stored_fit_other_flow"),
    ],
)
def test_a_stored_fit_is_refused(shots, settings, code):
    result = dextran(*shots, LOT, stored_fit=sound().gpc.fit, **settings)
    assert has_code(result.problems[0], code)
    assert set(values(result).values()) == {None}


def test_the_four_parameter_forms():
    """Without b5 the column is a cubic itself; with it, the cubic strays most below the smallest dextran."""
    column = replace(COLUMN, b5=0)
    result = dextran(
        *markers(column), *standards(column), sample(column.broad(DEXTRAN_40)), form="cubic_time"
    )
    in_k, in_time = result.gpc.alternatives
    b1, b2, b3, b4, _ = column.b
    assert np.array(in_k.coefficients) * math.log(10) == near([b4, b1, b2, b3], 0.01)
    assert 10 ** np.polyval(in_time.coefficients[::-1], 37.5) == near(180, 0.01)
    assert has_code(row_for(result, "mw").flags[0], "read_on_non_compendial_curve")
    gaps = [abs(row.percent) for row in sound().gpc.alternatives[0].between_standards]
    assert gaps[-1] > 3 * max(gaps[:-1])


def test_a_cause_keeps_its_code_and_names_the_injection_that_has_it():
    result = dextran(markers()[0], shot("marker", COLUMN.glucose()), *standards(), LOT)
    (blamed,) = (message for message in walk(result.problems[0]) if message.code == "about_injections")
    assert (blamed.injections, blamed.values["cause"].code) == ((2,), "marker_peak_missing")
    assert result.injections[1].gpc.why.code == "marker_peak_missing"


def test_a_run_is_stored_alike_in_every_language():
    def stored():
        shots = [*markers(), *standards(labels=(3850, 10450, 70300, 40900, 238000)), LOT]
        failed = dextran(*shots, convention="usp")
        reused = dextran(*markers(), performance(), LOT, stored_fit=sound().gpc.fit, fit_days=30)
        return failed.model_dump_json(), reused.model_dump_json()

    in_english = stored()
    with using_language(pseudo_locale()):
        assert stored() == in_english


def goals(labels):
    k = (COLUMN.volumes - 8.75) / 10
    shapes = [*(COLUMN.elution(Polymer(*known)) for known in DEXTRANS), COLUMN.peak(18.75)]
    aims = [*((label, 0.05 * label) for label in labels), (180, 2)]
    return [Goal(k[h > 1e-6], h[h > 1e-6] / h.sum(), *aim) for h, aim in zip(shapes, aims, strict=True)]


def test_where_least_squares_misses_the_worst_residual_is_minimised():
    """Labels off by turns, so that the true curve just meets them all and no curve does much better."""
    zigzag = goals([mw / (1 + 0.049 * (-1) ** n) for n, (mw, _) in enumerate(DEXTRANS)])
    solution = fit(zigzag)
    assert solution == fit(zigzag)
    assert solution.criterion == "minimax"
    b1, b2, b3, b4, b5 = solution.b
    for goal in zigzag:
        found = goal.weight @ (b5 + np.exp(b4 + b1 * goal.k + b2 * goal.k**2 + b3 * goal.k**3))
        assert abs(found - goal.declared) <= goal.tolerance


def test_a_parameters_uncertainty_is_its_response_to_half_a_tolerance():
    labels = np.array([mw for mw, _ in DEXTRANS], dtype=float)
    exact = goals(labels)
    nudged = [
        fit([replace(g, declared=g.declared + 0.005 * g.tolerance) if g is goal else g for g in exact]).b
        for goal in exact
    ]
    solution = fit(exact)
    assert solution.uncertainties == near(100 * np.linalg.norm(np.array(nudged) - solution.b, axis=0), 0.03)


def test_the_fit_meets_its_targets_on_other_columns():
    trials = [trial(seed) for seed in range(16)]
    assert sum(t.attainable for t in trials) >= 8
    assert [t.why for t in trials if t.attainable and t.why] == []
    assert max(abs(t.error_percent or 0) for t in trials) < 1.5


def test_the_newest_algorithm_converges_where_the_first_stops_early():
    labels = [mw * (1 + error / 100) for (mw, _), error in zip(DEXTRANS, (3, -3, -4, 3, -4), strict=True)]
    shots, section = [*markers(), *standards(labels=labels)], {"calibration": "dextran", "flow_ml_min": 0.5}

    def squares(algorithm):
        result = run(
            *shots, components=[], convention="ph_eur", gpc=section, integration={"algorithm": algorithm}
        )
        return sum(((t.found - t.declared) / t.tolerance) ** 2 for t in result.gpc.fit.targets)

    assert squares("v2") < 0.99 * squares("v1")
