"""A new method can start from these templates. They leave empty what only the lab can know."""

from dataclasses import dataclass
from typing import Any

from chromlims.methods.prefill import EXAMPLES, REPEATABILITY, RESOLUTION, TAILING, USUAL_CRITERIA, Prefill


@dataclass(frozen=True)
class Template:
    title: str
    about: str
    change: str
    tests: str  # of the specification
    values: dict[str, Any]

    @property
    def prefill(self) -> Prefill:
        notes = [f"To complete: {self.change}", f"Tests for the specification: {self.tests}", EXAMPLES]
        return Prefill(self.values, f"From the template {self.title}.", notes)


def _dextran(grade: int, mw: str, high: str, low: str) -> Template:
    return Template(
        f"Dextran {grade}",
        "The pharmacopoeial fit to five dextrans and glucose, with a performance standard.",
        f"the name, the flow, and the pharmacopoeia. Register the lots of the five standards and of dextran "
        f"{grade if grade == 40 else '60/70'} for the performance test.",
        f"Mw {mw}; 10 % high fraction ≤ {high}; 10 % low fraction ≥ {low}.",
        {"convention": "ph_eur", "gpc": {"calibration": "dextran", "performance_required": True}},
    )


TEMPLATES = {
    "assay": Template(
        "Assay",
        "Content against an external standard.",
        "the name, and the analyte's name and retention time. "
        "Remove the resolution if no peak comes before it.",
        "content of the analyte, such as 98.0 to 102.0 %.",
        {"components": [{"main": True, "prompts": {"name": "Analyte"}}], "suitability": USUAL_CRITERIA},
    ),
    "impurities": Template(
        "Impurities",
        "Related substances against a diluted reference, with the noise from a blank.",
        "the name, the main peak's name and retention time, each named impurity's relative retention and "
        "correction factor, and the reporting threshold. Add the resolution of the closest pair.",
        "each named impurity, such as ≤ 0.15 %; any unspecified impurity ≤ 0.10 %; total impurities ≤ 0.5 %.",
        {
            "quantitation": {"technique": "impurities", "reporting_threshold_percent": "0.05"},
            "components": [
                {"main": True, "prompts": {"name": "Main peak"}},
                {"prompts": {"name": "Impurity"}},
            ],
            "suitability": [
                TAILING,
                {"measure": "signal_to_noise", "min": "10"},
                REPEATABILITY | {"max": "5.0", "injections": 6},
            ],
        },
    ),
    "internal": Template(
        "GC internal standard",
        "Content from the ratio of the analyte's area to an internal standard's.",
        "the name, both peaks' names and retention times, and in the analyte's row its internal standard. "
        "If the analyte comes first, take the resolution against the internal standard.",
        "content of each analyte, such as 98.0 to 102.0 %, or ≤ 0.50 % for a residual solvent.",
        {
            "quantitation": {"technique": "internal"},
            "components": [
                {"main": True, "prompts": {"name": "Analyte"}},
                {"prompts": {"name": "Internal standard"}},
            ],
            "suitability": [RESOLUTION, TAILING, REPEATABILITY | {"measure": "ratio_rsd"}],
        },
    ),
    "gpc": Template(
        "GPC",
        "Molar mass averages from a curve through narrow standards.",
        "the name, the flow, and the order of the curve. Register each standard's lot with its Mp.",
        "Mw, Mn and dispersity, with the product's own limits.",
        {"gpc": {"calibration": "narrow"}},
    ),
    "dextran-40": _dextran(40, "35000 to 45000", "110000", "7000"),
    "dextran-70": _dextran(70, "64000 to 76000", "185000", "15000"),
}
