"""This package is the `chromlims` command.

Each command imports what it needs when it runs, so that start-up stays quick.
"""

import io
import sys
from typing import Annotated

import typer

from chromlims.cli import backup, lab, offline, operator, proof, qualify, recheck

app = typer.Typer(
    no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
)
app.command()(offline.convert)
app.command()(offline.analyze)
app.command()(offline.process)
lab.register(app)
backup.register(app)
app.command()(proof.verify)
app.command()(proof.export)
app.command()(recheck.recheck)
app.command()(qualify.qualify)
operator.register(app)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        from analysis import ENGINE_VERSION

        print(f"ChromLIMS {version('chromlims')} (engine {ENGINE_VERSION})")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """ChromLIMS: chromatography for regulated QC labs."""


def main() -> None:
    # A Windows console or pipe may default to a code page without ≥, µ or the lab's own script.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(prog_name="chromlims")
    except Exception:  # Python would exit 1, which says that a backup was made, or that a check found a fault
        sys.excepthook(*sys.exc_info())
        sys.exit(2)
