"""These commands serve a lab and run its workers. Django starts only inside them."""

import os
import socket
import sys
from pathlib import Path
from typing import Annotated

import typer

from chromlims import home
from chromlims.cli.startup import advise_recheck, exit_with_error, lab_opened, migrate, require_lab
from chromlims.lab.local_address import local_address, set_local_address
from chromlims.ops.backup.folder import DEMO_ACCOUNTS, DEMO_MARK
from wording import coded, gettext, joined

_Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")]
_REAL_LAB_VARIABLES = ("DATABASE_URL", "REDIS_URL", "CHROMLIMS_S3_BUCKET", "CHROMLIMS_WATCH")
# These may run on a database of any release.
_READ_ONLY_COMMANDS = {"help", "check", "showmigrations", "sqlmigrate", "makemigrations", "dbshell"}


def register(app: typer.Typer) -> None:
    for command in (demo, serve, worker):
        app.command()(command)
    passing = {"allow_extra_args": True, "ignore_unknown_options": True}
    app.command(context_settings=passing, add_help_option=False)(manage)


def _serve(host: str, port: int) -> None:
    from chromlims.lab.models import Laboratory
    from chromlims.lab.services import setup_code
    from chromlims.ops import server

    def announce(address: str) -> None:
        set_local_address(address)
        print(
            coded(
                "server_address",
                "ChromLIMS is at {address}/ (Ctrl+C stops it). The lab's folder is {home}.",
                address=address,
                home=home.folder(),
            )
        )
        if not Laboratory.objects.exists():
            print(
                coded(
                    "setup_address",
                    "Create the first administrator at {address}/setup/?code={setup_code}",
                    address=address,
                    setup_code=setup_code(),
                )
            )
        sys.stdout.flush()

    try:
        server.serve(host, port, announce)
    except (OSError, ValueError) as error:
        exit_with_error(
            coded(
                "port_unusable",
                "Port {port} of {host} cannot be used: {error}. Choose another with --port.",
                port=port,
                host=host,
                error=error,
            )
        )


def serve(
    port: _Port = 8000,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
) -> None:
    """Serve the lab in CHROMLIMS_HOME. An empty folder becomes a new lab, and an older lab is upgraded."""
    with lab_opened("serve", behind=True):
        migrate()
        advise_recheck()
        _serve(host, port)


def demo(
    port: _Port = 8000,
    no_serve: Annotated[bool, typer.Option("--no-serve", help="Make the demo lab, and exit.")] = False,
) -> None:
    """Make a lab of simulated data, apart from any real one, and serve it."""
    folder = home.folder(default="demo")
    if not os.environ.get("CHROMLIMS_HOME"):
        os.environ["CHROMLIMS_HOME"] = str(folder)
        for name in _REAL_LAB_VARIABLES:
            os.environ.pop(name, None)
    if not (folder / DEMO_MARK).exists() and any(
        (folder / n).exists() for n in (home.KEYS, home.DATABASE, home.FILES)
    ):
        exit_with_error(
            coded(
                "demo_folder_has_lab",
                "{folder} holds a real lab. Give the demo an empty folder in CHROMLIMS_HOME.",
                folder=folder,
            )
        )
    try:
        home.write(folder / DEMO_MARK, b"This folder holds a demonstration lab. All its data is simulated.\n")
    except OSError as error:
        exit_with_error(
            coded(
                "demo_folder_unusable",
                "The folder {folder} cannot be used: {strerror}.",
                folder=folder,
                strerror=error.strerror,
            )
        )
    with lab_opened("demo", behind=True):
        # The certificates that are made now print the address, so the port must be known first.
        port = port or _free_port()
        set_local_address(f"http://127.0.0.1:{port}")
        print(_seed_demo(folder))
        if not no_serve:
            _warn_of_older_address(folder)
            _serve("127.0.0.1", port)


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def _warn_of_older_address(folder: Path) -> None:
    """Tell if the demo was made on another port, since an issued certificate never changes."""
    from chromlims.audit import files
    from chromlims.certificates.models import Certificate
    from chromlims.errors import Damaged
    from chromlims.proof import Unproven, pades

    try:
        first = Certificate.objects.earliest("pk")
        address = pades.check(files.read(first.pdf)).claim.status_address.partition("/c/")[0]
    except (Certificate.DoesNotExist, Damaged, Unproven):  # the integrity check reports these
        return
    if address != local_address():
        print(
            coded(
                "demo_made_on_other_port",
                "The QR codes of the demo's earlier certificates lead to {address}. Serve it on that "
                "port, or delete {folder} to make the demo again.",
                address=address,
                folder=folder,
            )
        )


def _seed_demo(folder: Path) -> str:
    from django.db import connection

    from chromlims.lab.models import Laboratory
    from chromlims.ops.demo import seed

    # Before migrating: a real lab's database is not to be touched at all.
    if Laboratory._meta.db_table in connection.introspection.table_names() and (
        lab := Laboratory.objects.values("is_demo").first()
    ):
        if not lab["is_demo"]:
            (folder / DEMO_MARK).unlink()
            exit_with_error(
                coded("demo_database_has_lab", "This database holds a real lab. Give the demo an empty one.")
            )
        if not (folder / DEMO_ACCOUNTS).exists():
            exit_with_error(
                coded(
                    "demo_unfinished",
                    "The demo lab was left unfinished. Delete {folder}, and its database if that is "
                    "elsewhere.",
                    folder=folder,
                )
            )
    migrate()
    if not Laboratory.objects.exists():
        print(gettext("Making the demo lab, which takes up to a minute..."), flush=True)
        lines = [f"  {username:<14}{password}" for username, password in seed().items()]
        heading = "  User ID       Password"  # not translated: it is stored in the file
        home.write(folder / DEMO_ACCOUNTS, "\n".join([heading, *lines]).encode())
    accounts = (folder / DEMO_ACCOUNTS).read_text(encoding="utf-8")
    return joined(
        "\n",
        [coded("demo_lab_place", "The demo lab, all simulated, is in {folder}.", folder=folder), accounts],
    )


def worker(threads: Annotated[int, typer.Option(min=1, help="Sequences processed at once.")] = 2) -> None:
    """Process sequences from the Redis in REDIS_URL."""
    if not os.environ.get("REDIS_URL"):
        exit_with_error(
            coded(
                "worker_needs_redis",
                "Set REDIS_URL. Without Redis, `chromlims serve` does the processing itself.",
            )
        )
    require_lab()
    with lab_opened("worker"):
        from chromlims.ops import server

        print(coded("worker_starting", "The worker is starting (Ctrl+C stops it)."), flush=True)
        server.run_worker(threads)


def manage(context: typer.Context) -> None:
    """Run one of Django's own commands."""
    with lab_opened("manage", behind=True):
        from django.core.management import execute_from_command_line

        from chromlims.ops.backup import schema, upgrading

        if context.args and context.args[0] not in _READ_ONLY_COMMANDS and schema.holds_lab():
            upgrading.require_current()
        execute_from_command_line(["chromlims manage", *context.args])
