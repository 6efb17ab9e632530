"""Weighed standards, the bases of a content, recovery and variability."""

import pytest

from tests.analysis.bench import ASSAY, DRUG, near, row_for, run, sample, shot, standard, weighed
from tests.messages import has_code


def test_a_weighed_standard_shows_its_weighing():
    weighing = shot("standard", 1000, weight_mg=25, volume_ml=10, dilution=5, potencies={"Drug": 96})
    row = row_for(run(weighing, sample(500), quantitation={"unit": "µg/mL"}))
    assert row.value == near(240)
    assert row.calculations[0].formula.startswith("weight / volume")


def test_salt_water_and_label_claim():
    components = [DRUG | {"salt_factor": 0.9, "label_claim_mg": 180}]
    tablets = weighed(500, water_percent=10, unit_weight_mg=380)  # 50 % as it is, 45 % as the base
    result = run(standard(), tablets, components=components, quantitation={"dried_basis": True})
    assert row_for(result, "content_percent").value == near(50)
    assert row_for(result, "label_claim_percent").value == near(95)


def test_no_content_on_the_dried_basis_without_the_water():
    assert (
        row_for(run(standard(), weighed(), quantitation={"dried_basis": True}), "content_percent").value
        is None
    )


def test_a_spike_is_recovered_net_of_the_samples_own_and_stays_out_of_its_amount():
    spiked = weighed(1180, weight_mg=100, preparation="spiked", added={"Drug": 0.25}, potencies={"Drug": 80})
    result = run(standard(), weighed(400, preparation="1"), spiked, quantitation={"spike_recovery": True})
    assert row_for(result, "recovery_percent").value == near(95)  # (0.59 − 2 × 0.2) / 0.2
    assert row_for(result).value == near(0.2)


@pytest.mark.parametrize(
    ("areas", "settings", "verdict"),
    [
        ([(995, 1004)], {"injection_variability_percent": "1.0"}, "conforms"),
        ([(994, 1006)], {"injection_variability_percent": "1.0"}, "not_evaluated"),
        ([(994, 1006)], {"injection_variability_percent": "1.0", "variability": "rsd"}, "conforms"),  # 0.85
        ([(990,), (1010,)], {"preparation_variability_percent": "1.0"}, "not_evaluated"),
        ([(970,), (1010,)], {"preparation_variability_percent": "1.0"}, "out_of_specification"),
        ([(940, 1000), (1015,)], {"injection_variability_percent": "1.0"}, "out_of_specification"),
    ],
)
def test_variability_never_passes_and_hides_no_failure(areas, settings, verdict):
    shots = [weighed(area, preparation=str(n)) for n, group in enumerate(areas) for area in group]
    row = row_for(run(standard(), *shots, limits=[ASSAY], quantitation=settings), "content_percent")
    assert row.verdict == verdict
    assert has_code(row.why, "variability_too_high") == (verdict != "conforms")


def test_amounts_may_differ_as_their_weights_do():
    shots = weighed(1000, preparation="1"), weighed(1100, weight_mg=55, preparation="2")
    assert (
        row_for(run(standard(), *shots, quantitation={"preparation_variability_percent": "1.0"})).why is None
    )
