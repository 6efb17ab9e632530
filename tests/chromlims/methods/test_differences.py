import pytest

from chromlims.methods import versioning
from chromlims.methods.blocks.differences import differences
from chromlims.methods.blocks.methods import method_outline
from chromlims.methods.services import save_method
from chromlims.samples.services.specifications import ManualTestRow, TestRow, save_specification
from tests.builders.assay import DRUG, METHOD
from tests.chromlims.methods.test_methods import definition
from tests.messages import says

RESOLUTION, PLATES, TAILING, RSD = METHOD["suitability"]


@pytest.fixture
def changes(bench):
    def between(old, new):
        version = save_method(bench.analyst, definition(**old))
        before = method_outline(version)
        after = method_outline(save_method(bench.analyst, definition(**new), version.method))
        return [row[1:] for row in differences(before, after)]

    return between


def test_settings_are_named_in_words(changes):
    assert changes({}, {"convention": "chp", "signal_unit": None, "manual_integration": False}) == [
        ["Signal unit", "mAU", "not set"],
        ["Pharmacopoeia", "USP", "ChP"],
        ["Allow manual integration", "Yes", "No"],
    ]


def test_rows_are_matched_by_identity(changes):
    components = [{"name": "Early", "rt_min": 2}, METHOD["components"][0] | {"rt_min": 4.2}]
    assert changes(
        {}, {"components": components, "suitability": [PLATES, TAILING, RSD | {"max": "2.00"}]}
    ) == [
        ["Early: added", "not there", "Retention time (min): 2"],
        [f"{DRUG}: Retention time (min)", "4", "4.2"],
        [f"RSD of area, {DRUG}: At most", "2.0", "2.00"],
        [f"Resolution, {DRUG}: removed", "At least: 1.5", "not there"],
    ]


def test_of_rows_with_one_identity_the_most_alike_are_paired(changes):
    early, late = ({"event": "inhibit", "start_min": start, "end_min": start + 1} for start in (0, 5))
    old, new = ({"integration": {"events": events}} for events in ([early, late], [late | {"end_min": 7}]))
    assert [row[1:] for row in changes(old, new)] == [["6", "7"], ["From (min): 0; To (min): 1", "not there"]]


def test_a_new_order_is_one_difference(changes):
    assert [row[0] for row in changes({}, {"suitability": [RSD, RESOLUTION, PLATES, TAILING]})] == [
        "Order of the rows"
    ]


def test_approval_begins_with_the_changes_from_the_effective_version(bench, as_user):
    first = bench.method(METHOD)
    dropped = save_method(bench.analyst, definition(convention="chp"), first.method, "For China.")
    versioning.discard(bench.analyst, dropped, "Not needed.")
    third = save_method(bench.analyst, definition(rounding="half_even"), first.method, "As GB/T 8170.")
    client = as_user(bench.supervisor)
    opening = client.get(f"/methods/versions/{third.pk}/approve/").context["blocks"][0]
    reason, table = opening.blocks
    assert opening.title == "Changes from version 1, which is effective"
    assert reason.text == "Reason for version 3: As GB/T 8170."
    assert [row[1] for row in table.rows] == ["Rounding"]

    url = f"/methods/versions/{third.pk}/compare/"
    assert client.get(url).context["blocks"] == [reason, table]
    assert client.get(f"{url}?old=2&new=1").context["blocks"][-1].rows == [
        ["General", "Pharmacopoeia", "ChP", "USP"]
    ]
    assert says(client.get(f"{url}?old=3").text, "nothing_differs")
    assert client.get(f"{url}?old=9&new=x").context["form"].errors.keys() == {"old", "new"}


def test_a_first_version_has_no_changes_to_show(bench, as_user):
    version = save_method(bench.analyst, definition())
    assert (
        "Changes from" not in as_user(bench.supervisor).get(f"/methods/versions/{version.pk}/approve/").text
    )


def test_specifications_differ_too(bench, assay, as_user):
    tests = [
        ManualTestRow("Water", "Karl Fischer", unit="%", max="0.5"),
        TestRow("Content", assay.version.method, "content_percent", DRUG, "99.0", "101.0"),
    ]
    second = save_specification(bench.analyst, assay.product, tests, "The new edition.")
    client = as_user(bench.supervisor)
    reason, table = client.get(f"/specifications/{second.pk}/approve/").context["blocks"][0].blocks
    assert "The new edition." in reason.text
    assert [row[1:] for row in table.rows] == [
        ["Water: added", "not there", "Typed in, by Karl Fischer: ≤ 0.5 %"],
        ["Content: Name", "Assay", "Content"],
        ["Content: Limits", "98.0 to 102.0 %", "99.0 to 101.0 %"],
    ]
    assert client.get(f"/specifications/{second.pk}/compare/").context["blocks"] == [reason, table]
