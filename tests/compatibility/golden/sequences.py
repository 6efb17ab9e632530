"""A simulated sequence for each technique. A case is a method, its rows and any other input of a run.

A row holds its `traces` in place of a file. Drug elutes at 4 min, and gives 2000 mAU·s per mg/mL.
"""

import math
from dataclasses import replace
from itertools import count

import numpy as np

from analysis.core.trace import Trace
from analysis.gpc.simulate import DEXTRANS, Column, Polymer
from analysis.simulation.chromatograms import SimulatedPeak, chromatogram

DRUG = {"name": "Drug", "rt_min": 4, "main": True}
_seeds = count()


def row(kind, *traces, **cells):
    return {"type": kind, "traces": traces, **({"sample": "A"} if kind == "sample" else {}), **cells}


def peaks(areas):
    """A trace with these areas, by retention time."""
    simulated = [SimulatedPeak(at, area, 0.04, 0.01) for at, area in areas.items()]
    return chromatogram(simulated, minutes=6, rate_hz=4, noise=0.002, drift=1, seed=next(_seeds))


def standard(area, amount=0.5, **cells):
    return row("standard", peaks({4: area}), amounts={"Drug": amount}, **cells)


def weighed(areas, **cells):
    return row("sample", peaks(areas), **({"weight_mg": 50.2, "volume_ml": 100} | cells))


def case(*rows, inputs=None, **method):
    return {"method": {"name": "Golden", "components": [DRUG]} | method, "injections": rows, **(inputs or {})}


def limit(quantity, low=None, high=None, component="Drug"):
    return {"quantity": quantity, "component": component, "min": low, "max": high}


def criterion(measure, **settings):
    return {"measure": measure, "component": "Drug"} | settings


def external_standard():
    assay = [limit("content_percent", "98.0", "102.0")]
    levels = [standard(2000 * c * (1 - 0.01 * c) + 4, c) for c in (0.1, 0.25, 0.4, 0.5, 0.7, 0.9)]
    samples = [weighed({4: 1001}), weighed({4: 940}, sample="B")]
    curves = [("average", "none"), ("origin", "none"), ("origin", "1/x"), ("quadratic", "none")]
    curves += [("quadratic", "1/x2"), ("linear", "none"), ("linear", "1/x"), ("linear", "1/x2")]
    for curve, weighting in curves:
        quantitation = {"curve": curve, "weighting": weighting}
        yield (
            f"external, {curve}, {weighting}",
            case(*levels, *samples, quantitation=quantitation, limits=assay),
        )
    yield "external, by height", case(*levels, *samples, quantitation={"response": "height"}, limits=assay)
    control = row("control", peaks({4: 998}), amounts={"Drug": 0.5})
    yield (
        "external, bracketed",
        case(
            *(standard(1000), samples[0], standard(1008), control, samples[1], standard(1012)),
            quantitation={"bracketing": "enclosing"},
            suitability=[criterion("bracket_drift", max="2.0")],
            limits=assay,
        ),
    )
    tablet = {"water_percent": 1.2, "unit_weight_mg": 100, "dilution": 2}
    yield (
        "external, dried salt and label claim",
        case(
            standard(1000, potencies={"Drug": 99.6}),
            *(weighed({4: area}, preparation="1", **tablet) for area in (548, 550)),
            *(weighed({4: area}, preparation="2", **tablet | {"weight_mg": 49.8}) for area in (545, 546)),
            components=[DRUG | {"salt_factor": 0.9, "label_claim_mg": 100}],
            quantitation={"dried_basis": True, "preparation_variability_percent": "2.0"},
            rounding="half_even",
            inputs={"limits": {"A": [*assay, limit("label_claim_percent", "95.0", "105.0")]}},
        ),
    )
    spiked = [row("sample", peaks({4: 400})), row("sample", peaks({4: 796}), added={"Drug": 0.2})]
    yield "external, spiked", case(*levels, *spiked, quantitation={"curve": "linear", "spike_recovery": True})
    reusable = {"quantitation": {"curve": "linear", "calibration_days": 7}, "limits": assay}
    reusable["suitability"] = [criterion("control_recovery", min="98.0", max="102.0")]
    yield "external, to be stored", case(*levels, control, **reusable)
    earlier = {"calibrated_by": "external, to be stored"}
    yield "external, stored", case(control, samples[0], control, inputs=earlier, **reusable)


def suitability():
    pair = {"other": "Before", "min": "1"}
    window = {"component": None, "start_min": 1, "end_min": 2, "max": "10"}
    criteria = [
        *(criterion(m, min="0.1") for m in ("plates", "effective_plates", "retention_factor", "tailing")),
        *(criterion(m, max="20") for m in ("asymmetry", "plate_height", "retention_time", "carry_over")),
        *(criterion(m, max="2.0") for m in ("area_rsd", "height_rsd", "retention_rsd", "standard_agreement")),
        *(criterion(m, **pair) for m in ("resolution", "selectivity", "rrt")),
        *(criterion(m, **window) for m in ("baseline_noise", "baseline_drift")),
        criterion("permitted_rsd", upper_limit=102),
        criterion("signal_to_noise", min="10"),
        criterion("flagged_peaks", flag="saturated"),
    ]
    rows = [row("blank", peaks({4: 0.5}))]
    for n, area in enumerate((1000, 1003, 998, 1001, 996, 1002)):
        cells = {"amounts": {"Drug": 0.5}, "preparation": str(1 + n // 5)}
        rows.append(row("standard", peaks({3.5: 200, 4 + 0.002 * n: area}), **cells))
    for convention in ("usp", "ph_eur", "chp"):
        settings = {"convention": convention, "column_length_mm": 150, "retention": {"dead_time_min": 0.8}}
        components = [DRUG, {"name": "Before", "rt_min": 3.5}]
        yield (
            f"suitability, {convention}",
            case(*rows, components=components, suitability=criteria, **settings),
        )
    yield (
        "suitability, peak to valley",
        case(
            row("suitability", peaks({4: 300, 4.18: 1000})),
            components=[DRUG, {"name": "After", "rt_min": 4.19}],
            suitability=[criterion("peak_to_valley", other="After", min="1.5")],
        ),
    )


def internal_standard():
    components = [DRUG | {"internal_standard": "Marker"}, {"name": "Marker", "rt_min": 5}]
    levels = [
        row("standard", peaks({4: drug, 5: marker}), amounts={"Drug": amount, "Marker": 2})
        for drug, marker, amount in ((404, 1000, 1), (642, 800, 2), (1438, 1200, 3), (1603, 1000, 4))
    ]
    sample = row("sample", peaks({4: 900, 5: 910}), amounts={"Marker": 2})
    for curve in ("average", "linear"):
        quantitation = {"technique": "internal", "curve": curve}
        yield f"internal, {curve}", case(*levels, sample, components=components, quantitation=quantitation)
    given = [components[0] | {"correction_factor": 1.25}, components[1]]
    yield "internal, given factor", case(sample, components=given, quantitation={"technique": "internal"})


def normalisation():
    factors = {2: 0.97, 3: 1, 4: 0.96, 5: 0.98}
    named = [{"name": f"C{at}", "rt_min": at, "correction_factor": f} for at, f in factors.items()]
    yield (
        "normalisation",
        case(
            row("sample", peaks({1: 5000, 2: 120, 3: 75, 3.5: 9, 4: 140, 5: 105})),
            components=[*named, {"name": "Solvent", "rt_min": 1, "solvent": True}],
            quantitation={"technique": "normalisation"},
            limits=[limit("percent", "25.0", "35.0", "C4")],
        ),
    )
    yield (
        "normalisation, measured factors",
        case(
            row("standard", peaks({2: 380, 4: 500}), amounts={"Drug": 1, "Other": 1}),
            row("sample", peaks({2: 100, 4: 800})),
            components=[DRUG, {"name": "Other", "rt_min": 2}],
            quantitation={"technique": "normalisation", "correction_factors": "measured"},
        ),
    )


def addition():
    quantitation = {"technique": "addition"}
    series = [
        row("sample", peaks({4: area}), added={"Drug": c}) for c, area in enumerate((305, 495, 697, 903))
    ]
    yield "addition, several", case(*series, quantitation=quantitation)
    yield (
        "addition, with a neighbour",
        case(
            weighed({4: 300, 5: 800}),
            weighed({4: 450, 5: 720}, added={"Drug": 0.05}),
            components=[DRUG | {"neighbour": "Next"}, {"name": "Next", "rt_min": 5}],
            quantitation=quantitation,
        ),
    )


def impurities():
    settings = {
        "components": [DRUG, {"name": "Known", "rrt": 0.5, "correction_factor": 1.5}],
        "limits": [
            limit("percent", None, "0.40", "Known"),
            limit("unspecified_percent", None, "0.10", None),
            limit("total_impurities_percent", None, "0.5", None),
        ],
    }
    samples = [
        row("sample", peaks({2: 15, 3: 7, 4: 10_000, 5.2: 2})),
        row("sample", peaks({2: 40, 4: 10_000, 5.2: 25}), sample="B"),
        row("sample", peaks({4: 10_000}), sample="C"),
    ]
    reference = row("standard", peaks({4: 100}), percent_of_test=1)
    for basis, rows in (("diluted_reference", [reference, *samples]), ("area_percent", samples)):
        quantitation = {
            "technique": "impurities",
            "impurity_basis": basis,
            "reporting_threshold_percent": "0.05",
        }
        yield f"impurities, {basis}", case(*rows, quantitation=quantitation, **settings)


def retention_index():
    alkanes = [{"name": f"C{n}", "rt_min": at, "carbon_number": n} for n, at in ((8, 2), (9, 3), (11, 5))]
    rows = row("ladder", peaks({2: 100, 3: 100, 5: 100})), row("sample", peaks({4: 300}))
    for retention in ({"index": "kovats", "dead_time_min": 1}, {"index": "linear"}):
        yield (
            f"retention index, {retention['index']}",
            case(*rows, components=[DRUG, *alkanes], retention=retention),
        )


def gpc():
    """On this column log10 M = 11 − 0.42 V."""
    total = (11 - math.log10(180)) / 0.42
    line = Column(-0.42 * math.log(10) * (total - 9), 0, 0, 0, 9, total, flow_ml_min=1, points=1200, drift=1)
    polymer = Polymer(60000, 1.5)
    sample = row("sample", line.broad(polymer))
    given = {"calibration": "polynomial", "flow_ml_min": 1, "coefficients": [11, -0.42], "range_ml": [10, 20]}
    constants = {"standard_k_ml_g": 0.014, "standard_a": 0.7}

    def polymers(*rows, channel=None, **section):
        return case(
            *rows, components=[], channel=channel, gpc=section, limits=[limit("mw", "20000", None, None)]
        )

    narrow = [row("standard", line.narrow(m, n), mp=m) for n, m in enumerate((2e6, 6e5, 2e5, 4e4, 8e3, 2e3))]
    yield "GPC, narrow", polymers(*narrow, sample, calibration="narrow", flow_ml_min=1, mv_exponent=0.7)
    stated = {"baseline_ml": [8, 22], "limits_ml": [12, 18.5], "negative_slices": "zero"}
    yield "GPC, stated limits", polymers(sample, **given | stated, shares=[1e4, 1e5], void_ml=9, total_ml=21)
    converted = constants | {"sample_k_ml_g": 0.05, "sample_a": 0.6}
    yield "GPC, universal", polymers(sample, **given, mark_houwink=converted)
    dip = 2 * np.exp(-0.5 * ((line.volumes - 19.5) / 0.2) ** 2)
    yield "GPC, solvent dip", polymers(row("sample", line.trace(line.elution(polymer) - dip)), **given)
    marked = line.trace(line.elution(polymer) + line.peak(22))
    slow = row("sample", replace(marked, time_min=1.005 * marked.time_min))
    yield "GPC, flow marker", polymers(slow, **given, flow_marker={"volume_ml": 22})
    wide = replace(line, broadening_ml=0.3)
    rows = row("broadening", wide.narrow(30000)), row("sample", wide.broad(polymer))
    yield "GPC, broadening", polymers(*rows, **given)
    shape = line.elution(polymer)
    concentration = 2e-4 * shape / np.trapezoid(shape, line.volumes)  # 100 µL of 2 mg/mL
    viscosity = 0.05 * (0.28 * line.mass(line.volumes) ** 1.7) ** (0.6 / 1.6)
    noise = np.random.default_rng(1).normal(0, 0.002, shape.size)
    second = Trace(line.volumes, 1000 * viscosity * concentration + 3 + noise, "DP", "mV")
    viscometer = {"channel": "DP", "injection_ul": 100, "factor": 0.001}
    both = row("sample", line.broad(polymer), second, weight_mg=20, volume_ml=10)
    yield (
        "GPC, viscometer",
        polymers(both, channel="RI", **given, mark_houwink=constants, viscometer=viscometer),
    )


def dextran():
    column = Column(points=1500, drift=0.5)
    markers = [row("marker", column.marker(seed)) for seed in (1, 2)]
    standards = [
        row("standard", column.broad(Polymer(mw, dispersity), seed), mw=mw)
        for seed, (mw, dispersity) in enumerate(DEXTRANS)
    ]
    certified = {"mw_min": "39000", "mw_max": "42000", "high_min": "100000", "high_max": "115000"}
    certified |= {"low_min": "10000", "low_max": "11000"}
    lot = Polymer(40500, 1.55)
    tested = [row("performance", column.broad(lot, 7), **certified), row("sample", column.broad(lot, 9))]
    limits = [limit("mw", "35000", "45000", None), limit("mw_high_10", None, "110000", None)]

    def dextrans(*rows, convention="ph_eur", inputs=None, **section):
        section |= {"calibration": "dextran", "flow_ml_min": 0.5, "fit_days": 30}
        return case(
            *markers, *rows, inputs=inputs, components=[], convention=convention, gpc=section, limits=limits
        )

    yield "dextran, Ph. Eur.", dextrans(*standards, *tested)
    yield "dextran, USP", dextrans(*standards, *tested, convention="usp", fractions="exact", sections=200)
    yield "dextran, cubic", dextrans(*standards, *tested, form="cubic_k")
    yield "dextran, stored", dextrans(*tested, inputs={"calibrated_by": "dextran, Ph. Eur."})
    label_errors = {
        "slow to converge": (3, -3, -4, 3, -4),  # v1 stops this fit early, where SciPy's scaling shows
        "labels off": (4, -4, 4.5, -4.5, 4),
        "wrong label": (0, 0, 30, 0, 0),
    }
    for name, errors in label_errors.items():
        labelled = [s | {"mw": s["mw"] * (1 + e / 100)} for s, e in zip(standards, errors, strict=True)]
        yield f"dextran, {name}", dextrans(*labelled, tested[1])


def typed():
    entries = [
        {"name": "Water", "unit": "%", "max": "0.5", "values": [0.44, 0.47]},
        {"name": "pH", "min": "5.0", "max": "7.0", "values": [6.6, 7.2]},
        {"name": "Density", "values": [1.2345, 1.2356], "decimals": 4},
        {"name": "Appearance", "requirement": "White powder", "observation": "White", "complies": True},
    ]
    yield "typed", case(components=[], inputs={"typed": [entry | {"sample": "A"} for entry in entries]})


def sequences():
    """Each case comes with its name. A stored calibration comes after the case that makes it."""
    techniques = (external_standard, suitability, internal_standard, normalisation, addition, impurities)
    for technique in (*techniques, retention_index, gpc, dextran, typed):
        yield from technique()
