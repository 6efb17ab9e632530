"""Comparing a method with the newest integration algorithm, and moving it there."""

import re

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.checks import method as method_checks
from analysis.errors import InputError
from analysis.injection import integration
from analysis.method import schema as engine
from analysis.method.integration import NEWEST_ALGORITHM
from analysis.simulation.chromatograms import SimulatedPeak
from analysis.stored.algorithm_comparison import with_algorithm
from chromlims.accounts import signing
from chromlims.audit import trail
from chromlims.audit.models import Entry
from chromlims.errors import Forbidden, Refused
from chromlims.methods import services, versioning
from chromlims.methods.blocks.differences import differences
from chromlims.methods.blocks.methods import method_outline
from chromlims.methods.models import MethodVersion
from chromlims.sequences.models import Run
from chromlims.sequences.services import algorithm_preview
from tests.analysis.gpc.runs import DEXTRAN_40
from tests.builders.assay import AREA_PER_MG_ML, Assay
from tests.builders.bench import Vial
from tests.builders.dextran import Dextran
from tests.chromlims.helpers import form_values
from tests.chromlims.stages import staged
from tests.messages import has_code, raises_code, says


@pytest.fixture
def assay(bench):
    """The usual assay, with the first algorithm."""
    return staged(lambda: Assay(bench, integration={"algorithm": "v1"}), bench)


@pytest.fixture
def approved(bench, assay):
    return staged(lambda: bench.release(assay.sequence({assay.sample("L-1"): 99.6})))


def save_draft(bench, assay):
    changed = assay.version.definition().model_copy(update={"manual_integration": False})
    services.save_method(bench.analyst, changed, assay.version.method, "No manual integration.")


def with_rider(bench, assay):
    """An approved run of a sample of 96.5 %, whose main peak carries a 3 % impurity on its tail.

    The first algorithm counts the impurity in the main peak, and the second skims it off.
    """
    vials = assay.vials({assay.sample("L-1"): 96.5})
    for n, vial in enumerate(vials):
        if vial.row.type == "sample":
            whole = AREA_PER_MG_ML * float(vial.row.cells["weight_mg"]) / 100
            peaks = [SimulatedPeak(1.1, 40, 0.02, 0.02), SimulatedPeak(3.5, 120, 0.036, 0.015)]
            peaks += [
                SimulatedPeak(3.98, 0.965 * whole, 0.04, 0.025),
                SimulatedPeak(4.16, 0.03 * whole, 0.036, 0.015),
            ]
            vials[n] = Vial.simulated(f"rider-{n}", peaks, vial.row, minutes=6, noise=0.01, drift=3)
    return bench.release(bench.prepare(assay.version, assay.instrument, vials, column=assay.column))


def url(version):
    return f"/methods/versions/{version.pk}/algorithm/"


def words(response):
    assert response.status_code == 200
    return " ".join(re.sub(r"<[^>]+>", " ", response.text).split())


def compare(client, version):
    return words(client.post(url(version), {"compare": ""}))


def move(client, version, reason="It finds riders."):
    return client.post(url(version), {"move": "", "reason": reason})


def test_old_and_new_areas_stand_side_by_side_and_only_the_trail_changes(bench, assay, approved, as_user):
    waiting = bench.process(assay.sequence({assay.sample("L-2"): 97.9}))
    client, before = as_user(bench.analyst), Entry.objects.last().number
    assert url(assay.version) in client.get(assay.version.get_absolute_url()).text
    assert "Old area" not in words(client.get(url(assay.version)))
    page = compare(client, assay.version)
    area = next(named.peak.area for named in approved.output.injections[1].peaks if named.component)
    assert float(re.search(rf"{area:.2f} ([\d.]+) [-+]", page)[1]) == pytest.approx(
        9600 * 0.25 * 0.998, rel=0.001
    )
    assert re.search(r"8 of 8 \S+ % 0 0 0", page)
    assert "99.6 % Conforms 99.6 % Conforms" in page
    assert waiting.sequence.number not in page
    (entry,) = Entry.objects.filter(number__gt=before, event__startswith="algorithm")
    assert (entry.subject, entry.actor_id, Run.objects.count()) == (approved.subject, bench.analyst.pk, 2)
    approved.fresh().require_approved()


def test_a_rider_that_only_the_newest_skims_is_gained_and_changes_the_verdict(bench, assay, as_user):
    with_rider(bench, assay)
    page = compare(as_user(bench.analyst), assay.version)
    change, counts = re.search(r"8 of 8 (\S+) % (\d \d \d)", page).groups()
    assert (float(change), counts) == (pytest.approx(-3, abs=0.5), "2 0 1")
    content = re.search(r"99\.5 % Conforms (\S+) % Out of specification", page)[1]
    assert float(content) == pytest.approx(96.5, abs=0.5)


def test_the_move_is_a_draft_that_differs_in_the_algorithm_alone(bench, assay, approved, as_user):
    client = as_user(bench.analyst)
    assert move(client, assay.version, " ").context["form"].has_error("reason", "required")
    assert move(client, assay.version).status_code == 302
    draft = assay.version.method.latest
    assert (draft.number, draft.is_draft, assay.version.method.current.algorithm) == (2, True, "v1")
    assert differences(method_outline(assay.version), method_outline(draft)) == [
        ["Integration", "Algorithm", "First (v1)", "Second (v2)"]
    ]
    assert says(words(move(client, assay.version)), "already_newest_algorithm", version=draft)
    assert MethodVersion.objects.count() == 2

    client = as_user(bench.supervisor)
    assert url(draft) in client.get(draft.get_absolute_url()).text
    assert "Old area" in compare(client, draft)
    assert not signing.took_part(bench.supervisor, draft, approved.sequence)
    bench.approve_version(draft)
    assert url(draft) not in client.get(draft.get_absolute_url()).text
    assert approved.fresh().inputs.method.integration.algorithm == "v1"


def test_an_open_draft_is_never_overwritten_and_can_itself_be_moved(bench, assay, as_user):
    save_draft(bench, assay)
    client, draft = as_user(bench.analyst), assay.version.method.latest
    edited = draft.definition()
    assert says(words(move(client, assay.version)), "method_has_open_draft", latest=draft)
    assert draft.fresh().definition() == edited
    assert says(words(client.get(url(draft))), "nothing_to_compare")
    assert move(client, draft).url == draft.get_absolute_url()
    assert draft.fresh().definition() == with_algorithm(edited, NEWEST_ALGORITHM)


def test_only_an_analyst_moves_and_only_the_last_version(bench, assay):
    with pytest.raises(Forbidden):
        services.move_to_newest_algorithm(bench.supervisor, assay.version, "Why not.")
    save_draft(bench, assay)
    discarded = assay.version.method.latest
    versioning.discard(bench.analyst, discarded, "Not wanted.")
    save_draft(bench, assay)
    bench.approve_version(assay.version.method.latest)
    for version, code in (
        (discarded, "version_was_discarded"),
        (assay.version, "version_superseded_by_latest"),
    ):
        with raises_code(Refused, code):
            services.move_to_newest_algorithm(bench.analyst, version, "Why not.")


def test_a_missing_file_is_named(bench, assay, approved, as_user):
    file = approved.sequence.table()[3].file
    default_storage.delete(file.path)
    assert says(compare(as_user(bench.analyst), assay.version), "stored_file_missing", sha256=file.sha256)


def test_an_injection_that_the_newest_cannot_integrate_is_named(bench, assay, approved, as_user, monkeypatch):
    def refuse_the_newest(trace, settings, *more, integrate=integration.integrate):
        if settings.algorithm == NEWEST_ALGORITHM:
            raise InputError("Manual edit 1 cannot be made.")
        return integrate(trace, settings, *more)

    monkeypatch.setattr(integration, "integrate", refuse_the_newest)
    page = compare(as_user(bench.analyst), assay.version)
    assert says(
        page,
        "new_algorithm_cannot_integrate",
        name="2. 02-simulated-std.csv",
        cause="Manual edit 1 cannot be made.",
    )
    assert "0 of 8" in page and says(page, "preview_not_reportable")


@pytest.mark.parametrize(("bound", "value", "done"), [("MAX_INJECTIONS", 3, 3), ("MAX_SECONDS", 0, 0)])
def test_a_long_sequence_is_compared_in_part(
    bench, assay, approved, as_user, monkeypatch, bound, value, done
):
    monkeypatch.setattr(algorithm_preview, bound, value)
    page = compare(as_user(bench.analyst), assay.version)
    assert (f"{done} of 8" in page, "Not compared" in page, "New verdict" in page) == (True, True, False)


def test_a_gpc_method_is_compared_by_its_masses_too(bench, as_user):
    dextran = Dextran(bench, integration={"algorithm": "v1"})
    bench.release(dextran.sequence({bench.sample(dextran.product, "D-1"): DEXTRAN_40}))
    page = compare(as_user(bench.analyst), dextran.version)
    assert re.search(r"Mw 40\d{3} g/mol Conforms 40\d{3} g/mol Conforms", page)


@pytest.mark.parametrize(("sent", "saved"), [("v1", "v1"), (None, "v1"), ("v2", "v2")])
def test_the_editor_changes_the_algorithm_only_by_choice(bench, assay, as_user, sent, saved):
    client, editor = as_user(bench.analyst), f"/methods/versions/{assay.version.pk}/edit/"
    values = form_values(client.get(editor)) | {"reason": "A change."}
    assert values.pop("integration-algorithm") == "v1"
    client.post(editor, values | ({"integration-algorithm": sent} if sent else {}))
    assert (assay.version.method.latest.number, assay.version.method.latest.algorithm) == (2, saved)


def test_an_imported_file_that_names_none_gets_the_newest_with_a_warning(bench, assay, as_user):
    file = SimpleUploadedFile("method.toml", b'name = "Paracetamol assay"')
    page = as_user(bench.analyst).post("/methods/import/", {"file": file, "method": assay.version.method_id})
    assert form_values(page)["integration-algorithm"] == NEWEST_ALGORITHM
    assert says(words(page), "import_changes_algorithm", old="First (v1)")


@pytest.mark.parametrize("query", ["", "?template=assay", "?template=dextran-40"])
def test_a_new_method_starts_with_the_newest(bench, as_user, query):
    page = as_user(bench.analyst).get(f"/methods/new/{query}")
    assert form_values(page)["integration-algorithm"] == NEWEST_ALGORITHM


def test_a_new_rule_stops_saving_and_processing_in_words(bench, assay, as_user, monkeypatch):
    sequence = assay.sequence({assay.sample("L-1"): 99.6})
    monkeypatch.setattr(
        method_checks, "_method_faults", lambda _: [(("components", 0, "main"), "A new rule.")]
    )
    client, before = as_user(bench.analyst), trail.history(sequence).count()
    fault = "Components 1, main: A new rule."
    with raises_code(Refused, "breaks_current_rules", faults=fault):
        bench.process(sequence)
    assert trail.history(sequence).count() == before
    assert fault in words(client.get(assay.version.get_absolute_url()))
    assert fault in words(client.post(f"/methods/versions/{assay.version.pk}/trial/"))
    assert fault in words(move(client, assay.version))
    assert MethodVersion.objects.count() == 1


def test_a_certificates_page_names_the_algorithm_of_its_run(bench, approved, as_user):
    certificate = bench.issue(approved.sequence.samples().get())
    page = words(as_user(bench.auditor).get(certificate.get_absolute_url()))
    assert "Integration algorithm First (v1)" in page


def test_a_new_rule_for_limits_leaves_a_specification_readable_and_stops_processing(bench, assay, as_user):
    sequence = assay.sequence({assay.sample("L-1"): 99.6})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            engine, "_order_faults", lambda low, _: [(("min",), "A new rule.")] if low == "98.0" else []
        )
        specification = sequence.samples().get().specification
        assert "98.0 to 102.0" in words(as_user(bench.auditor).get(specification.get_absolute_url()))
        with raises_code(Refused, "breaks_current_rules", faults="Min: A new rule.") as refusal:
            bench.process(sequence)
        assert has_code(refusal.value, "revise_specification")


def test_a_second_move_says_that_it_changed_nothing(bench, assay, approved, as_user):
    client = as_user(bench.analyst)
    assert move(client, assay.version).status_code == 302
    assert says(move(client, assay.version).text, "algorithm_not_changed")
