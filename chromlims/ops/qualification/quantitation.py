"""These cases check each technique, the curves and the retention indices against known answers."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from chromlims.ops.qualification.checks import Check, Item, check_number
from chromlims.ops.qualification.runs import DRUG, Run, row, standard
from reports.blocks import Chart, Colour, Series
from wording import gettext

_OTHER = {"name": "Other", "rt_min": 4.5}


def _check_result(
    name: str,
    run: Run,
    expected: float,
    source: str,
    quantity: str = "amount",
    component: str | None = "Drug",
    sample: str = "S",
    percent: float = 0.1,
) -> Check:
    unit = "mg/mL" if quantity == "amount" else "%"
    return check_number(
        name, expected, unit, source, lambda: run.value(quantity, component, sample), percent=percent
    )


def techniques() -> Iterator[Item]:
    yield gettext(
        "Each source is the calculation written out, from the simulated areas and the sequence table."
    )
    rows = standard({3: 990}, 0.5), standard({3: 1010}, 0.5), row("sample", {3: 900}, dilution=10)
    source = "10 × 0.5 × 900 / 1000"
    yield _check_result(gettext("External standard, by area"), Run(*rows), 4.5, source)
    yield _check_result(
        gettext("External standard, by height"), Run(*rows, quantitation={"response": "height"}), 4.5, source
    )

    run = Run(
        standard({3: 1000}, 1),
        row("sample", {3: 1010}),
        standard({3: 1020}, 1),
        row("sample", {3: 1010}, sample="T"),
        standard({3: 1060}, 1),
        quantitation={"bracketing": "enclosing"},
    )
    yield _check_result(gettext("Bracketing, first sample"), run, 1, "1010 / mean(1000, 1020)")
    yield _check_result(
        gettext("Bracketing, second sample"), run, 1010 / 1040, "1010 / mean(1020, 1060)", sample="T"
    )

    internal = {"technique": "internal"}
    sample = row("sample", {3: 600, 4.5: 400}, amounts={"Other": 0.2})
    components = [DRUG | {"internal_standard": "Other"}, _OTHER]
    mixture = row("standard", {3: 1000, 4.5: 500}, amounts={"Drug": 0.5, "Other": 0.2})
    run = Run(mixture, sample, components=components, quantitation=internal)
    yield _check_result(gettext("Internal standard, measured"), run, 0.375, "0.5 × (600/400) / (1000/500)")
    run = Run(sample, components=[components[0] | {"correction_factor": 1.1}, _OTHER], quantitation=internal)
    yield _check_result(gettext("Internal standard, given f"), run, 0.33, "1.1 × (600/400) × 0.2")

    addition = {"technique": "addition"}
    native = row("sample", {3: 400, 4.5: 500})
    run = Run(native, row("sample", {3: 900, 4.5: 500}, added={"Drug": 0.25}), quantitation=addition)
    yield _check_result(gettext("Standard addition"), run, 0.2, "0.25 / (900/400 − 1)")
    spiked = row("sample", {3: 900, 4.5: 450}, added={"Drug": 0.3})
    run = Run(native, spiked, components=[DRUG | {"neighbour": "Other"}, _OTHER], quantitation=addition)
    yield _check_result(gettext("Addition with a neighbour"), run, 0.2, "0.3 / ((900/450) / (400/500) − 1)")

    factors = {1: 0.97, 2: 1, 3: 0.96, 4: 0.98}
    run = Run(
        row("sample", {1: 120, 2: 75, 3: 140, 4: 105}),
        components=[{"name": f"P{rt}", "rt_min": rt, "correction_factor": f} for rt, f in factors.items()],
        quantitation={"technique": "normalisation"},
    )
    source = "100 × 0.97 × 120 / (0.97 × 120 + 75 + 0.96 × 140 + 0.98 × 105)"
    yield _check_result(gettext("Normalisation"), run, 11640 / 428.7, source, "percent", "P1")
    yield from _impurities()


def _impurities() -> Iterator[Item]:
    """Check the impurity calculations. The peak at 1 min is under the reporting threshold."""
    sample = row("sample", {1: 3, 2: 12, 3: 10000, 4.5: 20})
    components = [DRUG, _OTHER | {"correction_factor": 1.5}]
    settings = {"technique": "impurities", "reporting_threshold_percent": "0.05"}
    run = Run(
        row("standard", {3: 98}, percent_of_test=1), sample, components=components, quantitation=settings
    )
    source = "1 % × 1.5 × 20 / 98"
    yield _check_result(
        gettext("Impurity against a reference"), run, 30 / 98, source, "percent", "Other", percent=1
    )
    source, total = gettext("1 % × (30 + 12) / 98; an area of 3 is under 0.05 %"), "total_impurities_percent"
    yield _check_result(gettext("Total impurities"), run, 42 / 98, source, total, None, percent=1)
    run = Run(sample, components=components, quantitation=settings | {"impurity_basis": "area_percent"})
    source = "100 × 30 / (3 + 12 + 10000 + 30)"
    yield _check_result(
        gettext("Impurity by area per cent"), run, 3000 / 10045, source, "percent", "Other", percent=1
    )


def content() -> Iterator[Item]:
    yield (
        gettext(
            "A standard of 0.5 mg/mL and potency 99.2 % gives an area of 1000. The sample, 51 mg in 100 "
            "mL, gives 980, and so holds c = 0.5 × 0.992 × 0.98 = 0.48608 mg/mL."
        )
    )
    reference = standard({3: 1000}, 0.5, potencies={"Drug": 99.2})

    def run(cells: dict[str, float], **method: Any) -> Run:
        return Run(reference, row("sample", {3: 980}, weight_mg=51, volume_ml=100, **cells), **method)

    as_is, quantity = 4860.8 / 51, "content_percent"
    yield _check_result(gettext("Content, with potency"), run({}), as_is, "100 × c × 100 / 51", quantity)
    dried = run({"water_percent": 4}, quantitation={"dried_basis": True})
    yield _check_result(
        gettext("Content on the dried basis"),
        dried,
        as_is / 0.96,
        gettext("content × 100 / (100 − 4)"),
        quantity,
    )
    salt = run({}, components=[DRUG | {"salt_factor": 0.9}])
    yield _check_result(
        gettext("Content with a salt factor"), salt, as_is * 0.9, gettext("content × 0.9"), quantity
    )
    tablet = run({"unit_weight_mg": 260}, components=[DRUG | {"label_claim_mg": 250}])
    yield _check_result(
        gettext("Per cent of label claim"),
        tablet,
        as_is * 1.04,
        gettext("content × 260 / 250"),
        "label_claim_percent",
    )


def _calibration_run(points: Iterable[tuple[float, float]], area: float, **settings: str) -> Run:
    return Run(*(standard({3: y}, x) for x, y in points), row("sample", {3: area}), quantitation=settings)


def _check_coefficient(
    name: str, run: Run, power: int, expected: float, source: str, **tolerance: float
) -> Check:
    return check_number(
        name, expected, "", source, lambda: run.output.calibrations[0].coefficients[power], **tolerance
    )


def curves() -> Iterator[Item]:
    yield (
        gettext(
            "The lines are fitted to areas of 100, 220 and 380 at amounts of 1, 2 and 4; the fractions "
            "solve their normal equations. NoInt1 is from NIST's Statistical Reference Datasets; its y "
            "are areas."
        )
    )
    points = (1, 100), (2, 220), (4, 380)
    lines: tuple[tuple[str, str, int, int, int, Colour], ...] = (
        ("none", gettext("Unweighted"), 20 * 7, 640, 7, "grey"),
        ("1/x", gettext("Weighted 1/x"), 140, 1240, 13, "blue"),
        ("1/x2", gettext("Weighted 1/x²"), 20, 700, 7, "green"),
    )
    fitted = []
    for weighting, name, intercept, slope, over, colour in lines:
        run = _calibration_run(points, 150, curve="linear", weighting=weighting)
        yield _check_coefficient(
            gettext("{name}: slope", name=name), run, 1, slope / over, f"{slope} / {over}", percent=0.1
        )
        yield _check_coefficient(
            gettext("{name}: intercept", name=name),
            run,
            0,
            intercept / over,
            f"{intercept} / {over}",
            within=0.1,
        )
        amount = (150 * over - intercept) / slope
        yield _check_result(
            gettext("{name}: sample", name=name), run, amount, gettext("(150 − intercept) / slope")
        )
        fitted.append((name, run, colour))

    run = _calibration_run(((x, 10 + 200 * x - 8 * x * x) for x in range(1, 6)), 460, curve="quadratic")
    yield _check_result(gettext("Quadratic: sample"), run, 2.5, "460 = 10 + 200 c − 8 c²")

    nist, source = _calibration_run(((x, x + 70) for x in range(60, 71)), 135, curve="origin"), "NIST NoInt1"
    yield _check_coefficient(
        gettext("Through the origin: slope"), nist, 1, 2.07438016528926, source, percent=0.1
    )

    def statistic(name: str) -> object:
        return getattr(nist.output.calibrations[0], name)

    name = gettext("Through the origin: residual SD")
    yield check_number(name, 3.56753034006338, "", source, lambda: statistic("residual_sd"), percent=1)
    yield check_number(
        gettext("Through the origin: r²"),
        0.999365492298663,
        "",
        source,
        lambda: statistic("r_squared"),
        within=1e-4,
    )

    series = [Series(gettext("Standards"), [x for x, _ in points], [y for _, y in points], "points", "ink")]
    for name, run, colour in fitted:
        b0, b1 = run.output.calibrations[0].coefficients
        series.append(Series(name, [0, 4], [b0, b0 + 4 * b1], colour=colour))
    yield Chart(
        gettext("Simulated standards, and the lines found"),
        gettext("Amount (mg/mL)"),
        gettext("Area (mAU·s)"),
        series,
    )


def indices() -> Iterator[Item]:
    yield gettext(
        "Octane elutes at 2 min, nonane at 5 min and the sample's peak at 3 min. The dead time is 1 min."
    )
    alkanes = [{"name": f"C{n}", "rt_min": rt, "carbon_number": n} for n, rt in ((8, 2), (9, 5))]

    def check(name: str, index: str, expected: float, source: str) -> Check:
        run = Run(
            row("ladder", {2: 500, 5: 500}),
            row("sample", {3: 500}),
            components=[DRUG, *alkanes],
            retention={"index": index, "dead_time_min": 1},
            quantitation={"technique": "normalisation"},
        )
        return check_number(name, expected, "", source, lambda: run.value("retention_index"), within=0.5)

    yield check(
        gettext("Kovats index"), "kovats", 100 * (8 + math.log(2) / math.log(4)), "100 (8 + log 2 / log 4)"
    )
    yield check(gettext("Linear index"), "linear", 100 * (8 + 1 / 3), "100 (8 + 1/3)")
