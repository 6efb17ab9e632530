"""From peaks to reportable results. A technique is a module, entered in TECHNIQUES."""

from collections.abc import Callable, Sequence

from analysis.injection import Measured
from analysis.method import Method
from analysis.quantitation.external import ExternalStandard
from analysis.quantitation.technique import Technique

TECHNIQUES: dict[str, Callable[[Method, Sequence[Measured]], Technique]] = {"external": ExternalStandard}
