"""The trace to integrate is chosen from an injection's recording."""

from collections.abc import Callable, Sequence

from analysis.core.trace import Recording, Trace
from analysis.core.units import same_unit
from analysis.errors import InputError
from analysis.method.schema import MethodSettings
from analysis.peaks.blank import subtract
from analysis.sequence.brackets import serving
from analysis.sequence.table import Injection

Read = Callable[[int], Recording]  # by position, from 1


def named_channel(name: str | None, recording: Recording) -> Trace:
    """The channel of this name is chosen. Without a name, the recording must have only one."""
    traces = list(recording.traces)
    names = ", ".join(trace.channel for trace in traces) or "none"
    if wanted := (name or "").strip():
        traces = [t for t in traces if t.channel == wanted] or [
            t for t in traces if t.channel.casefold() == wanted.casefold()
        ]
        if not traces:
            raise InputError(f"The method's channel, {wanted}, is not in the file. It has: {names}.")
    if len(traces) != 1:
        raise InputError(f"The file has {len(recording.traces)} channels ({names}): name one in the method.")
    return traces[0]


def choose_channel(method: MethodSettings, recording: Recording) -> Trace:
    """The channel that the method names, in the unit that it names."""
    trace = named_channel(method.channel, recording)
    if method.signal_unit and not same_unit(trace.unit, method.signal_unit):
        stated = f"is in {trace.unit}" if trace.unit else "has no unit (state it for this file)"
        raise InputError(f"The signal {stated}, but the method asks for {method.signal_unit}.")
    return trace


class Blanks:
    """An injection's blank is the last one before it, or else the first after.

    One trace is kept at a time.
    """

    def __init__(self, method: MethodSettings, injections: Sequence[Injection], read: Read) -> None:
        self._method, self._injections, self._read = method, injections, read
        self._kept: tuple[int, Trace] | None = None

    def of(self, position: int) -> tuple[int, Trace]:
        blanks = [i for i, row in enumerate(self._injections, 1) if row.type == "blank" and not row.excluded]
        if (blank := serving(blanks, position)) is None:
            raise InputError("The method needs a blank injection, and the sequence has none.")
        if self._kept is None or self._kept[0] != blank:
            try:
                self._kept = blank, choose_channel(self._method, self._read(blank))
            except InputError as error:
                raise InputError(f"Its blank, injection {blank}, cannot be used. {error}") from error
        return self._kept

    def to_subtract(self, position: int) -> tuple[int, Trace] | tuple[None, None]:
        """A blank itself stays whole, to show any carry-over."""
        if self._method.integration.subtract_blank and self._injections[position - 1].type != "blank":
            return self.of(position)
        return None, None


def working_trace(
    method: MethodSettings, injections: Sequence[Injection], position: int, read: Read
) -> Trace:
    """The working trace is what was integrated: the channel chosen, its unit checked, the blank
    subtracted.
    """
    trace = choose_channel(method, read(position))
    _, blank = Blanks(method, injections, read).to_subtract(position)
    return subtract(trace, blank) if blank else trace
