"""A result that the second look holds back: what the lab sees, and the way forward."""

import pytest

from analysis.method.integration import ManualEdit
from chromlims.review.models import Investigation
from chromlims.sequences import runs, services
from chromlims.sequences.blocks.charts import chromatogram, close_up
from tests.chromlims.helpers import on_page_and_paper
from tests.chromlims.sequences.shown import page_and_report_say
from tests.held_back import held_back_run
from tests.messages import says


@pytest.fixture
def held(bench, assay):
    return held_back_run(bench, assay.instrument)


def test_the_place_is_stored_and_no_investigation_opens(held):
    stored = held.fresh()
    (place,) = stored.results.get().detail.unaccounted
    assert (place.rt_min, place.area) == (pytest.approx(5.5, abs=0.005), pytest.approx(30, rel=0.05))
    assert (stored.results.get().verdict, Investigation.objects.count()) == ("not_evaluated", 0)
    assert stored.inputs.compute(runs.load_raw_file) == stored.output


def test_the_page_and_the_report_point_to_the_place(bench, held, as_user):
    on_page_and_paper(as_user(bench.auditor), held, "Second look", "Not accounted for")
    assert page_and_report_say(as_user(bench.auditor), held, "unaccounted_place", time=5.5, position=1)
    for chart in (chromatogram(held, 1), close_up(held, held.output.unaccounted[0])):
        (mark,) = [series for series in chart.series if series.style == "crosses"]
        assert mark.x == [pytest.approx(5.5, abs=0.005)]


def test_the_next_step_is_the_place_and_not_the_signature(bench, held, as_user):
    page = as_user(bench.analyst).get(held.sequence.get_absolute_url())
    assert "Second look" in page.context["next_step"] and says(page.text, "unaccounted_place")


def test_integrating_the_place_by_hand_gives_the_verdict(bench, held):
    edit = ManualEdit(action="add", start_min=5.35, end_min=5.65)
    injection = held.sequence.table()[0]
    again = bench.finish(services.integrate_manually(bench.analyst, injection, [edit], "It was missed."))
    result = again.results.get()
    assert (result.reported, result.verdict, again.output.unaccounted) == ("0.30", "out_of_specification", [])
