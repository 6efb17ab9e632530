"""The trace to integrate is chosen from an injection's recording."""

from collections.abc import Callable, Sequence

from analysis.core.trace import Recording, Trace
from analysis.core.units import same_unit
from analysis.errors import InputError
from analysis.method.schema import MethodSettings
from analysis.peaks.blank import subtract
from analysis.sequence.brackets import serving
from analysis.sequence.table import Injection
from wording import coded, coded_plural, gettext

Read = Callable[[int], Recording]  # by position, from 1


def named_channel(name: str | None, recording: Recording) -> Trace:
    """The channel of this name is chosen. Without a name, the recording must have only one."""
    traces = list(recording.traces)
    names = [trace.channel for trace in traces] if any(trace.channel for trace in traces) else gettext("none")
    if wanted := (name or "").strip():
        traces = [t for t in traces if t.channel == wanted] or [
            t for t in traces if t.channel.casefold() == wanted.casefold()
        ]
        if not traces:
            raise InputError(
                coded(
                    "channel_not_in_file",
                    "The method's channel, {channel}, is not in the file. It has: {channels}.",
                    channel=wanted,
                    channels=names,
                )
            )
    if len(traces) != 1:
        raise InputError(
            coded_plural(
                "channel_not_named",
                "The file has {count} channel ({channels}): name one in the method.",
                "The file has {count} channels ({channels}): name one in the method.",
                len(recording.traces),
                channels=names,
            )
        )
    return traces[0]


def choose_channel(method: MethodSettings, recording: Recording) -> Trace:
    """Return the channel that the method names. It must be in the unit that the method names."""
    trace = named_channel(method.channel, recording)
    if not method.signal_unit or same_unit(trace.unit, method.signal_unit):
        return trace
    if not trace.unit:
        raise InputError(
            coded(
                "signal_without_unit",
                "The signal has no unit (state it for this file), but the method asks for {wanted}.",
                wanted=method.signal_unit,
            )
        )
    raise InputError(
        coded(
            "signal_not_in_method_unit",
            "The signal is in {unit}, but the method asks for {wanted}.",
            unit=trace.unit,
            wanted=method.signal_unit,
        )
    )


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
            raise InputError(
                coded("no_blank_injection", "The method needs a blank injection, and the sequence has none.")
            )
        if self._kept is None or self._kept[0] != blank:
            try:
                self._kept = blank, choose_channel(self._method, self._read(blank))
            except InputError as error:
                raise InputError(
                    coded(
                        "blank_unusable",
                        "Its blank, injection {blank_position}, cannot be used. {cause}",
                        blank_position=blank,
                        cause=error,
                    )
                ) from error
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
