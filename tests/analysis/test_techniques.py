from typing import get_args

import pytest

from analysis.gpc.technique import SizeExclusion
from analysis.method.schema import Component, Quantitation, TechniqueName
from analysis.techniques import TECHNIQUES


def test_every_technique_name_is_registered():
    assert set(get_args(TechniqueName)) == set(TECHNIQUES)


@pytest.mark.parametrize("technique", [*TECHNIQUES.values(), SizeExclusion])
def test_a_technique_declares_only_settings_that_exist(technique):
    assert technique.used_settings <= {*Quantitation.model_fields, *Component.model_fields}
