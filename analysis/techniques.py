"""The techniques are listed here, and one is chosen for a method."""

from analysis.gpc.technique import SizeExclusion
from analysis.method.schema import MethodSettings, TechniqueName
from analysis.quantitation import addition, percentages, standards
from analysis.quantitation.technique import Technique

TECHNIQUES: dict[TechniqueName, type[Technique]] = {
    "external": standards.ExternalStandard,
    "internal": standards.InternalStandard,
    "normalisation": percentages.Normalisation,
    "addition": addition.StandardAddition,
    "impurities": percentages.Impurities,
}


def technique_of(method: MethodSettings) -> type[Technique]:
    """GPC is chosen by having its section in the method, and any other technique by its name."""
    return SizeExclusion if method.gpc else TECHNIQUES[method.quantitation.technique]
