"""A slip is told to the analyst before it becomes a run or a signature, and can be taken back."""

from dataclasses import replace

import pytest
from django.urls import reverse

from analysis.checks.method import Method
from analysis.method.integration import ManualEdit
from chromlims.audit import files
from chromlims.errors import NeedsConfirmation, Refused
from chromlims.lab.models import StandardLot
from chromlims.lab.services.registers import register
from chromlims.methods.services import save_method
from chromlims.review.exception_checks import find_exceptions
from chromlims.sequences import services
from chromlims.sequences.forms.setup import SetupForm
from tests.builders.assay import DRUG, METHOD
from tests.builders.bench import in_days
from tests.chromlims.helpers import edit_row, form_errors, submit
from tests.messages import has_code, raises_code, says

pytestmark = pytest.mark.usefixtures("potencies_confirmed")


def new_version(bench, assay, **changes):
    version = save_method(
        bench.analyst, Method.model_validate(METHOD | changes), assay.version.method, "New."
    )
    bench.approve_version(version)
    return version.fresh()


def warnings(bench, sequence):
    with pytest.raises(NeedsConfirmation) as refusal:
        services.request_processing(bench.analyst, sequence, "Why.", preflight=True)
    return refusal.value.warnings


def test_an_impossible_manual_step_is_refused_and_makes_no_run(bench, sequence, run, as_user):
    step = {"steps-0-action": "drop", "steps-0-at_min": "5.5"}
    url = f"/sequences/runs/{run.pk}/injections/7/manual/"
    page = submit(as_user(bench.analyst), url, reason="A slip.", **step)
    assert has_code(form_errors(page), "edit_finds_no_peak", time=5.5) and 'value="5.5"' in page.text
    assert (sequence.jobs.count(), sequence.table()[6].manual) == (1, [])


def test_a_step_that_a_new_method_makes_impossible_is_told_and_keeps_its_plot(
    bench, assay, sequence, run, as_user
):
    front = ManualEdit(action="drop", at_min=1.1)
    bench.finish(services.integrate_manually(bench.analyst, sequence.table()[6], [front], "The front."))
    version = new_version(bench, assay, integration={"min_area": 60})
    services.change_setup(bench.analyst, sequence, "New.", "", method_version=version)
    (warning,) = warnings(bench, sequence)
    assert has_code(warning, "manual_edit_impossible") and set(warning.injections) == {7}
    failed, client = bench.process(sequence, "Anyway."), as_user(bench.analyst)
    url = f"/sequences/runs/{failed.pk}/injections/7/"
    for page in (client.get(url).text, client.get(f"{url}manual/").text):
        assert says(page, "edit_finds_no_peak") and "data-chromatogram" in page
    assert max(client.get(f"{url}chart/").json()["series"][0]["x"]) == pytest.approx(6, abs=0.01)


@pytest.mark.parametrize("processed", [False, True])
def test_a_sequence_goes_back_only_to_a_version_that_it_had(bench, assay, sequence, processed, as_user):
    if processed:
        bench.process(sequence)
    skipped, latest = (new_version(bench, assay, retention={"dead_time_min": time}) for time in (1.2, 1.3))
    services.change_setup(bench.analyst, sequence, "New.", "", method_version=latest)
    assert list(SetupForm(None, sequence.fresh()).fields["method_version"].queryset) == [
        assay.version,
        latest,
    ]
    assert list(SetupForm(None).fields["method_version"].queryset) == [latest]
    with raises_code(Refused, "method_version_not_effective"):
        services.change_setup(bench.analyst, sequence, "Back.", "", method_version=skipped)
    url = f"/sequences/{sequence.pk}/setup/"
    submit(as_user(bench.analyst), url, method_version=assay.version.pk, reason="Back.")
    run = bench.process(sequence, "As before.")
    assert run.method_version == assay.version
    assert "exception_superseded_method" in [item.code for item in find_exceptions(run)]


def expired_standard(bench, assay, sequence):
    lot = StandardLot(substance=DRUG, lot="OLD", potency_percent="99.8", expires_on=in_days(-1))
    edit_row(bench, sequence, 2, lots=(register(bench.analyst, lot),))
    return sequence


def file_used_as_another_sample(bench, assay, sequence):
    vials = assay.vials({assay.sample("L-200"): 100})
    used = files.read(sequence.table()[6].file)
    vials[6] = replace(vials[6], data=used)
    return bench.prepare(assay.version, assay.instrument, vials)


def file_named_for_another_lot(bench, assay, sequence):
    vials = assay.vials({assay.sample("L-200"): 100})
    vials[6] = replace(vials[6], name="L-100-prep1.csv")
    return bench.prepare(assay.version, assay.instrument, vials)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slip", "code"),
    [
        (expired_standard, "exception_standard_expired"),
        (file_used_as_another_sample, "exception_data_in_other_sequence"),
        (file_named_for_another_lot, "exception_entered_as_other_sample"),
    ],
)
def test_the_analyst_is_told_before_processing_and_before_signing(
    bench, assay, sequence, slip, code, as_user
):
    sequence, client = slip(bench, assay, sequence), as_user(bench.analyst)
    (warning,) = warnings(bench, sequence)
    assert warning.code == "reviewer_will_be_told" and has_code(warning, code)
    assert not sequence.jobs.exists()
    run = bench.process(sequence)
    assert warning.values["cause"] in [item.words for item in find_exceptions(run)]
    assert says(client.get(reverse("review:submit", args=[sequence.pk])).text, code)


def test_a_clean_sequence_is_processed_and_signed_without_a_warning(bench, sequence, as_user):
    bench.finish(services.request_processing(bench.analyst, sequence, preflight=True))
    page = as_user(bench.analyst).get(reverse("review:submit", args=[sequence.pk]))
    assert page.status_code == 200 and not says(page.text, "correct_exceptions_before_signing")
