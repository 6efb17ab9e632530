"""These functions print a GPC calibration and its injections as tables."""

from analysis.core.labels import LABELS, in_sentence
from analysis.results.gpc import Alternative, DextranFit, GpcCalibration
from analysis.results.output import SequenceResult
from chromlims.cli.printing import format_number, format_range, print_line, print_table
from wording import gettext


def print_gpc(result: SequenceResult, gpc: GpcCalibration) -> None:
    if gpc.stored:
        print_line(gettext("GPC calibration: {kind}, stored", kind=in_sentence(gpc.kind)))
    else:
        print_line(gettext("GPC calibration: {kind}", kind=in_sentence(gpc.kind)))
    if gpc.range_ml and gpc.range_mass:
        volumes, masses = format_range(*gpc.range_ml, ".2f"), format_range(*gpc.range_mass, ".0f")
        print_line(gettext("Range: {volumes} mL, {masses} g/mol", volumes=volumes, masses=masses))
    if gpc.coefficients:
        print_line(
            gettext(
                "log10 M against mL, ascending: {coefficients}",
                coefficients=(f"{c:.10g}" for c in gpc.coefficients),
            )
        )
    if gpc.void_ml and gpc.total_ml:
        print_line(
            gettext("V0 {void_ml:.3f} mL, Vt {total_ml:.3f} mL", void_ml=gpc.void_ml, total_ml=gpc.total_ml)
        )
    if gpc.broadening_sigma_ml:
        print_line(
            gettext(
                "Band broadening: σ {broadening_sigma_ml:.4f} mL", broadening_sigma_ml=gpc.broadening_sigma_ml
            )
        )
    print()
    print_table(
        [
            gettext("Injection"),
            gettext("Volume (mL)"),
            gettext("Declared Mp"),
            gettext("On the curve"),
            gettext("Residual (%)"),
            gettext("mL per decade"),
        ],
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
        [
            gettext("Other curve"),
            gettext("Meets the targets"),
            gettext("At the targets (%)"),
            gettext("Between them (%)"),
            gettext("On samples (%)"),
        ],
        [_largest_differences(alternative) for alternative in gpc.alternatives],
    )
    print_table(
        [
            *(
                gettext("Injection"),
                gettext("Type"),
                gettext("Sample"),
                gettext("Limits (min)"),
                gettext("Sections"),
                gettext("Flow factor"),
                gettext("Kd"),
                gettext("Outside (%)"),
            ),
            *(gettext("Mw"), gettext("High / low, whole sections"), gettext("High / low, exact")),
        ],
        [
            [
                *(str(i.position), LABELS[i.type], i.sample),
                format_range(*i.gpc.limits_min, ".2f"),
                str(i.gpc.sections),
                format_number(i.gpc.flow_factor, ".5f"),
                format_number(i.gpc.kd, ".3f"),
                format_number(i.gpc.outside_percent, ".1f"),
                _with_doubt(format_number(i.gpc.averages.get("mw"), ".0f"), "mw" in i.gpc.doubts),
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


def _with_doubt(number: str, in_doubt: bool) -> str:
    return gettext("{number} (in doubt)", number=number) if in_doubt else number


def _print_fit(fit: DextranFit) -> None:
    print_line(
        gettext(
            "{form}: {criterion}; worst residual {worst:.2f} tolerances",
            form=LABELS[fit.form],
            criterion=in_sentence(fit.criterion),
            worst=fit.worst,
        )
    )
    print_table(
        [gettext("Parameter"), gettext("Value"), gettext("Uncertainty")],
        [
            [p.name, f"{p.value:.10g}", format_number(p.uncertainty, ".2g") or gettext("undetermined")]
            for p in fit.parameters
        ],
    )


def _largest_differences(alternative: Alternative) -> list[str]:
    groups = alternative.at_standards, alternative.between_standards, alternative.samples
    largest = (max((row.percent for row in rows), key=abs, default=None) for rows in groups)
    return [
        alternative.label,
        gettext("yes") if alternative.passed else gettext("NO"),
        *(format_number(x, "+.2f") for x in largest),
    ]
