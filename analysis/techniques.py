"""The techniques are found in `analysis/quantitation/`, and one is chosen for a method."""

from analysis.gpc.technique import SizeExclusion
from analysis.method.schema import MethodSettings
from analysis.quantitation.technique import DECLARED, Technique

TECHNIQUES = DECLARED
TECHNIQUES.load("analysis.quantitation")


def technique_of(method: MethodSettings) -> type[Technique]:
    """GPC is chosen by having its section in the method, and any other technique by its name."""
    return SizeExclusion if method.gpc else TECHNIQUES[method.quantitation.technique]
