"""These functions print a GPC calibration and its injections as tables."""

from analysis.core.labels import LABELS
from analysis.results.gpc import Alternative, DextranFit, GpcCalibration
from analysis.results.output import SequenceResult
from chromlims.cli.printing import format_number, print_line, print_table


def print_gpc(result: SequenceResult, gpc: GpcCalibration) -> None:
    print_line(f"GPC calibration: {LABELS[gpc.kind].lower()}{', stored' if gpc.stored else ''}")
    if gpc.range_ml and gpc.range_mass:
        print_line(
            "Range: {:.2f} to {:.2f} mL, {:.0f} to {:.0f} g/mol".format(*gpc.range_ml, *gpc.range_mass)
        )
    if gpc.coefficients:
        print_line(f"log10 M against mL, ascending: {', '.join(f'{c:.10g}' for c in gpc.coefficients)}")
    if gpc.void_ml and gpc.total_ml:
        print_line(f"V0 {gpc.void_ml:.3f} mL, Vt {gpc.total_ml:.3f} mL")
    if gpc.broadening_sigma_ml:
        print_line(f"Band broadening: σ {gpc.broadening_sigma_ml:.4f} mL")
    print()
    print_table(
        ["Injection", "Volume (mL)", "Declared Mp", "On the curve", "Residual (%)", "mL per decade"],
        [
            [
                str(p.position),
                f"{p.volume_ml:.3f}",
                f"{p.declared:.10g}",
                format_number(p.found, ".0f"),
                format_number(p.residual_percent, "+.2f"),
                format_number(p.resolving_power, ".3f"),
            ]
            for p in gpc.points
        ],
    )
    if gpc.fit:
        _print_fit(gpc.fit)
    print_table(
        ["Other curve", "Meets the targets", "At the targets (%)", "Between them (%)", "On samples (%)"],
        [_largest_differences(alternative) for alternative in gpc.alternatives],
    )
    print_table(
        [
            *("Injection", "Type", "Sample", "Limits (min)", "Sections", "Flow factor", "Kd", "Outside (%)"),
            *("Mw", "High / low, whole sections", "High / low, exact"),
        ],
        [
            [
                *(str(i.position), LABELS[i.type], i.sample),
                "{:.2f} to {:.2f}".format(*i.gpc.limits_min),
                str(i.gpc.sections),
                format_number(i.gpc.flow_factor, ".5f"),
                format_number(i.gpc.kd, ".3f"),
                format_number(i.gpc.outside_percent, ".1f"),
                format_number(i.gpc.averages.get("mw"), ".0f")
                + (" (in doubt)" if "mw" in i.gpc.doubts else ""),
                *(
                    [
                        f"{format_number(f.high, '.0f')} / {format_number(f.low, '.0f')}"
                        for f in i.gpc.fractions
                    ]
                    or ["", ""]
                ),
            ]
            for i in result.injections
            if i.gpc and i.gpc.limits_min
        ],
    )


def _print_fit(fit: DextranFit) -> None:
    print_line(
        f"{LABELS[fit.form]}: {LABELS[fit.criterion].lower()}; worst residual {fit.worst:.2f} tolerances"
    )
    print_table(
        ["Parameter", "Value", "Uncertainty"],
        [
            [p.name, f"{p.value:.10g}", format_number(p.uncertainty, ".2g") or "undetermined"]
            for p in fit.parameters
        ],
    )


def _largest_differences(alternative: Alternative) -> list[str]:
    groups = alternative.at_standards, alternative.between_standards, alternative.samples
    largest = (max((row.percent for row in rows), key=abs, default=None) for rows in groups)
    return [
        alternative.label,
        "yes" if alternative.passed else "NO",
        *(format_number(x, "+.2f") for x in largest),
    ]
