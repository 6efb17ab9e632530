"""These functions show a GPC calibration and the molar mass distributions."""

from collections.abc import Collection, Sequence
from typing import cast

from django.urls import reverse

from analysis.core.labels import LABELS
from analysis.method.quantities import Quantity
from analysis.results.gpc import Alternative, DextranFit, GpcCalibration, GpcInjection, Target
from analysis.results.output import InjectionResult
from chromlims.sequences.blocks import gpc_charts
from chromlims.sequences.blocks.charts import injection_name
from chromlims.sequences.blocks.results import pass_badge
from chromlims.sequences.models import Run
from chromlims.web.blocks import known_facts
from chromlims.web.formatting import format_fixed, format_number, format_trimmed, with_unit
from reports.blocks import Block, Cell, Facts, Section, Table, Text
from wording import gettext, joined, ngettext


def _ml(volume: float | None) -> str:
    return with_unit(format_fixed(volume, 3), "mL")


def _mass_range(masses: Sequence[float]) -> str | None:
    if not masses:
        return None
    low, high = format_number(min(masses), 3), format_number(max(masses), 3)
    return gettext("{low} to {high} g/mol", low=low, high=high)


def _format_near_limit(value: float, centre: float, tolerance: float, decimals: int) -> str:
    """Format a value, with more decimals where fewer would round a failing value onto its limit."""
    while abs(round(value, decimals) - centre) <= tolerance < abs(value - centre) and decimals < 9:
        decimals += 1
    return format_fixed(value, decimals)


def average_text(gpc: GpcInjection, quantity: str, unit: str = "") -> str:
    text = with_unit(format_number(gpc.averages.get(quantity), 5), unit)
    return gettext("{text} (in doubt)", text=text) if quantity in gpc.doubts else text


def _targets_table(targets: Sequence[Target], caption: str = "") -> Table:
    rows: list[list[Cell]] = [
        [
            str(t.position),
            t.name,
            format_fixed(t.kd, 3),
            format_trimmed(t.declared),
            _format_near_limit(t.found, t.declared, t.tolerance, 2 if t.glucose else 0),
            _format_near_limit(t.recovery_percent, 100, t.tolerance_percent, 2),
            f"{t.declared:g} ± {t.tolerance:g}" if t.glucose else f"± {t.tolerance_percent:g} %",
            pass_badge(t.passed),
        ]
        for t in targets
    ]
    header = [
        gettext("Injection"),
        gettext("Standard"),
        gettext("K at apex"),
        gettext("Declared Mw"),
        gettext("Found Mw"),
        gettext("Recovery (%)"),
        gettext("Limit"),
        gettext("Verdict"),
    ]
    return Table(header, rows, [0, 2, 3, 4, 5], caption)


def fit_blocks(fit: DextranFit) -> list[Block]:
    spread = fit.curve_uncertainty_percent
    facts: dict[str, Cell | None] = {
        gettext("Curve"): LABELS[fit.form],
        gettext("Fitted by"): LABELS[fit.criterion],
        gettext("V0 and Vt of the fit"): gettext(
            "{first} and {second}", first=_ml(fit.void_ml), second=_ml(fit.total_ml)
        ),
        gettext("V0 taken at"): LABELS[fit.void_volume],
        gettext("Worst residual"): gettext("{share:.2f} of its tolerance", share=fit.worst),
        gettext("Degrees of freedom"): str(fit.degrees_of_freedom),
        gettext("M is determined to"): f"± {format_number(spread, 2)} %" if spread else None,
    }
    parameters = [
        [
            p.name,
            format_number(p.value, 8),
            format_number(p.uncertainty, 2) if p.uncertainty else gettext("undetermined"),
        ]
        for p in fit.parameters
    ]
    five = "M = b5 + exp(b4 + b1 K + b2 K² + b3 K³)" if fit.form == "five_parameter" else ""
    return [
        known_facts(facts),
        *gpc_charts.recovery_charts(fit.targets),
        _targets_table(fit.targets),
        Table([gettext("Parameter"), gettext("Value"), gettext("Uncertainty")], parameters, [1, 2], five),
        Text(
            gettext("An uncertainty is the standard deviation if each target is off by half its tolerance."),
            "muted",
        ),
    ]


def _alternative_section(other: Alternative, positions: Collection[int]) -> Section:
    places = sorted((*other.at_standards, *other.between_standards), key=lambda d: d.volume_ml)
    along = [
        [
            gettext("At injection {position}", position=d.position)
            if d.position
            else gettext("Largest in the gap"),
            format_fixed(d.kd, 3),
            format_number(d.compendial, 5),
            format_number(d.other, 5),
            f"{d.percent:+.2f}",
        ]
        for d in places
    ]
    on_samples = [
        [
            str(d.position),
            LABELS[d.quantity],
            format_number(d.compendial, 5),
            format_number(d.other, 5),
            f"{d.percent:+.2f}",
        ]
        for d in other.samples
        if d.position in positions
    ]
    compared = [gettext("Five parameters"), gettext("This form"), gettext("Difference (%)")]
    body: list[Block] = [
        Facts(
            [
                (
                    gettext("Coefficients of log10 M, ascending"),
                    "; ".join(format_number(c, 8) for c in other.coefficients),
                )
            ]
        ),
        _targets_table(other.targets, gettext("Its own recoveries")),
        Table(
            [gettext("Where"), "K", *compared], along, [1, 2, 3, 4], gettext("M at and between the standards")
        ),
    ]
    if on_samples:
        body.append(
            Table(
                [gettext("Injection"), gettext("Quantity"), *compared],
                on_samples,
                [2, 3, 4],
                gettext("On the samples"),
            )
        )
    return Section(other.label, body, folded=True)


def _calibration_blocks(c: GpcCalibration, positions: Collection[int]) -> list[Block]:
    volumes = c.range_ml
    facts = {
        gettext("Calibration"): LABELS[c.kind],
        gettext("Calibrated volumes"): volumes
        and gettext("{min} to {max}", min=format_fixed(volumes[0], 3), max=_ml(volumes[1])),
        gettext("Calibrated masses"): _mass_range(c.range_mass or ()),
        gettext("For the sample's polymer"): _mass_range(c.sample_curve.mass if c.sample_curve else ()),
        "V0": _ml(c.void_ml),
        "Vt": _ml(c.total_ml),
        "r²": format_fixed(c.r_squared, 6),
        gettext("Band broadening σ"): _ml(c.broadening_sigma_ml),
        gettext("Coefficients of log10 M against mL, ascending"): "; ".join(
            format_trimmed(value) for value in c.coefficients
        ),
    }
    body: list[Block] = [Text(c.why, "bad")] if c.why else []
    body += [known_facts(facts), *gpc_charts.calibration_charts(c)]
    if c.points:
        header = [
            gettext("Injection"),
            gettext("Apex (mL)"),
            gettext("Declared Mp"),
            gettext("On the curve"),
            gettext("Residual (%)"),
            "dlog M / dV",
            gettext("mL per decade"),
        ]
        rows = [
            [
                str(p.position),
                format_fixed(p.volume_ml, 3),
                format_trimmed(p.declared),
                format_number(p.found, 5),
                format_fixed(p.residual_percent, 2),
                format_number(p.slope, 4),
                format_number(p.resolving_power, 4),
            ]
            for p in c.points
        ]
        body.append(Table(header, rows, range(7)))
    if c.fit:
        stored = Text(
            gettext("This is a stored fit. Its injections are those of the sequence that made it."), "muted"
        )
        fit = fit_blocks(c.fit)
        body.append(Section(gettext("Dextran fit"), [stored, *fit] if c.stored else fit))
    if c.alternatives:
        others = [_alternative_section(other, positions) for other in c.alternatives]
        body.append(
            Section(
                gettext("Four-parameter forms, not compendial"), [gpc_charts.difference_chart(c), *others]
            )
        )
    return body


def distribution_section(run: Run, injection: InjectionResult, *, folded: bool = False) -> list[Block]:
    gpc, method = injection.gpc, run.inputs.method
    if gpc is None or not (gpc.distribution or gpc.why):
        return []
    facts: dict[str, str | None] = {
        LABELS[q]: average_text(gpc, q, method.unit_of(cast(Quantity, q))) for q in gpc.averages
    }
    facts |= {
        gettext("Share {span} g/mol", span=span): f"{format_fixed(share, 2)} %"
        for span, share in gpc.shares.items()
    }
    shares = {
        gettext("Outside the calibration"): gpc.outside_percent,
        gettext("At Kd < 0"): gpc.excluded_percent,
        gettext("At Kd > 1"): gpc.adsorbed_percent,
    }
    facts |= {
        LABELS["kd"]: format_fixed(gpc.kd, 3),
        gettext("Flow-marker factor"): format_fixed(gpc.flow_factor, 5),
    }
    facts |= {
        name: gettext("{percent:.2f} % of the area", percent=share)
        for name, share in shares.items()
        if share and share >= 0.005
    }
    body: list[Block] = [Text(gpc.why, "bad")] if gpc.why else []
    body += [*gpc_charts.distribution_charts(gpc), known_facts(facts)]
    body += [Text(joined(": ", [LABELS[q], why]), "muted") for q, why in gpc.doubts.items() if why != gpc.why]
    if gpc.distribution and method.gpc and method.gpc.form != "five_parameter":
        body.append(Text(gettext("Read on this curve: {form}.", form=LABELS[method.gpc.form]), "muted"))
    if gpc.fractions:
        rows = [
            [
                LABELS[f.rule],
                format_number(f.high, 5),
                format_number(f.low, 5),
                gettext("Yes") if f.used else gettext("No"),
            ]
            for f in gpc.fractions
        ]
        header = [
            gettext("Rule"),
            gettext("Mw of the 10 % high fraction"),
            gettext("Mw of the 10 % low fraction"),
            gettext("Used by the method"),
        ]
        body.append(
            Table(
                header,
                rows,
                [1, 2],
                ngettext(
                    "Both rules, on {count} section", "Both rules, on {count} sections", gpc.sections or 0
                ),
            )
        )
    if gpc.distribution:
        url = reverse("sequences:slices", args=[run.pk, injection.position])
        body.append(Text(gettext("Export the slice table as CSV"), link=url, printed=False))
    return [
        Section(
            gettext("Distribution of injection {injection}", injection=injection_name(injection)),
            body,
            folded,
        )
    ]


def gpc_sections(run: Run, sample: str | None = None) -> list[Block]:
    """Return the distributions and the calibration. With `sample`, other samples are left out."""
    output = run.output
    if output.gpc is None:
        return []
    shown = [i for i in output.injections if i.type == "sample" and sample in (None, i.sample)]
    body = [block for i in shown for block in distribution_section(run, i, folded=len(shown) > 3)]
    distributions = {
        injection_name(i): i.gpc.distribution
        for i in shown
        if i.gpc and i.gpc.distribution and not i.excluded
    }
    if len(distributions) > 1:
        body[:0] = gpc_charts.overlay_charts(distributions)[:1]
    lots = reverse("sequences:overlay", args=[run.sequence.version.method_id])
    body.append(Text(gettext("Overlay lots from other sequences"), link=lots, printed=False))
    calibration = Section(
        gettext("GPC calibration"), _calibration_blocks(output.gpc, [i.position for i in shown])
    )
    return [Section(gettext("Molar mass distributions"), body), calibration] if shown else [calibration]
