"""No impurity passes because it stands on a step, a corner or a dip, or under an overloaded peak."""

import numpy as np
import pytest
from scipy.special import expit, ndtr
from scipy.stats import exponnorm

from analysis.checks.method import Method
from analysis.core.trace import Recording, Trace
from analysis.injection.measurement import Measured
from analysis.process import process
from analysis.second_look.disturbances import find_disturbances
from analysis.second_look.features import Feature, Outline
from analysis.second_look.hidden_peaks import HiddenPeaks, Reference
from analysis.second_look.search import look_at
from analysis.sequence.table import Injection
from analysis.unaccounted.amended_table import AmendedTable
from tests.messages import has_code

TIME = np.arange(0, 10, 1 / 300)
SIGMA = 0.04
WIDTH = 2.355 * SIGMA
AT_LIMIT = 10  # the area of 0.10 %
HEIGHT = AT_LIMIT / (60 * SIGMA * np.sqrt(2 * np.pi))

both_algorithms = pytest.mark.parametrize("algorithm", ["v1", "v2"])


def peak(at, area, sigma=SIGMA):
    return area / (60 * sigma * np.sqrt(2 * np.pi)) * np.exp(-0.5 * ((TIME - at) / sigma) ** 2)


def step(heights, at=6):
    return heights * HEIGHT * expit((TIME - at) / (0.2 * WIDTH))


def corner(heights_per_width, at=6):
    return heights_per_width * HEIGHT * 0.2 * np.logaddexp(0, (TIME - at) / (0.2 * WIDTH))


def dip(heights, at=6):
    return -heights * HEIGHT * np.exp(-0.5 * ((TIME - at) / (4 * SIGMA)) ** 2)


def recorded(signal, seed):
    return Trace(TIME, signal + np.random.default_rng(seed).normal(0, HEIGHT / 100, len(TIME)), unit="mAU")


def result(
    algorithm, beside_main, *, named_at=None, window=0.08, blank=None, main=None, events=(), others=()
):
    """The limited result of a sample: a named impurity's, or else the largest other's.

    `others` are further injections, each with the fields of its row and its signal.
    """
    main = peak(4, 10_000) if main is None else main
    components = [{"name": "Drug", "rt_min": TIME[main.argmax()], "window_min": 0.1, "main": True}]
    limit = {"quantity": "unspecified_percent", "max": "0.10"}
    if named_at:
        components.append({"name": "Impurity", "rt_min": named_at, "window_min": window})
        limit = {"quantity": "percent", "component": "Impurity", "max": "0.10"}
    has_standard = any(row["type"] == "standard" for row, _ in others)
    quantitation = {
        "technique": "impurities",
        "impurity_basis": "diluted_reference" if has_standard else "area_percent",
        "reporting_threshold_percent": "0.05",
    }
    method = Method.model_validate(
        {
            "name": "Impurities",
            "components": components,
            "integration": {"algorithm": algorithm, "events": events},
            "quantitation": quantitation,
            "limits": [limit],
        }
    )
    shots = [] if blank is None else [(Injection(file="blank.csv", type="blank"), recorded(blank, 1))]
    shots.append((Injection(file="a.csv", type="sample", sample="A"), recorded(main + beside_main, 2)))
    shots += [
        (Injection(file=f"{n}.csv", **row), recorded(signal, n)) for n, (row, signal) in enumerate(others, 3)
    ]
    done = process(method, [row for row, _ in shots], lambda n: Recording((shots[n - 1][1],)))
    wanted = limit["quantity"], limit.get("component")
    return next(row for row in done.results if (row.quantity, row.component) == wanted)


DISTURBANCES = [(step, 2), (step, 10), (step, -10), (corner, 2), (corner, 6), (corner, -6), (dip, 15)]
every_disturbance = pytest.mark.parametrize(("shape", "size"), DISTURBANCES)
PLACES = [6 + widths * WIDTH for widths in (-1, -0.5, 0, 0.5, 1)]


@both_algorithms
@every_disturbance
def test_a_named_impurity_at_twice_its_limit_does_not_pass_on_a_disturbance(algorithm, shape, size):
    rows = [result(algorithm, shape(size) + peak(at, 2 * AT_LIMIT), named_at=at) for at in PLACES]
    assert "conforms" not in [row.verdict for row in rows]


@every_disturbance
def test_with_a_blank_an_unnamed_impurity_does_not_pass_on_a_disturbance(shape, size):
    blank = shape(1.02 * size, 6 + 0.05 * WIDTH)
    rows = [result("v2", shape(size) + peak(at, 2 * AT_LIMIT), blank=blank) for at in PLACES]
    assert "conforms" not in [row.verdict for row in rows]


@pytest.mark.parametrize(("baseline", "at"), [(step(10), 6 - WIDTH), (corner(2), 6), (dip(15), 6)])
def test_without_a_blank_a_second_upward_bend_shows_an_unnamed_impurity(baseline, at):
    assert result("v2", baseline + peak(at, 2 * AT_LIMIT)).verdict != "conforms"


def test_an_empty_window_on_a_step_is_not_evaluated_and_says_where():
    row = result("v2", step(10), named_at=6)
    assert (row.verdict, row.reported) == ("not_evaluated", "not detected")
    assert [(place.kind, place.component) for place in row.unaccounted] == [("disturbed", "Impurity")]
    assert row.unaccounted[0].rt_min == pytest.approx(6, abs=0.09)


@every_disturbance
def test_a_blank_with_the_same_disturbance_lets_a_clean_sample_pass(shape, size):
    blank = shape(1.01 * size, 6 + 0.02 * WIDTH)
    assert result("v2", shape(size), named_at=6, blank=blank).verdict == "conforms"


@every_disturbance
def test_a_disturbance_away_from_every_window_holds_nothing_back(shape, size):
    assert result("v2", shape(size) + peak(7, AT_LIMIT / 2), named_at=7).verdict == "conforms"


@both_algorithms
@every_disturbance
def test_without_a_blank_an_unnamed_impurity_does_not_pass_on_a_disturbance(algorithm, shape, size):
    rows = [result(algorithm, shape(size) + peak(at, 2 * AT_LIMIT)) for at in PLACES[1:-1]]
    assert "conforms" not in [row.verdict for row in rows]


def test_a_steep_step_that_could_be_a_later_one_with_a_peak_holds_an_unnamed_limit_back():
    row = result("v2", step(10))
    assert (row.verdict, row.unaccounted[0].rt_min) == ("not_evaluated", pytest.approx(6, abs=WIDTH))
    assert has_code(row.why, "baseline_disturbed")
    assert has_code(row.why, "result_could_reach_failing_value")


@pytest.mark.parametrize("named_at", [None, 6])
@pytest.mark.parametrize(
    "baseline",
    [corner(2), corner(-2), dip(15), 10 * HEIGHT * ndtr((TIME - 6) / (2.5 * SIGMA))],
    ids=["corner up", "corner down", "wide dip", "slow step"],
)
def test_a_fit_that_leaves_no_room_for_a_peak_lets_a_clean_sample_pass_without_a_blank(baseline, named_at):
    row = result("v2", baseline, named_at=named_at)
    assert (row.verdict, row.flags) == ("conforms", ())


def other_sample(name, beside_main):
    return {"type": "sample", "sample": name}, peak(4, 10_000) + beside_main


def test_a_weak_standard_serves_as_a_blank_and_a_strong_one_does_not():
    # No plain shape follows this baseline.
    baseline = dip(3, 5.9) + step(3, 6.2) + corner(-1, 6.1) + dip(-2, 6.3) + dip(4, 6.05)
    weak, strong = (
        result(
            "v2", baseline, others=[({"type": "standard", "percent_of_test": n}, baseline + peak(4, 100 * n))]
        )
        for n in (1, 100)
    )
    assert weak.verdict == "conforms"
    assert has_code(strong.why, "baseline_disturbed")


def test_another_sample_with_the_same_hidden_impurity_is_no_blank():
    hidden = step(10) + peak(6, 2 * AT_LIMIT)
    assert has_code(result("v2", hidden, others=[other_sample("B", hidden)]).why, "baseline_disturbed")


@pytest.mark.parametrize("named_at", [None, 6])
def test_a_peak_that_just_fills_a_dip_is_shown_by_the_other_injections(named_at):
    dipping = other_sample("B", -peak(6, 2 * AT_LIMIT))
    row = result("v2", 0, named_at=named_at, others=[dipping])
    assert (row.verdict, row.unaccounted[0].area) == ("not_evaluated", pytest.approx(2 * AT_LIMIT, rel=0.25))


def test_a_dip_in_one_injection_of_several_holds_no_other_back():
    others = [other_sample(name, -peak(6, area)) for name, area in (("B", 2 * AT_LIMIT), ("C", 0), ("D", 0))]
    assert result("v2", 0, others=others).verdict == "conforms"


def test_no_disturbance_is_fitted_where_its_rough_bound_changes_no_result(monkeypatch):
    monkeypatch.setattr("analysis.second_look.hidden_peaks.peak_bounds", None)
    assert result("v2", step(0.3)).verdict == "conforms"


@pytest.mark.parametrize(
    "settings",
    [
        {"beside_main": step(10), "blank": step(10)},
        {"beside_main": step(0.1)},
        {"beside_main": step(10), "events": [{"event": "inhibit", "start_min": 5}]},
    ],
)
def test_a_blank_a_slight_step_or_inhibited_integration_holds_nothing_back(settings):
    row = result("v2", **settings)
    assert (row.verdict, row.flags) == ("conforms", ())


def test_a_step_that_the_blank_lacks_still_covers_the_window():
    assert result("v2", step(10), named_at=6, blank=step(10, at=8)).verdict == "not_evaluated"


@pytest.mark.parametrize("size", [10, -10, 20, 40])
def test_a_tailing_main_peak_does_not_explain_a_step_beyond_its_top(size):
    for start, tail in ((5.3, 2), (5.4, 1.5), (5.2, 2.5)):
        main = 10_000 / 60 * exponnorm.pdf(TIME, tail, start, SIGMA)
        for at in PLACES[1:-1]:
            row = result(
                "v2", step(size) + peak(at, 2 * AT_LIMIT), named_at=at - 0.07, window=0.12, main=main
            )
            assert row.verdict != "conforms"


@pytest.mark.parametrize("size", [5, 10, -10, 20])
def test_a_tiny_peak_elsewhere_in_the_window_does_not_clear_a_step(size):
    for at in PLACES:
        signal = step(size) + peak(at, 2 * AT_LIMIT) + peak(at + 0.36, 2)
        assert result("v2", signal, named_at=at + 0.1, window=0.3).verdict != "conforms"


@pytest.mark.parametrize("seed", range(4))
def test_a_solvent_front_that_the_blank_has_too_holds_nothing_back(seed):
    random = np.random.default_rng(seed)

    def front():
        at = random.normal(1.5, 0.003)
        return random.normal(1, 0.02) * (peak(at, 60, 0.03) - peak(at + 0.15, 80))

    main = 10_000 / 60 * exponnorm.pdf(TIME, 1, 8, SIGMA)
    assert result("v2", front(), blank=front(), main=main).verdict == "conforms"


@pytest.mark.parametrize(("size", "passes"), [(0, True), (20, False)])
def test_carry_over_cannot_be_computed_on_a_step(size, passes):
    criterion = {"measure": "carry_over", "component": "Drug", "max": "0.10"}
    method = Method(name="Assay", components=[{"name": "Drug", "rt_min": 6}], suitability=[criterion])
    rows = (
        Injection(file="s.csv", type="standard", amounts={"Drug": 1}),
        Injection(file="b.csv", type="blank"),
    )
    traces = recorded(step(size) + peak(6, 10_000), 1), recorded(step(size), 2)
    (carry_over,) = process(method, rows, lambda n: Recording((traces[n - 1],))).suitability
    assert carry_over.passed == passes
    assert [place.kind for place in carry_over.unaccounted] == ([] if passes else ["disturbed"])


def test_two_readings_of_one_peak_are_not_weighed_as_two_peaks_that_each_pass():
    method = Method(name="Impurities", components=[{"name": "Drug", "rt_min": 4}])
    table = AmendedTable(method, Measured(1, Injection(file="a.csv", type="sample", sample="A")))
    for at, area in ((6.04, 14), (6.1, 20)):
        table.account_for(Feature(at, at - WIDTH, at + WIDTH, WIDTH, area / 6, area), 0, (), "usual")
    (added,) = table.reconsidered().injection.integrated.peaks
    assert added.area >= 20


def overloaded(load, area):
    """Haarhoff and Van der Linde's peak, with its drawn-out side after the apex. It would elute at 4 min."""
    z = (TIME - 4) / SIGMA
    shape = np.exp(-0.5 * z**2) / (1 / np.expm1(load) + ndtr(z))
    return area * shape / (shape.sum() * 60 * TIME[1])


def features_on_tail(signal):
    return [f for f in look_at(recorded(signal, 3)).features if 4.02 < f.rt_min < 4.3 and f.area > 1]


@pytest.mark.parametrize("load", [4, 8, 12])
def test_a_peak_under_an_overloaded_flank_is_found_with_about_its_size(load):
    main = overloaded(load, 10_000)
    at = TIME[main > 3.5 * HEIGHT][-1]  # the flank there is well above the peak
    assert features_on_tail(main) == []
    found = max(features_on_tail(main + peak(at, 2 * AT_LIMIT)), key=lambda feature: feature.area)
    assert found.rt_min == pytest.approx(at, abs=WIDTH / 2)
    assert 1.1 * AT_LIMIT < found.area < 3.5 * AT_LIMIT


@pytest.mark.parametrize("count", [1, 2, 3, 100, 8192, 8193, 50_000])
def test_an_outline_keeps_a_straight_line_at_its_times(count):
    outline = Outline.of(5 + 3 * 0.01 * np.arange(count), 2, 0.01)
    assert len(outline.times_min) == len(outline.signal) <= 8192
    assert outline.signal == pytest.approx(3 * (outline.times_min - outline.times_min[0]), abs=1e-3)
    assert outline.times_min.mean() == pytest.approx(2 + 0.01 * (count - 1) / 2, abs=0.04)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_odd_traces_and_blanks_give_finite_sizes(seed):
    random = np.random.default_rng(seed)

    def odd_trace():
        count = int(random.choice([3, 30, 400, 20_000]))
        walk = np.cumsum(random.normal(size=count) * (random.random(count) < random.choice([0, 0.01, 1])))
        return look_at(Trace(np.linspace(random.uniform(0, 2), 10, count), np.round(walk, seed % 3)))

    look, width = odd_trace(), 10 ** random.uniform(-3, 1)
    blank = odd_trace()
    found = find_disturbances(look, blank, np.full(len(look.outline.times_min), width), lambda _: width)
    assert all(0 < feature.area < np.inf for feature in found.features)
    hidden = HiddenPeaks(found, look, Reference(blank.outline)).largest((-1, 11))
    assert hidden is None or 0 < hidden.area < np.inf
