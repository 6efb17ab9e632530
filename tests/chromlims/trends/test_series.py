"""A chart's points are grouped by the method's criteria, never by their labels."""

from analysis.core.labels import LABELS
from chromlims.trends.models import Notice
from chromlims.trends.series import suitability_series
from tests.builders.assay import DRUG, METHOD, Assay
from tests.builders.dextran import Dextran
from tests.pseudo_locale import pseudo_locale
from wording import gettext
from wording.languages import using_language


def point_counts():
    return {series.title: len(series.points) for series in suitability_series({}).values()}


def test_a_reworded_label_does_not_split_a_chart(bench, assay, run, monkeypatch):
    monkeypatch.setitem(LABELS, "plates", gettext("Plate count"))
    bench.process(assay.sequence({assay.sample("Later"): 100}))
    counts = point_counts()
    assert counts[f"Paracetamol assay: Plate count, {DRUG}"] == 2
    assert set(counts.values()) == {2}


def test_a_chart_has_the_same_address_in_every_language(run):
    with using_language(pseudo_locale()):
        keys = list(suitability_series({}))
    assert keys == list(suitability_series({}))


def test_a_value_that_was_not_computed_does_not_give_its_chart_to_the_next(bench):
    neighbours = {"Early": 3.0, "Late": 3.5}
    assay = Assay(
        bench,
        components=[*METHOD["components"], *({"name": n, "rt_min": at} for n, at in neighbours.items())],
        suitability=[
            {"measure": "resolution", "component": DRUG, "other": name, "min": "1.5"} for name in neighbours
        ],
    )
    for lot, neighbour_min in enumerate((3.0, 3.5, 3.5)):
        bench.process(assay.sequence({assay.sample(f"L{lot}"): 100}, neighbour_min=neighbour_min))
    assert point_counts() == {
        f"Paracetamol assay: Resolution against Early, {DRUG}": 1,
        f"Paracetamol assay: Resolution against Late, {DRUG}": 2,
    }


def test_a_dextran_check_is_charted_without_its_place_in_the_sequence(bench):
    dextran = Dextran(bench)
    source = bench.release(dextran.sequence({})).fresh()
    again = bench.process(dextran.sequence({}, fit=source))
    first, second = (
        next(c.label for c in run.output.suitability if c.measure == "performance_mw")
        for run in (source, again)
    )
    assert first.injections != second.injections
    assert point_counts()[f"{dextran.version.method.name}: {LABELS['performance_mw']}"] == 2


def test_a_warning_of_an_earlier_release_is_shown_as_it_was_stored():
    sentence = "Lot {7} is out of trend: Assay is 98.6 %."
    with using_language(pseudo_locale()):
        assert str(Notice(words=sentence)) == sentence
