import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.checks.method import Method
from chromlims.audit.models import Entry
from chromlims.methods.services import save_method
from chromlims.sequences.models import Run
from tests.builders.assay import DRUG, METHOD
from tests.builders.dextran import Dextran
from tests.messages import says


@pytest.mark.parametrize(
    ("change", "count", "code", "values", "failures"),
    [
        ({}, 5, None, {}, 0),
        ({}, 2, "too_few_injections", {"count": 5, "found": 2}, 1),
        (
            {"components": [{"name": DRUG, "rt_min": 4.6}]},
            5,
            "trial_components_not_found",
            {"components": DRUG},
            4,
        ),
        ({"components": [{"name": DRUG, "rt_min": 4.6}]}, 5, "nearest_unnamed_peak", {"nearest": 4}, 4),
        (
            {"suitability": [{"measure": "signal_to_noise", "component": DRUG, "min": "10"}]},
            1,
            "criteria_not_tried",
            {},
            0,
        ),
        (
            {"suitability": [{"measure": "plates", "component": DRUG, "min": "9", "solution": "B"}]},
            1,
            "criteria_not_tried",
            {},
            0,
        ),
        ({"channel": "DAD1A"}, 5, "channel_not_in_file", {"channel": "DAD1A"}, 4),
    ],
)
def test_a_draft_shows_its_faults_before_it_is_approved(
    bench, assay, as_user, change, count, code, values, failures
):
    draft = save_method(bench.analyst, Method.model_validate(METHOD | change | {"name": "Draft"}))
    sent = [SimpleUploadedFile(f"{n}.csv", vial.data) for n, vial in enumerate(assay.vials({})[-count:])]
    page = as_user(bench.analyst).post(f"/methods/versions/{draft.pk}/trial/", {"files": sent}).text
    assert says(page, code, **values) if code else "Theoretical plates" in page
    assert page.count(">Fail<") == failures
    assert (Entry.objects.filter(event="standard.previewed").count(), Run.objects.count()) == (count, 0)


def test_a_method_whose_results_need_no_peak_table_is_not_tried(bench, as_user):
    dextran = Dextran(bench)
    sent = SimpleUploadedFile("std.csv", b"0,1\n1,2\n")
    page = as_user(bench.analyst).post(f"/methods/versions/{dextran.version.pk}/trial/", {"files": sent}).text
    assert says(page, "trial_needs_peak_table")
    assert not Entry.objects.filter(event="standard.previewed").exists()
