"""An injection is read and integrated without any other's result, so this can be done on any worker."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.core.trace import Trace
from analysis.injection.channels import Blanks, Read, choose_channel, named_channel
from analysis.injection.identification import Span
from analysis.method.integration import Integration
from analysis.method.schema import MethodSettings
from analysis.peaks import integrate
from analysis.peaks.blank import subtract
from analysis.results.peak import Integrated, Peak
from analysis.second_look.features import Feature, Flanks, Outline, SecondLook
from analysis.second_look.search import look_at
from analysis.sequence.table import Injection
from wording import Message, verbatim
from wording.facts import from_json, to_json


@dataclass(frozen=True)
class IntegratedInjection:
    integrated: Integrated
    recorded: Span
    channel: str
    unit: str
    wavelength_nm: float | None
    reader: str
    notes: tuple[Message, ...]
    blank: int | None
    digest: str
    second_look: SecondLook


def integration_of(method: MethodSettings, trace: Trace) -> Integration:
    """A refractometer's solvent dips would drag a GPC baseline down, unless taken as negative peaks."""
    if not method.capabilities.uses_peak_table and _has_dip(trace):
        return method.integration.model_copy(update={"negative_peaks": True})
    return method.integration


def integrate_injection(
    method: MethodSettings, position: int, row: Injection, read: Read, blanks: Blanks
) -> tuple[IntegratedInjection, Trace, Trace | None]:
    """The injection is integrated, and given with its working trace and the viscometer's.

    Bad input raises InputError.
    """
    recording = read(position)
    raw = choose_channel(method, recording)
    blank, blank_trace = blanks.to_subtract(position)
    trace = subtract(raw, blank_trace) if blank_trace else raw
    # The integrator gets the raw trace, since a clipped apex is no longer flat after subtraction.
    manual = row.manual if method.manual_integration else ()
    injection = IntegratedInjection(
        integrated=integrate(raw, integration_of(method, trace), manual, blank_trace),
        recorded=(float(trace.time_min[0]), float(trace.time_min[-1])),
        channel=trace.channel,
        unit=trace.unit,
        wavelength_nm=trace.wavelength_nm,
        reader=recording.reader,
        notes=recording.notes,
        blank=blank,
        digest=hashlib.sha256(raw.signal.tobytes()).hexdigest(),
        second_look=_second_look(method, trace),
    )
    viscometer = method.capabilities.viscometer_channel if row.type == "sample" else None
    return injection, trace, named_channel(viscometer, recording) if viscometer else None


def _second_look(method: MethodSettings, trace: Trace) -> SecondLook:
    """GPC results come from slices of the trace, and not from a peak table that could lack something."""
    if not method.capabilities.uses_peak_table:
        return SecondLook()
    negative_too = any(component.negative for component in method.components)
    return look_at(trace, negative_too=negative_too)


_KINDS = {
    kind.__name__: kind
    for kind in (IntegratedInjection, Integrated, Peak, SecondLook, Feature, Flanks, Outline)
}


def dumps(injections: Mapping[int, IntegratedInjection]) -> str:
    """The injections are written by position, as JSON that gives every number back exactly."""
    return json.dumps(list(injections.items()), default=_fields)


def loads(text: str) -> dict[int, IntegratedInjection]:
    return dict(json.loads(text, object_hook=_built))


def _fields(record: Any) -> dict[str, Any]:
    fields = {"kind": type(record).__name__, **vars(record)}
    if isinstance(record, IntegratedInjection):
        # JSON would keep only a note's sentence. The notes are one text, so that `_built` does not get them.
        fields["notes"] = json.dumps(to_json(record.notes))
    return fields


def _built(fields: dict[str, Any]) -> Any:
    kind = _KINDS[fields.pop("kind")]
    if kind is IntegratedInjection:
        fields["notes"] = tuple(map(verbatim, from_json(json.loads(fields["notes"]))))
    return kind(**{name: _tuples(value) for name, value in fields.items()})


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _has_dip(trace: Trace) -> bool:
    """Return whether the signal falls well below its level at both ends, as no valley between peaks does."""
    parts = np.array_split(trace.signal, 20)
    if not len(parts[-1]):
        return False
    floor = min(np.median(parts[1]), np.median(parts[-1]))
    inner = np.concatenate(parts[2:-1])
    noise = np.median(np.abs(np.diff(parts[1]))) if len(parts[1]) > 1 else 0
    return bool(floor - inner.min() > max(0.02 * (inner.max() - floor), 8 * noise))
