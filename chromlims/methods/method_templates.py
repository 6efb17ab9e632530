"""A new method can start from these templates. They leave empty what only the lab can know."""

from dataclasses import dataclass
from typing import Any

from chromlims.methods.prefill import EXAMPLES, REPEATABILITY, RESOLUTION, TAILING, USUAL_CRITERIA, Prefill
from wording import Message, coded, gettext


@dataclass(frozen=True)
class Template:
    title: Message
    about: Message
    instructions: Message
    tests: Message  # of the specification
    values: dict[str, Any]

    @property
    def prefill(self) -> Prefill:
        notes = [
            self.instructions,
            gettext("Tests for the specification: {tests}", tests=self.tests),
            EXAMPLES,
        ]
        return Prefill(
            self.values, coded("filled_from_template", "From the template {title}.", title=self.title), notes
        )


def _dextran(grade: int, performance_grade: str, mw: tuple[int, int], high: int, low: int) -> Template:
    return Template(
        gettext("Dextran {grade}", grade=grade),
        gettext("The pharmacopoeial fit to five dextrans and glucose, with a performance standard."),
        gettext(
            "Fill in the method's name, the flow, and the pharmacopoeia. Register the lots of the five "
            "standards and of dextran {grade} for the performance test.",
            grade=performance_grade,
        ),
        gettext(
            "Mw {min} to {max}; 10 % high fraction ≤ {high}; 10 % low fraction ≥ {low}.",
            min=mw[0],
            max=mw[1],
            high=high,
            low=low,
        ),
        {"convention": "ph_eur", "gpc": {"calibration": "dextran", "performance_required": True}},
    )


TEMPLATES = {
    "assay": Template(
        gettext("Assay"),
        gettext("Content against an external standard."),
        gettext(
            "Fill in the method's name, and the analyte's name and retention time. Remove the "
            "resolution if no peak comes before the analyte."
        ),
        gettext("Content of the analyte, such as 98.0 to 102.0 %."),
        {
            "components": [{"main": True, "prompts": {"name": gettext("Analyte")}}],
            "suitability": USUAL_CRITERIA,
        },
    ),
    "impurities": Template(
        gettext("Impurities"),
        gettext("Related substances against a diluted reference, with the noise from a blank."),
        gettext(
            "Fill in the method's name, the main peak's name and retention time, each named impurity's "
            "relative retention and correction factor, and the reporting threshold. Add the resolution "
            "of the closest pair."
        ),
        gettext(
            "Each named impurity, such as ≤ 0.15 %; any unspecified impurity ≤ 0.10 %; total impurities "
            "≤ 0.5 %."
        ),
        {
            "quantitation": {"technique": "impurities", "reporting_threshold_percent": "0.05"},
            "components": [
                {"main": True, "prompts": {"name": gettext("Main peak")}},
                {"prompts": {"name": gettext("Impurity")}},
            ],
            "suitability": [
                TAILING,
                {"measure": "signal_to_noise", "min": "10"},
                REPEATABILITY | {"max": "5.0", "injections": 6},
            ],
        },
    ),
    "internal": Template(
        gettext("GC internal standard"),
        gettext("Content from the ratio of the analyte's area to an internal standard's."),
        gettext(
            "Fill in the method's name, and both peaks' names and retention times. In the analyte's "
            "row, name its internal standard. If the analyte comes first, take the resolution against "
            "the internal standard."
        ),
        gettext("Content of each analyte, such as 98.0 to 102.0 %, or ≤ 0.50 % for a residual solvent."),
        {
            "quantitation": {"technique": "internal"},
            "components": [
                {"main": True, "prompts": {"name": gettext("Analyte")}},
                {"prompts": {"name": gettext("Internal standard")}},
            ],
            "suitability": [RESOLUTION, TAILING, REPEATABILITY | {"measure": "ratio_rsd"}],
        },
    ),
    "gpc": Template(
        gettext("GPC"),
        gettext("Molar mass averages from a curve through narrow standards."),
        gettext(
            "Fill in the method's name, the flow, and the order of the curve. Register each standard's "
            "lot with its Mp."
        ),
        gettext("Mw, Mn and dispersity, with the product's own limits."),
        {"gpc": {"calibration": "narrow"}},
    ),
    "dextran-40": _dextran(40, "40", mw=(35000, 45000), high=110000, low=7000),
    "dextran-70": _dextran(70, "60/70", mw=(64000, 76000), high=185000, low=15000),
}
