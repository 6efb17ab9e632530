import hashlib
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from typer.testing import CliRunner

from analysis.checks.method import Method
from analysis.method_file import dump_method, load_method
from analysis.simulation.chromatograms import to_csv
from chromlims.audit import trail
from chromlims.cli import app
from chromlims.methods.method_templates import TEMPLATES
from chromlims.methods.models import MethodVersion
from chromlims.methods.services import save_method
from tests.analysis.bench import near, trace
from tests.builders import assay, dextran, impurities, solvents
from tests.chromlims.helpers import form_values
from tests.chromlims.methods.completed import complete
from tests.chromlims.methods.test_methods import RICH, definition
from tests.messages import has_code, says

SMALL = 'name = "Small"\n[[components]]\nname = "Drug"\nrt_min = 4.0\n'
LIMITS = '\n[[limits]]\nquantity = "content_percent"\ncomponent = "Drug"\nmin = "98.0"\nmax = "102.0"\n'
LARGEST_PEAK = {
    "name": "Any",
    "components": [{"name": "Drug", "rt_min": 7, "window_min": 6, "pick": "largest"}],
}
VISCOMETRY = {
    "name": "Viscometry",
    "channel": "RI",
    "gpc": {
        "calibration": "polynomial",
        "flow_ml_min": 1,
        "coefficients": [11.123456789012345, -0.42, 1.234e-9],
        "range_ml": [10, 20],
        "mark_houwink": {"standard_k_ml_g": 0.0141, "standard_a": 0.7},
        "flow_marker": {"volume_ml": 21.25},
        "viscometer": {"channel": "DP", "injection_ul": 100},
    },
}


@pytest.fixture
def analyst(bench, as_user):
    return as_user(bench.analyst)


def export(client, version):
    return client.get(f"/methods/versions/{version.pk}/toml/")


def upload(client, data, **fields):
    file = SimpleUploadedFile("method.toml", data.encode() if isinstance(data, str) else data)
    return client.post("/methods/import/", {"file": file, **fields})


def save(client, editor, **changes):
    return client.post(editor.context["target"], form_values(editor) | changes)


def assert_round_trip(client, version):
    data = export(client, version).content
    assert load_method(data) == version.definition()
    save(client, upload(client, data), **{"method-name": "Copy"})
    copy = MethodVersion.objects.get(method__name="Copy").definition()
    assert dump_method(copy.model_copy(update={"name": version.method.name})) == data


@pytest.mark.slow
@pytest.mark.parametrize("key", TEMPLATES)
def test_a_template_comes_back_exactly(analyst, key):
    assert_round_trip(analyst, complete(analyst, key))


@pytest.mark.parametrize(
    "method",
    [assay.METHOD, impurities.METHOD, solvents.METHOD, dextran.METHOD, LARGEST_PEAK, RICH, VISCOMETRY],
)
def test_a_method_comes_back_exactly(bench, analyst, method):
    assert_round_trip(analyst, save_method(bench.analyst, Method.model_validate(method)))


def test_the_command_processes_an_export_with_limits_added(analyst, tmp_path):
    exported = export(analyst, complete(analyst, "assay"))
    assert 'filename="assay-v1-draft.toml"' in exported["Content-Disposition"]
    (tmp_path / "m.toml").write_bytes(exported.content + LIMITS.encode())
    for n, area in enumerate([1000] * 5 + [990]):
        (tmp_path / f"{n}.csv").write_bytes(to_csv(trace({3.5: 100, 4: area}, seed=n)))
    rows = [f"{n}.csv,standard,,0.5,," for n in range(5)] + ["5.csv,sample,A,,50,100"]
    (tmp_path / "s.csv").write_text("\n".join(["file,type,sample,amount:Drug,weight_mg,volume_ml", *rows]))
    arguments = ["process", str(tmp_path / "s.csv"), "--method", str(tmp_path / "m.toml"), "--json"]
    results = json.loads(CliRunner().invoke(app, arguments).stdout)["results"]
    (content,) = [result for result in results if result["quantity"] == "content_percent"]
    assert (content["value"], content["verdict"]) == (near(99.0), "conforms")


def test_an_import_only_fills_the_editor_and_leaves_limits_to_the_specification(analyst):
    editor = upload(analyst, SMALL + LIMITS)
    assert says(editor.text, "imported_limits_left_out", limits="Content of Drug 98.0 to 102.0")
    assert not MethodVersion.objects.exists()
    save(analyst, editor)
    version = MethodVersion.objects.get()
    assert version.definition() == load_method(SMALL.encode())
    digest = hashlib.sha256((SMALL + LIMITS).encode()).hexdigest()
    assert has_code(
        trail.history(version).last().reason_message,
        "filled_from_file",
        file=f"method.toml, SHA-256 {digest}",
    )


def test_a_next_version_keeps_the_name_and_needs_a_reason(bench, analyst):
    method = bench.method(assay.METHOD).method
    editor = upload(analyst, SMALL, method=method.pk)
    assert says(editor.text, "imported_name_differs", name="Small", method="Paracetamol assay")
    assert says(save(analyst, editor).text, "reason_required")
    save(analyst, editor, reason="From the other site.")
    assert (method.latest.number, method.latest.definition().components[0].name) == (2, "Drug")
    assert says(upload(analyst, SMALL, method=method.pk).text, "import_replaces_draft")


def test_a_name_that_is_taken_is_pointed_out(bench, analyst):
    save_method(bench.analyst, definition(name="SMALL"))
    editor = upload(analyst, SMALL)
    assert says(editor.text, "imported_name_taken", name="Small")
    assert save(analyst, editor).status_code == 200


@pytest.mark.parametrize(
    ("data", "faults"),
    [
        (SMALL.replace("4.0", "4,0"), {"toml_line_invalid": {"line": 4}, "use_decimal_point": {}}),
        (b"\x89PNG\r\n\x1a\n\0\0\0\x0d" * 9, {"not_a_text_file": {}}),
        ("#" * 1_000_001, {"method_file_too_large": {}}),
    ],
    ids=["comma", "picture", "large"],
)
def test_a_faulty_file_is_refused_at_its_field(analyst, data, faults):
    errors = " ".join(upload(analyst, data).context["form"].errors["file"])
    assert [code for code, values in faults.items() if not says(errors, code, **values)] == []


def test_an_empty_file_is_refused_at_its_field(analyst):
    assert upload(analyst, "").context["form"].has_error("file", "empty")


def test_each_fault_of_a_file_has_its_own_line(analyst):
    errors = upload(analyst, SMALL + "windw = 1\npick = 'x'").context["form"].errors["file"]
    assert {error.partition(":")[0] for error in errors} == {"components 1, windw", "components 1, pick"}


def test_an_encoding_can_be_stated(analyst):
    editor = upload(analyst, SMALL.replace("Drug", "Кофеин").encode("cp1251"), encoding="cp1251")
    assert form_values(editor)["components-0-name"] == "Кофеин"
