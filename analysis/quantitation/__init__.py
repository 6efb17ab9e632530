"""From peaks to reportable results. A technique is a module, entered in TECHNIQUES."""

from analysis.quantitation.addition import StandardAddition
from analysis.quantitation.profile import Profile
from analysis.quantitation.standards import AgainstStandards
from analysis.quantitation.technique import Technique

TECHNIQUES: dict[str, type[Technique]] = {
    "external": AgainstStandards,
    "internal": AgainstStandards,
    "addition": StandardAddition,
    "normalisation": Profile,
    "impurities": Profile,
}
