from typing import Literal, get_args, get_origin

import pytest
from pydantic import BaseModel, ValidationError

from analysis.checks.method import Method
from analysis.core.labels import LABELS
from analysis.core.schema import explain
from analysis.errors import InputError
from analysis.method.schema import Measure, MethodSettings
from analysis.method_file import load_method
from analysis.suitability import MEASURES
from tests.analysis.bench import ASSAY, DRUG, method
from tests.messages import has_code

PLATES = {"measure": "plates", "component": "Drug", "min": "2000"}
TOML = """name = "Teneur µ"
[[components]]
name = "Drug"
rt_min = 4
[[suitability]]
measure = "plates"
component = "Drug"
min = "2000"
"""


def second(**changes):
    return {"suitability": [PLATES, PLATES | changes]}


@pytest.mark.parametrize(
    ("settings", "loc", "code"),
    [
        (second(component="Drgu"), ("suitability", 1, "component"), "unknown_component"),
        (second(component=None), ("suitability", 1, "component"), "criterion_needs_field"),
        (second(min=None), ("suitability", 1, "min"), "criterion_needs_limit"),
        (second(min=2000), ("suitability", 1, "min"), "limit_not_text"),
        (second(max="100"), ("suitability", 1, "max"), "limits_in_wrong_order"),
        (second(start_min=0), ("suitability", 1, "start_min"), "criterion_does_not_use_field"),
        (second(measure="area_rsd", max="2000"), ("suitability", 1, "min"), "criterion_does_not_use_field"),
        (second(measure="resolution", other="Drug"), ("suitability", 1, "other"), "criterion_against_itself"),
        (
            second(measure="signal_to_noise", start_min=1),
            ("suitability", 1, "end_min"),
            "noise_window_incomplete",
        ),
        (second(measure="rrt"), ("suitability", 1, "other"), "criterion_needs_reference"),
        (second(measure="r_squared"), ("suitability", 1, "measure"), "mean_factor_has_no_r_squared"),
        (second(measure="retention_factor"), ("retention", "dead_time_min"), "dead_time_required"),
        (second(measure="plate_height"), ("column_length_mm",), "column_length_required"),
        ({"components": [DRUG, DRUG | {"name": "drug"}]}, ("components", 1, "name"), "component_name_taken"),
        ({"components": [{"name": "X"}]}, ("components", 0, "rt_min"), "component_needs_retention"),
        ({"components": [DRUG | {"rrt": 1}]}, ("components", 0, "rrt"), "component_has_two_retentions"),
        (
            {"components": [DRUG, {"name": "X", "rrt": 2}]},
            ("components", 1, "reference"),
            "rrt_needs_reference",
        ),
        (
            {"components": [DRUG | {"reference": "Drug"}]},
            ("components", 0, "reference"),
            "own_reference_peak",
        ),
        ({"components": [DRUG | {"window_min": 0}]}, ("components", 0, "window_min"), "not_above_bound"),
        ({"components": [DRUG | {"negative": True}]}, ("components", 0, "negative"), "negative_peaks_off"),
        ({"limits": [ASSAY, ASSAY]}, ("limits", 1, "quantity"), "component_limit_repeated"),
        ({"limits": [ASSAY | {"component": None}]}, ("limits", 0, "component"), "limit_needs_component"),
        (
            {"limits": [ASSAY], "quantitation": {"unit": "ppm"}},
            ("quantitation", "unit"),
            "content_needs_mass_unit",
        ),
        ({"quantitation": {"weighting": "1/x"}}, ("quantitation", "weighting"), "weighting_with_mean_factor"),
        ({"quantitation": {"curv": "linear"}}, ("quantitation", "curv"), "unknown_setting"),
    ],
)
def test_a_fault_is_placed_at_its_field(settings, loc, code):
    with pytest.raises(ValidationError) as caught:
        method(**settings)
    ((found_at, found),) = explain(caught.value)
    assert found_at == loc
    assert has_code(found, code)


def test_an_unknown_component_is_named_beside_the_known_ones():
    message = method().unknown_component_message("Drgu")
    assert has_code(message, "unknown_component", component="Drgu", known=("Drug",))


def test_default_limits_fill_only_an_empty_criterion():
    tailing = {"measure": "tailing", "component": "Drug"}
    made = method(suitability=[tailing, tailing | {"max": "2.0"}, tailing | {"measure": "resolution"}])
    assert [(c.min, c.max) for c in made.suitability] == [("0.8", "1.8"), (None, "2.0"), ("1.5", None)]
    assert Method.model_validate_json(made.model_dump_json()) == made


def choices(annotation):
    if get_origin(annotation) is Literal:
        yield from (value for value in get_args(annotation) if isinstance(value, str))
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for field in annotation.model_fields.values():
            yield from choices(field.annotation)
    else:
        for inner in get_args(annotation):
            yield from choices(inner)


def test_every_choice_has_words_and_every_measure_a_function():
    assert {"inhibit", "chp", "plates"} <= set(choices(Method)) <= set(LABELS)
    assert set(get_args(Measure)) == set(MEASURES)


@pytest.mark.parametrize(
    "data",
    [
        TOML.encode("utf-8-sig"),
        TOML.encode("utf-16"),
        TOML.replace(" = ", "\u00a0=\u00a0").encode(),
        TOML.replace("\n", "\r").encode(),
        TOML.replace("measure", "Measure")
        .replace("plates", "PLATES")
        .replace('component = "Drug"', 'component = "drug"')
        .encode(),
    ],
)
def test_a_method_as_people_save_it(data):
    assert load_method(data) == method(name="Teneur µ", suitability=[PLATES])


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('"2000"', "2000", {"at_method_key": {"key": "suitability 1, min"}, "limit_not_text": {}}),
        ("rt_min = 4", "rt_min = 4,5", {"toml_line_invalid": {"line": 4}, "use_decimal_point": {}}),
        (
            "rt_min = 4",
            "rt_min = true",
            {"at_method_key": {"key": "components 1, rt_min"}, "text_not_number": {"text": "'true'"}},
        ),
        (
            'min = "2000"',
            'min = "2000"\ninjections = true',
            {"at_method_key": {"key": "suitability 1, injections"}, "not_whole_number": {"text": "'true'"}},
        ),
        ("rt_min = 4", "rt_min = nan", {"not_finite": {}}),
        pytest.param("rt_min = 4", "rt_min = " + "4" * 5000, {"method_number_too_long": {}}, id="digits"),
        ("rt_min = 4", "rt_min = 4\nRT_MIN = 5", {"key_given_twice": {"key": "RT_MIN"}}),
        ('"plates"', "“plates”", {"use_straight_quotes": {}}),
        ("[[components]]", "[components]", {"not_list": {}}),
    ],
)
def test_a_bad_method_file_is_explained(old, new, expected):
    with pytest.raises(InputError) as refusal:
        load_method(TOML.replace(old, new).encode())
    for code, values in expected.items():
        assert has_code(refusal.value, code, **values)


@pytest.mark.parametrize(
    "make",
    [
        lambda: MethodSettings(name="Assay"),
        lambda: MethodSettings.model_validate({"name": "Assay"}),
        lambda: MethodSettings.model_validate_json('{"name": "Assay"}'),
    ],
)
def test_a_method_cannot_be_made_without_its_checks(make):
    with pytest.raises(TypeError, match="abstract"):
        make()
