from typing import get_args

import pytest

from analysis.core.labels import LABELS
from analysis.core.registry import Registry
from analysis.gpc.technique import SizeExclusion
from analysis.method.schema import Component, Quantitation, TechniqueName
from analysis.techniques import TECHNIQUES
from wording import gettext


def test_every_technique_name_is_registered():
    assert set(get_args(TechniqueName)) == set(TECHNIQUES)


@pytest.mark.parametrize("technique", [*TECHNIQUES.values(), SizeExclusion])
def test_a_technique_declares_only_settings_that_exist(technique):
    assert technique.used_settings <= {*Quantitation.model_fields, *Component.model_fields}


def test_a_declaration_replaces_neither_another_one_nor_another_choices_label():
    with pytest.raises(RuntimeError):
        TECHNIQUES.declare("external", LABELS["external"], SizeExclusion)
    with pytest.raises(RuntimeError):
        Registry(["area"], "a test").declare("area", gettext("Height"), None)
    assert TECHNIQUES["external"] is not SizeExclusion
    assert LABELS["area"] == "Area"
