import pytest

from analysis.gpc.simulate import Polymer
from chromlims.audit import trail
from chromlims.methods.method_templates import TEMPLATES
from chromlims.methods.models import MethodVersion
from tests.analysis.bench import near, row_for, run, sample, shot, standard, weighed
from tests.analysis.gpc import runs as gpc
from tests.chromlims.helpers import form_values, submit
from tests.chromlims.methods.completed import TYPED, complete
from tests.messages import has_code, says


@pytest.fixture
def analyst(bench, as_user):
    return as_user(bench.analyst)


@pytest.fixture
def process(analyst):
    def with_template(key, *shots):
        result = run(*shots, **complete(analyst, key).definition().model_dump())
        assert result.reportable, result.problems
        return result

    return with_template


def test_the_starts_are_offered_on_the_list_and_in_the_editor(analyst):
    for url in ("/methods/", "/methods/new/"):
        page = analyst.get(url).text
        assert all(f'href="/methods/{start}/"' in page for start in ("templates", "standard", "import"))
    assert all(f'?template={key}"' in analyst.get("/methods/templates/").text for key in TEMPLATES)


@pytest.mark.slow
@pytest.mark.parametrize("key", TEMPLATES)
def test_what_only_the_lab_knows_is_empty_and_must_be_given(analyst, key):
    url = f"/methods/new/?template={key}"
    offered, typed = form_values(analyst.get(url)), TYPED[key] | {"method-name": "Mine"}
    assert {offered[name] for name in typed} == {""}
    for gap in (name for name in typed if not name.endswith("correction_factor")):
        refused = submit(analyst, url, **typed | {gap: ""})
        assert says(refused.text, "limits_are_examples"), gap
    assert not MethodVersion.objects.exists()


def test_the_history_names_the_template(analyst):
    opened = form_values(analyst.get("/methods/new/?template=gpc"))
    analyst.post("/methods/new/", opened | TYPED["gpc"] | {"method-name": "Mine"})
    reason = trail.history(MethodVersion.objects.get()).last().reason_message
    assert has_code(reason, "filled_from_template", title="GPC")


def test_assay(process):
    result = process("assay", *[standard({3.5: 100, 4: 1000})] * 5, weighed(990))
    assert row_for(result, "content_percent").value == near(99.0)


def test_impurities(process):
    reference = shot("standard", 200, percent_of_test=1)
    test = sample({2.4: 20, 3.2: 16, 4: 20_000, 5: 6})  # the last is under the threshold
    result = process("impurities", shot("blank", None), *[reference] * 6, test)
    assert row_for(result, "percent", component="A").value == near(20 * 1.5 / 200, 5e-3)
    assert row_for(result, "total_impurities_percent").value == near(0.15 + 0.08, 5e-3)


def test_internal_standard(process):
    standards = [
        shot("standard", {3: 800 * volume, 4: 1000 * volume}, amounts={"Drug": 0.5, "Marker": 0.4})
        for volume in (1, 0.9, 1.1, 0.95, 1.05)
    ]
    result = process("internal", *standards, weighed({3: 800 * 0.8, 4: 990 * 0.8}, amounts={"Marker": 0.4}))
    assert row_for(result, "content_percent", component="Drug").value == near(99.0)


def test_gpc(process):
    standards = [shot("standard", gpc.LINE.narrow(mp), mp=mp) for mp in (1e3, 5e3, 2e4, 1e5, 5e5, 2e6)]
    found = gpc.values(process("gpc", *standards, gpc.sample(gpc.LINE.broad(gpc.POLYMER))))
    assert (found["mw"], found["mn"]) == near((60_000, 40_000), 5e-3)


@pytest.mark.parametrize("grade", [40, 70])
def test_dextran(process, grade):
    polymer = Polymer(grade * 1000, 1.5)
    shots = [*gpc.markers(), *gpc.standards(), gpc.performance(), gpc.sample(gpc.COLUMN.broad(polymer))]
    found = gpc.values(process(f"dextran-{grade}", *shots))
    assert found["mw"] == near(polymer.mw, 5e-3)
    assert (found["mw_high_10"], found["mw_low_10"]) == near((polymer.mw_high_10, polymer.mw_low_10), 0.02)
