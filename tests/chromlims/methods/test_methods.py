import pytest

from analysis.checks.method import Method
from chromlims.audit import trail
from chromlims.errors import Forbidden, Refused
from chromlims.methods import versioning
from chromlims.methods.blocks.versions import version_status
from chromlims.methods.layout import SECTIONS
from chromlims.methods.models import ROW_MODELS, Criterion, MethodVersion
from chromlims.methods.services import save_method
from chromlims.roles import Role
from chromlims.web.schema_forms import schema_form
from tests.builders.assay import DRUG, METHOD
from tests.chromlims.helpers import form_values, submit
from tests.messages import raises_code, says
from tests.pseudo_locale import pseudo_locale
from wording.languages import using_language

RICH = METHOD | {
    "channel": "UV 254",
    "convention": "chp",
    "components": [*METHOD["components"], {"name": "Impurity <K>", "rrt": 0.123456789012, "pick": "largest"}],
    "integration": {"min_area": 1e-7, "shoulders": True, "events": [{"event": "inhibit", "start_min": 0}]},
}


def definition(base=METHOD, **changes):
    return Method.model_validate(base | changes)


@pytest.mark.parametrize("model", ROW_MODELS)
def test_the_rows_have_the_engines_fields(model):
    own = {field.name for field in model._meta.fields} - {"id", "position", "removed", "version"}
    assert own == set(model.schema.model_fields)


def test_the_form_reaches_every_setting():
    for part in SECTIONS:
        nested = {p.path[-1] for p in SECTIONS if p.path and p.path[:-1] == part.path}
        assert set(schema_form(part.schema, {}).base_fields) | nested == set(part.schema.model_fields) - {
            "format",
            "limits",
        }


def test_a_method_comes_through_its_rows_and_its_form_unchanged(bench, as_user):
    version = save_method(bench.analyst, definition(RICH))
    assert version.fresh().definition() == definition(RICH)
    entries = trail.history(version).count()
    assert submit(as_user(bench.analyst), f"/methods/versions/{version.pk}/edit/").status_code == 302
    assert version.fresh().definition() == definition(RICH)
    assert trail.history(version).count() == entries


def test_a_new_method_starts_with_the_usual_criteria_and_takes_decimal_commas(bench, as_user):
    typed = {"method-name": "Assay", "components-0-name": "Drug", "components-0-rt_min": "4,5"}
    typed |= {f"suitability-{row}-component": "Drug" for row in range(4)}
    submit(as_user(bench.analyst), "/methods/new/", **typed)
    method = MethodVersion.objects.get().definition()
    assert method.components[0].rt_min == 4.5
    assert [(c.measure, c.min, c.max) for c in method.suitability] == [
        ("resolution", "1.5", None),
        ("plates", "2000", None),
        ("tailing", "0.8", "1.8"),
        ("area_rsd", None, "2.0"),
    ]


def test_a_fault_stands_at_its_cell_and_what_was_typed_stays(bench, as_user):
    typed = {"method-name": "Assay", "components-0-name": "Drug", "components-0-rt_min": "4"}
    typed |= {f"suitability-{row}-component": "Drug" for row in range(4)} | {
        "suitability-2-component": "Drgu"
    }
    response = submit(as_user(bench.analyst), "/methods/new/", **typed)
    criteria = next(grid for part, grid, _ in response.context["editor"].sections if part.rows is Criterion)
    assert [list(row.errors) for row in criteria.rows] == [[], [], ["component"], []]
    assert typed.items() <= form_values(response).items()


def test_editing_a_draft_keeps_what_was_removed(bench):
    version = save_method(bench.analyst, definition())
    save_method(bench.analyst, definition(suitability=METHOD["suitability"][:1]), version.method)
    assert len(version.definition().suitability) == 1
    assert Criterion.objects.filter(removed=True).count() == 3


def test_the_events_of_rows_are_the_same_in_every_language(bench):
    with using_language(pseudo_locale()):
        version = save_method(bench.analyst, definition(RICH))
    events = {entry.event for entry in trail.history(version)}
    assert {"component.added", "criterion.added", "timed_event.added"} <= events


def test_a_change_to_an_approved_method_is_a_new_version_with_a_reason(bench):
    first = bench.method(METHOD)
    with raises_code(Refused, "reason_required"):
        save_method(bench.analyst, definition(convention="chp"), first.method)
    second = save_method(bench.analyst, definition(convention="chp"), first.method, "For China.")
    assert (second.number, first.fresh().definition().convention, first.method.current) == (2, "usp", first)
    bench.approve_version(second)
    assert (version_status(first).text, version_status(second.fresh()).text) == ("Superseded", "Approved")


def test_limits_on_results_are_left_to_specifications(bench):
    with raises_code(Refused, "method_holds_limits"):
        save_method(bench.analyst, definition(limits=[{"quantity": "amount", "component": DRUG, "max": "1"}]))


def test_an_older_tab_does_not_undo_an_edit_unseen(bench, as_user):
    version, client = save_method(bench.analyst, definition()), as_user(bench.analyst)
    url = f"/methods/versions/{version.pk}/edit/"
    older = form_values(client.get(url))
    save_method(bench.analyst, definition(convention="chp"), version.method)
    warned = client.post(url, older)
    assert says(warned.text, "edited_meanwhile")
    assert version.fresh().definition().convention == "chp"
    client.post(url, form_values(warned))
    assert version.fresh().definition().convention == "usp"


def test_an_author_cannot_approve(bench):
    both = bench.hire("both", Role.ANALYST, Role.SUPERVISOR)
    version = save_method(bench.analyst, definition())
    save_method(both, definition(convention="chp"), version.method)
    with raises_code(Forbidden, "author_cannot_approve_version"):
        versioning.approve(both, version, bench.credentials(both, version.fresh().content()))


def test_a_draft_changed_after_it_was_read_is_not_signed(bench):
    version = save_method(bench.analyst, definition())
    read = bench.credentials(bench.supervisor, version.content())
    save_method(bench.analyst, definition(suitability=[]), version.method)
    with raises_code(Refused, "changed_before_signing"):
        versioning.approve(bench.supervisor, version, read)
