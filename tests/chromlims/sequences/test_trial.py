import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.checks.method import Method
from chromlims.audit.models import Entry
from chromlims.methods.services import save_method
from chromlims.sequences.models import Run
from tests.builders.assay import DRUG, METHOD


@pytest.mark.parametrize(
    ("change", "count", "says", "failures"),
    [
        ({}, 5, "Theoretical plates", 0),
        ({}, 2, "It needs 5 injections", 1),
        ({"components": [{"name": DRUG, "rt_min": 4.6}]}, 5, "Not found: Paracetamol", 4),
        ({"components": [{"name": DRUG, "rt_min": 4.6}]}, 5, "nearest unnamed peak is at 4.000 min", 4),
        (
            {"suitability": [{"measure": "signal_to_noise", "component": DRUG, "min": "10"}]},
            1,
            "Not tried",
            0,
        ),
        (
            {"suitability": [{"measure": "plates", "component": DRUG, "min": "9", "solution": "B"}]},
            1,
            "Not tried",
            0,
        ),
        ({"channel": "DAD1A"}, 5, "DAD1A", 4),
    ],
)
def test_a_draft_shows_its_faults_before_it_is_approved(bench, assay, as_user, change, count, says, failures):
    draft = save_method(bench.analyst, Method.model_validate(METHOD | change | {"name": "Draft"}))
    sent = [SimpleUploadedFile(f"{n}.csv", vial.data) for n, vial in enumerate(assay.vials({})[-count:])]
    page = as_user(bench.analyst).post(f"/methods/versions/{draft.pk}/trial/", {"files": sent}).text
    assert (says in page, page.count(">Fail<")) == (True, failures)
    assert (Entry.objects.filter(event="standard.previewed").count(), Run.objects.count()) == (count, 0)
