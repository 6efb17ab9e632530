"""An injection's slices as a table."""

from collections.abc import Sequence

from analysis.channels import Read
from analysis.errors import InputError
from analysis.method import Method
from analysis.results import SequenceResult
from analysis.sequence import Injection


def slices_of(
    method: Method, injections: Sequence[Injection], read: Read, result: SequenceResult, position: int
) -> tuple[list[str], list[list[float]]]:
    raise InputError(f"Injection {position} has no distribution.")
