"""A prefill is what a template, a file or a standard puts into the method editor. It is not yet saved."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from django.core import signing

from wording import coded
from wording.facts import from_json, to_json

RESOLUTION: dict[str, Any] = {"measure": "resolution", "min": "1.5"}
PLATES: dict[str, Any] = {"measure": "plates", "min": "2000"}
TAILING: dict[str, Any] = {"measure": "tailing", "min": "0.8", "max": "1.8"}
REPEATABILITY: dict[str, Any] = {"measure": "area_rsd", "max": "2.0", "injections": 5}
USUAL_CRITERIA = [RESOLUTION, PLATES, TAILING, REPEATABILITY]
EXAMPLES = coded("limits_are_examples", "The limits are examples: check them against the current monograph.")
_SALT = "methods.prefill"


@dataclass(frozen=True)
class Prefill:
    # Shaped as the engine's method, with gaps. A row may hold "prompts" for its empty cells.
    values: dict[str, Any]
    origin: str  # for the draft's history
    notes: Sequence[str]
    warnings: Sequence[str] = ()

    @property
    def signed_text(self) -> str:
        """Return the origin and notes as signed text, which the form carries in a hidden field."""
        return signing.dumps(to_json([self.origin, self.notes, self.warnings]), salt=_SALT, compress=True)

    @classmethod
    def from_signed_text(cls, text: str) -> Self | None:
        try:
            return cls({}, *from_json(signing.loads(text, salt=_SALT)))
        except signing.BadSignature:
            return None
