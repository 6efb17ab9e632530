"""These commands need no database: convert, analyze and process."""

import csv
import io
import json
import sys
from collections.abc import Callable
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from analysis.errors import InputError
from chromlims.cli.printing import print_line
from wording import coded, coded_plural

if TYPE_CHECKING:
    from analysis.core.trace import Hints, Recording

_NOT_REPORTABLE, _BAD_INPUT = 1, 2
_T = TypeVar("_T")


class _DecimalMark(StrEnum):
    point = "point"
    comma = "comma"


class _TimeUnit(StrEnum):
    min = "min"
    s = "s"
    ms = "ms"


# Text and not Path, because the output names each file exactly as it was given.
_Files = Annotated[list[str], typer.Argument(metavar="FILE...", help="Instrument files, zips or folders.")]
_Encoding = Annotated[str | None, typer.Option(help="Text encoding, such as cp1251, gbk or big5.")]
_Mark = Annotated[_DecimalMark | None, typer.Option("--decimal", help="Decimal mark.")]
_Time = Annotated[_TimeUnit | None, typer.Option(help="Time unit, where a file does not state it.")]
_Unit = Annotated[str | None, typer.Option(help="Signal unit, where a file does not state it.")]
_AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]


def convert(
    files: _Files,
    encoding: _Encoding = None,
    decimal: _Mark = None,
    time_unit: _Time = None,
    signal_unit: _Unit = None,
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
    _for_each_recording(files, _hints(encoding, decimal, time_unit, signal_unit), write)


def analyze(
    files: _Files,
    method: Annotated[
        Path | None, typer.Option(help="Take the channel, integration settings and names from this method.")
    ] = None,
    as_json: _AsJson = False,
    encoding: _Encoding = None,
    decimal: _Mark = None,
    time_unit: _Time = None,
    signal_unit: _Unit = None,
) -> None:
    """Integrate each channel and print its peaks."""
    from analysis.checks.method import Method
    from analysis.injection.channels import choose_channel
    from analysis.injection.identification import identify
    from analysis.injection.integration import integration_of
    from analysis.injection.peak_table import name_peaks
    from analysis.method_file import load_method
    from analysis.peaks import integrate

    hints = _hints(encoding, decimal, time_unit, signal_unit)
    definition = _load(method, lambda data: load_method(data, encoding)) if method else Method(name="Default")
    if method and definition.integration.subtract_blank:
        _warn(
            method,
            coded("analyze_subtracts_no_blank", "Files are analyzed one by one, so no blank is subtracted."),
        )

    def write(name: str, recording: "Recording") -> None:
        for trace in [choose_channel(definition, recording)] if method else recording.traces:
            integrated = integrate(trace, integration_of(definition, trace))
            identified = identify(definition, integrated, (trace.time_min[0], trace.time_min[-1]))
            peaks = name_peaks(definition, integrated, identified)
            if as_json:
                rows = [named.model_dump(exclude={"peak", "plates"}) | vars(named.peak) for named in peaks]
                about = {"file": name, "channel": trace.channel, "unit": trace.unit}
                print(json.dumps(about | {"algorithm": definition.integration.algorithm, "peaks": rows}))
            else:
                from chromlims.cli.tables import print_peaks

                print_peaks(name, trace, peaks)

    _for_each_recording(files, hints, write)


def process(
    sequence: Annotated[
        Path, typer.Argument(help="The sequence table; its files are found from its folder.")
    ],
    method: Annotated[Path, typer.Option(help="The method, as TOML.")],
    as_json: _AsJson = False,
    encoding: _Encoding = None,
    decimal: _Mark = None,
    time_unit: _Time = None,
    signal_unit: _Unit = None,
    sheet: Annotated[str, typer.Option(help="The sheet, if the workbook has several tables.")] = "",
) -> None:
    """Process a sequence. Exits 0 if it is reportable, 1 if not, 2 on bad input."""
    from analysis import process as engine
    from analysis.checks.sequence import check_sequence
    from analysis.formats import read
    from analysis.formats.sources import gather_path
    from analysis.method_file import load_method
    from analysis.sequence_file import read_sequence

    hints = _hints(encoding, decimal, time_unit, signal_unit)
    definition = _load(method, lambda data: load_method(data, encoding))
    injections = _load(sequence, lambda data: read_sequence(data, hints, sheet))

    def recording(position: int) -> "Recording":
        row = injections[position - 1]
        sources = gather_path(_locate(sequence.parent, row.file))
        if len(sources) != 1:
            raise InputError(
                coded_plural(
                    "row_needs_one_injection",
                    "It holds {count} injection, but a row of the sequence needs exactly one.",
                    "It holds {count} injections, but a row of the sequence needs exactly one.",
                    len(sources),
                )
            )
        if sources[0].error:
            raise InputError(sources[0].error)
        return read(sources[0].data, sources[0].name, row.hints)

    result = engine.process(definition, injections, recording)
    faults = [(i.file, i.error) for i in result.injections if i.error and not i.excluded]
    for fault in check_sequence(definition, injections):
        values = {"position": fault.position, "column": fault.column, "cause": fault.message}
        in_cell = coded("sequence_cell_fault", "Injection {position}, {column}: {cause}", **values)
        faults.append((str(sequence), in_cell))
    for name, message in faults:
        _warn(name, message)
    if as_json:
        print(result.model_dump_json())
    else:
        from chromlims.cli.tables import print_sequence

        print_sequence(result)
    raise typer.Exit(_BAD_INPUT if faults else 0 if result.reportable else _NOT_REPORTABLE)


def _load(path: Path, parse: Callable[[bytes], _T]) -> _T:
    try:
        return parse(path.read_bytes())
    except (InputError, OSError) as error:
        _warn(path, error)
        raise typer.Exit(_BAD_INPUT) from None


def _locate(folder: Path, file: str) -> Path:
    """Find a file that a sequence table names, even if the table was written on Windows.

    Either slash is accepted, and any letter case if only one file fits.
    """
    path = folder / file.replace("\\", "/")
    with suppress(OSError):
        if not path.exists():
            alike = [
                other for other in path.parent.iterdir() if other.name.casefold() == path.name.casefold()
            ]
            if len(alike) == 1:
                return alike[0]
    return path


def _hints(
    encoding: str | None, decimal: _DecimalMark | None, time_unit: _TimeUnit | None, signal_unit: str | None
) -> "Hints":
    from analysis.core.trace import Hints

    stated = {"encoding": encoding, "decimal": decimal, "time_unit": time_unit, "signal_unit": signal_unit}
    return Hints.model_validate({key: str(value) for key, value in stated.items() if value})


def _for_each_recording(files: list[str], hints: "Hints", use: Callable[[str, "Recording"], None]) -> None:
    """Call `use` for each readable file. A bad file is reported, and sets the exit status at the end."""
    from analysis.formats import read
    from analysis.formats.sources import gather_path

    failed = False
    for given in files:
        path = Path(given)
        for source in gather_path(path):
            # Path drops "./" and a final slash.
            name = given if source.name == str(path) else source.name
            try:
                if source.error:
                    raise InputError(source.error)
                recording = read(source.data, source.name, hints)
                for note in recording.notes:
                    _warn(name, note)
                use(name, recording)
            except InputError as error:
                _warn(name, error)
                failed = True
    if failed:
        raise typer.Exit(_BAD_INPUT)


def _warn(name: str | Path, what: str | Exception) -> None:
    message = what.strerror if isinstance(what, OSError) and what.strerror else str(what)
    if hint := getattr(what, "hint", None):
        message += f" (--{hint.replace('_', '-')})"
    for line in message.splitlines():
        print_line(f"{name}: {line}", sys.stderr)
