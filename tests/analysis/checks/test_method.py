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
    ("settings", "loc", "words"),
    [
        (second(component="Drgu"), ("suitability", 1, "component"), "no component 'Drgu'"),
        (second(component=None), ("suitability", 1, "component"), "needs this"),
        (second(min=None), ("suitability", 1, "min"), "lower or an upper limit"),
        (second(min=2000), ("suitability", 1, "min"), "trailing zeros"),
        (second(max="100"), ("suitability", 1, "max"), "below the lower limit"),
        (second(start_min=0), ("suitability", 1, "start_min"), "does not use this"),
        (second(measure="area_rsd", max="2000"), ("suitability", 1, "min"), "does not use this"),
        (second(measure="resolution", other="Drug"), ("suitability", 1, "other"), "another component"),
        (second(measure="signal_to_noise", start_min=1), ("suitability", 1, "end_min"), "both ends"),
        (second(measure="rrt"), ("suitability", 1, "other"), "reference peak"),
        (second(measure="r_squared"), ("suitability", 1, "measure"), "has no r²"),
        (second(measure="retention_factor"), ("retention", "dead_time_min"), "dead time"),
        (second(measure="plate_height"), ("column_length_mm",), "length"),
        ({"components": [DRUG, DRUG | {"name": "drug"}]}, ("components", 1, "name"), "already"),
        ({"components": [{"name": "X"}]}, ("components", 0, "rt_min"), "Give a retention time"),
        ({"components": [DRUG | {"rrt": 1}]}, ("components", 0, "rrt"), "not both"),
        ({"components": [DRUG, {"name": "X", "rrt": 2}]}, ("components", 1, "reference"), "main"),
        ({"components": [DRUG | {"reference": "Drug"}]}, ("components", 0, "reference"), "its own"),
        ({"components": [DRUG | {"window_min": 0}]}, ("components", 0, "window_min"), "more than 0"),
        ({"components": [DRUG | {"negative": True}]}, ("components", 0, "negative"), "Switch on"),
        ({"limits": [ASSAY, ASSAY]}, ("limits", 1, "quantity"), "already"),
        ({"limits": [ASSAY | {"component": None}]}, ("limits", 0, "component"), "Name the component"),
        ({"limits": [ASSAY], "quantitation": {"unit": "ppm"}}, ("quantitation", "unit"), "mass per volume"),
        ({"quantitation": {"weighting": "1/x"}}, ("quantitation", "weighting"), "no weighting"),
        ({"quantitation": {"curv": "linear"}}, ("quantitation", "curv"), "no such setting"),
    ],
)
def test_a_fault_is_placed_at_its_field(settings, loc, words):
    with pytest.raises(ValidationError) as caught:
        method(**settings)
    ((found_at, found),) = explain(caught.value)
    assert found_at == loc
    assert words in found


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
    ("old", "new", "words"),
    [
        ('"2000"', "2000", "suitability 1, min: Write a limit as text"),
        ("rt_min = 4", "rt_min = 4,5", "Line 4.*decimal point"),
        ("rt_min = 4", "rt_min = true", "components 1, rt_min: 'true' is not a number"),
        ('min = "2000"', 'min = "2000"\ninjections = true', "injections: 'true' is not a whole number"),
        ("rt_min = 4", "rt_min = nan", "finite"),
        pytest.param("rt_min = 4", "rt_min = " + "4" * 5000, "too many digits", id="digits"),
        ("rt_min = 4", "rt_min = 4\nRT_MIN = 5", "twice"),
        ('"plates"', "“plates”", "straight quotes"),
        ("[[components]]", "[components]", "double brackets"),
    ],
)
def test_a_bad_method_file_is_explained(old, new, words):
    with pytest.raises(InputError, match=words):
        load_method(TOML.replace(old, new).encode())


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
