import math

import pytest

from analysis.separation import gas
from analysis.sequence.conditions import ColumnSize, Conditions
from analysis.simulation.chromatograms import SimulatedPeak, chromatogram, to_csv
from analysis.stored.inputs import RunInputs

# Pi / Po is 2, so j is 9/14; Tc / Ta is 4/3, so Fc is 40 mL/min.
CONDITIONS = {"mobile_phase": "gas", "flow_ml_min": 30, "column_c": 126.85, "ambient_c": 26.85}
CONDITIONS |= {"inlet_kpa": 100, "outlet_kpa": 100, "injection_ul": 2, "split_ratio": 1}
PACKED = {"length_mm": 3000, "liquid_phase_g": 2, "liquid_phase_ml": 1.5}
J, SIGMA, NOISE = 9 / 14, 0.04, 0.01


def run(marker=False, levels=(1, 2), **conditions):
    """A at 5 min gives 600 pA·s per mg/mL, and B at 3 min gives 400."""
    files = {
        str(level): to_csv(
            chromatogram(
                [SimulatedPeak(5, 600 * level, SIGMA), SimulatedPeak(3, 400 * level, SIGMA)],
                minutes=7,
                noise=NOISE,
                seed=level,
                unit="pA",
            )
        )
        for level in levels
    }
    components = [{"name": "A", "rt_min": 5, "carbon_number": 9}]
    components += [{"name": "B", "rt_min": 3, "main": True, "carbon_number": 8}]
    rows = [{"file": name, "type": "standard", "amounts": {"A": int(name), "B": int(name)}} for name in files]
    technique = {"technique": "internal" if marker else "external"}
    if marker:  # B as it is injected; A ten times as strong, and then diluted
        components[0]["internal_standard"] = "B"
        rows = [
            row | {"amounts": row["amounts"] | {"A": 10 * row["amounts"]["A"]}, "dilution": 10}
            for row in rows
        ]
    inputs = RunInputs.model_validate(
        {
            "method": {
                "name": "GC",
                "quantitation": technique,
                "components": components,
                "retention": {"dead_time_min": 1, "index": "kovats"},
            },
            "injections": rows,
            "sha256": list(files),
            "conditions": CONDITIONS | conditions,
            "column": PACKED,
        }
    )
    return inputs, inputs.compute(files.__getitem__)


def values(steps):
    return {symbol: step.value for symbol, step in steps.items()}


def test_flow():
    found = values(gas.flow(Conditions(**CONDITIONS), ColumnSize(**PACKED), 1))
    assert round(found["j"], 4) == 0.6429
    assert found == pytest.approx({"j": J, "Fc": 40, "u": 5, "VM": 40, "β": J * 40 / 1.5})


def test_a_capillarys_phase_ratio_is_about_its_radius_over_twice_its_film():
    found = gas.flow(Conditions(), ColumnSize(diameter_mm=0.25, film_um=0.25), None)
    assert values(found) == pytest.approx({"β": 250}, rel=0.004)


def test_retention():
    inputs, output = run()
    expected = {"tR": 5, "t′R": 4, "k": 4, "r": 2, "t°R": 5 * J, "tN": 4 * J, "VR": 200, "V′R": 160}
    expected |= {"V°R": 200 * J, "VN": 160 * J, "K": 160 * J / 1.5, "Vg": 273 / 400 * 160 * J / 2}
    assert values(gas.retention(inputs, output.injections[0])["A"]) == pytest.approx(expected, rel=1e-4)


def test_a_temperature_programme_has_no_volumes():
    inputs, output = run(programmed=True)
    assert set(gas.retention(inputs, output.injections[0])["A"]) == {"tR", "t′R", "k", "r"}


def test_separation_number():
    inputs, output = run()
    (found,) = gas.separation_numbers(inputs.method, output.injections[0])
    assert found.value == pytest.approx(2 / (2 * math.sqrt(8 * math.log(2)) * SIGMA) - 1, rel=0.003)


@pytest.mark.parametrize(
    ("detector", "sensitivity", "unit"), [("mass", 6e8, "g/s"), ("concentration", 10 * 40 / 0.001, "mg/mL")]
)
def test_detector(detector, sensitivity, unit):
    """1 mg/mL puts 1 µg on the column, and gives 600 pA·s, which is 10 pA·min."""
    found = gas.detector(*run(detector=detector))["A"]
    assert [found[symbol].value for symbol in "sfS"] == pytest.approx([1.5, 1 / 1.5, sensitivity], rel=0.002)
    assert (found["D"].value, found["D"].unit) == (pytest.approx(12 * NOISE / sensitivity, rel=0.15), unit)


def test_one_standard_gives_a_sensitivity():
    assert gas.detector(*run(levels=(2,), detector="mass"))["A"]["S"].value == pytest.approx(6e8, rel=0.002)


def test_a_references_strength_is_no_concentration():
    data = to_csv(chromatogram([SimulatedPeak(3, 400, SIGMA)], minutes=7, noise=NOISE))
    inputs = RunInputs(
        method={
            "name": "GC",
            "quantitation": {"technique": "impurities"},
            "components": [{"name": "B", "rt_min": 3, "main": True}],
        },
        injections=[{"file": "1", "type": "standard", "percent_of_test": 1}] * 2,
        sha256=["1"] * 2,
        conditions=CONDITIONS | {"detector": "mass"},
    )
    assert gas.detector(inputs, inputs.compute(lambda _: data)) == {}


def test_a_standards_dilution_does_not_apply_to_the_internal_standard():
    assert gas.detector(*run(marker=True))["A"]["s"].value == pytest.approx(1.5, rel=0.002)
