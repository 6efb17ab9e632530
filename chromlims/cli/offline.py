"""The commands that need no database: convert, analyze and process."""

import csv
import io
import json
import sys
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn, TypeVar

import typer

from analysis.errors import InputError

if TYPE_CHECKING:
    from analysis.trace import Hints, Recording

NOT_REPORTABLE, BAD_INPUT = 1, 2
T = TypeVar("T")


class DecimalMark(StrEnum):
    point = "point"
    comma = "comma"


class TimeUnit(StrEnum):
    min = "min"
    s = "s"
    ms = "ms"


# Text and not Path, because the output names each file exactly as it was given.
Files = Annotated[list[str], typer.Argument(metavar="FILE...", help="Instrument files, zips or folders.")]
Encoding = Annotated[str | None, typer.Option(help="Text encoding, such as cp1251, gbk or big5.")]
Mark = Annotated[DecimalMark | None, typer.Option("--decimal", help="Decimal mark.")]
Time = Annotated[TimeUnit | None, typer.Option(help="Time unit, where a file does not state it.")]
Unit = Annotated[str | None, typer.Option(help="Signal unit, where a file does not state it.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]


def convert(
    files: Files,
    encoding: Encoding = None,
    decimal: Mark = None,
    time_unit: Time = None,
    signal_unit: Unit = None,
) -> None:
    """Print every point of every channel as CSV."""

    def write(name: str, recording: "Recording") -> None:
        for trace in recording.traces:
            cells = io.StringIO()
            csv.writer(cells).writerow([name, trace.channel, trace.unit])
            start = cells.getvalue().removesuffix("\r\n")
            points = zip(trace.time_min.tolist(), trace.signal.tolist(), strict=True)
            sys.stdout.writelines(f"{start},{time!r},{signal!r}\n" for time, signal in points)

    print("file,channel,unit,time_min,signal")
    _each_recording(files, _hints(encoding, decimal, time_unit, signal_unit), write)


def analyze(
    files: Files,
    method: Annotated[
        Path | None, typer.Option(help="Take the channel, integration settings and names from this method.")
    ] = None,
    as_json: AsJson = False,
    encoding: Encoding = None,
    decimal: Mark = None,
    time_unit: Time = None,
    signal_unit: Unit = None,
) -> None:
    """Integrate each channel and print its peaks."""
    from analysis.peaks import integrate
    from analysis.peaks.settings import Integration

    def write(name: str, recording: "Recording") -> None:
        for trace in recording.traces:
            peaks = [vars(peak) for peak in integrate(trace, Integration()).peaks]
            print(json.dumps({"file": name, "channel": trace.channel, "unit": trace.unit, "peaks": peaks}))

    _each_recording(files, _hints(encoding, decimal, time_unit, signal_unit), write)


def process() -> None:
    """Process a sequence by a method."""


def _hints(
    encoding: str | None, decimal: DecimalMark | None, time_unit: TimeUnit | None, signal_unit: str | None
) -> "Hints":
    from analysis.trace import Hints

    stated = {"encoding": encoding, "decimal": decimal, "time_unit": time_unit, "signal_unit": signal_unit}
    return Hints.model_validate({key: str(value) for key, value in stated.items() if value})


def _each_recording(files: list[str], hints: "Hints", use: Callable[[str, "Recording"], None]) -> None:
    """One bad file does not hide the others: it is named, and the exit status tells of it."""
    from analysis.formats import gather_path, read

    failed = False
    for given in files:
        try:
            sources = gather_path(given)
        except (InputError, OSError) as error:
            _tell(given, error)
            failed = True
            continue
        for source in sources:
            try:
                if source.error:
                    raise InputError(source.error)
                recording = read(source.data, source.name, hints)
                for note in recording.notes:
                    _tell(source.name, note)
                use(source.name, recording)
            except InputError as error:
                _tell(source.name, error)
                failed = True
    if failed:
        raise typer.Exit(BAD_INPUT)


def _tell(name: str | Path, what: str | Exception) -> None:
    words = what.strerror if isinstance(what, OSError) and what.strerror else str(what)
    for line in words.splitlines():
        print(f"{name}: {line}", file=sys.stderr)
