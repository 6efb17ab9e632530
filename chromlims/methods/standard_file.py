"""A method can start from a standard's chromatogram, of which only times and shapes are shown."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Self

from django.core import signing
from django.urls import reverse

from analysis.core.trace import Hints, Recording, Trace
from analysis.formats import read
from analysis.results.peak import Peak
from chromlims.accounts.models import User
from chromlims.audit import files
from chromlims.audit.models import StoredFile
from chromlims.methods import peak_selection
from chromlims.methods.prefill import EXAMPLES, Prefill
from chromlims.methods.services import describe_file
from wording import coded, gettext

_VALID_SECONDS = 24 * 3600


@dataclass(frozen=True)
class StandardFile:
    """This is a stored file and how to read it. Its URL opens only for the user who uploaded it."""

    name: str
    sha256: str
    hints: dict[str, str] = field(default_factory=dict)
    channel: str = ""

    def address(self, user: User) -> str:
        token = signing.dumps(asdict(self), salt=f"methods.standard.{user.pk}", compress=True)
        return reverse("methods:peaks", args=[token])

    @classmethod
    def at(cls, token: str, user: User) -> Self | None:
        try:
            return cls(**signing.loads(token, salt=f"methods.standard.{user.pk}", max_age=_VALID_SECONDS))
        except signing.BadSignature:
            return None

    def read(self) -> Recording:
        data = files.read(StoredFile.objects.get(sha256=self.sha256))
        return read(data, self.name, Hints.model_validate(self.hints))

    def prefill(self, trace: Trace, peaks: Sequence[Peak], names: peak_selection.Names, main: int) -> Prefill:
        values = {
            "channel": trace.channel,
            "signal_unit": trace.unit,
            "components": peak_selection.components(peaks, names, main),
            "suitability": peak_selection.criteria(peaks, names, main),
        }
        note = gettext(
            "Filled from {name}. Name the method, choose its technique, and check the windows.",
            name=self.name,
        )
        return Prefill(
            values,
            coded(
                "filled_from_standard",
                "From the standard {file}.",
                file=describe_file(self.name, self.sha256),
            ),
            [note, EXAMPLES],
        )
