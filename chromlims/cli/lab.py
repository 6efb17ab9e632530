"""The commands that work on a lab. Django starts only inside them."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from chromlims import home
from chromlims.errors import Refused

Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")]
DEMO_MARK = "DEMO"
DEMO_ACCOUNTS = "demo-accounts.txt"


def register(app: typer.Typer) -> None:
    for command in (demo, serve, worker, unlock):
        app.command()(command)
    passing = {"allow_extra_args": True, "ignore_unknown_options": True}
    app.command(context_settings=passing, add_help_option=False)(manage)


def _stop(why: str) -> NoReturn:
    print(why, file=sys.stderr)
    raise typer.Exit(2)


@contextmanager
def _django(command: str) -> Iterator[None]:
    import django
    from django.db import Error

    os.environ["DJANGO_SETTINGS_MODULE"] = "chromlims.settings"
    try:
        django.setup()
    except OSError as error:
        _stop(f"The lab's folder {home.folder()} cannot be used: {error.strerror}.")
    from chromlims.audit import trail

    try:
        with trail.originating(f"chromlims {command}"):
            yield
    except Refused as refusal:
        _stop(str(refusal))
    except Error as error:
        _stop(f"The database cannot be used: {error}")


def _migrate() -> None:
    from django.core.management import call_command

    call_command("migrate", verbosity=0)


def _require_lab() -> None:
    if not (home.folder() / home.KEYS).is_dir():
        _stop(f"There is no lab in {home.folder()}. Set CHROMLIMS_HOME to the lab's folder.")


def _serve(host: str, port: int) -> None:
    from chromlims import server
    from chromlims.lab.models import Laboratory
    from chromlims.lab.services import setup_code

    def announce(address: str) -> None:
        print(f"ChromLIMS is at {address}/ (Ctrl+C stops it). The lab's folder is {home.folder()}.")
        if not Laboratory.objects.exists():
            print(f"Create the first administrator at {address}/setup/?code={setup_code()}")
        sys.stdout.flush()

    try:
        server.serve(host, port, announce)
    except (OSError, ValueError) as error:
        _stop(f"Port {port} of {host} cannot be used: {error}. Choose another with --port.")


def serve(
    port: Port = 8000,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
) -> None:
    """Serve the lab in CHROMLIMS_HOME. An empty folder becomes a new lab."""
    with _django("serve"):
        _migrate()
        _serve(host, port)


def demo(
    port: Port = 8000,
    no_serve: Annotated[bool, typer.Option("--no-serve", help="Make the demo lab, and exit.")] = False,
) -> None:
    """Make a lab of simulated data, apart from any real one, and serve it."""
    folder = home.folder(default="demo")
    if not os.environ.get("CHROMLIMS_HOME"):
        os.environ["CHROMLIMS_HOME"] = str(folder)
        for name in ("DATABASE_URL", "REDIS_URL"):  # those are the real lab's
            os.environ.pop(name, None)
    if not (folder / DEMO_MARK).exists() and any(
        (folder / n).exists() for n in (home.KEYS, home.DATABASE, home.FILES)
    ):
        _stop(f"{folder} holds a real lab. Give the demo an empty folder in CHROMLIMS_HOME.")
    try:
        home.write(folder / DEMO_MARK, b"This folder holds a demonstration lab. All its data is simulated.\n")
    except OSError as error:
        _stop(f"The folder {folder} cannot be used: {error.strerror}.")
    with _django("demo"):
        print(_seeded(folder))
        if not no_serve:
            _serve("127.0.0.1", port)


def _seeded(folder: Path) -> str:
    from django.db import connection

    from chromlims.demo import seed
    from chromlims.lab.models import Laboratory

    # Before migrating: a real lab's database is not to be touched at all.
    if Laboratory._meta.db_table in connection.introspection.table_names() and (
        lab := Laboratory.objects.values("is_demo").first()
    ):
        if not lab["is_demo"]:
            (folder / DEMO_MARK).unlink()
            _stop("This database holds a real lab. Give the demo an empty one.")
        if not (folder / DEMO_ACCOUNTS).exists():
            _stop(
                f"The demo lab was left unfinished. Delete {folder}, and its database if that is elsewhere."
            )
    _migrate()
    if not Laboratory.objects.exists():
        print("Making the demo lab...", flush=True)
        lines = [f"  {username:<14}{password}" for username, password in seed().items()]
        home.write(folder / DEMO_ACCOUNTS, "\n".join(["  User ID       Password", *lines]).encode())
    accounts = (folder / DEMO_ACCOUNTS).read_text(encoding="utf-8")
    return f"The demo lab, all simulated, is in {folder}.\n{accounts}"


def worker(threads: Annotated[int, typer.Option(min=1, help="Sequences processed at once.")] = 2) -> None:
    """Process sequences from the Redis in REDIS_URL."""
    if not os.environ.get("REDIS_URL"):
        _stop("Set REDIS_URL. Without Redis, `chromlims serve` does the processing itself.")
    _require_lab()
    with _django("worker"):
        from chromlims import server

        print("The worker is starting (Ctrl+C stops it).", flush=True)
        server.work(threads)


def unlock(user_id: str) -> None:
    """Unlock an administrator whom wrong passwords have locked out."""
    _require_lab()
    with _django("unlock"):
        from chromlims.accounts import services

        services.unlock_administrator(user_id)
    print(f"{user_id} is unlocked.")


def manage(context: typer.Context) -> None:
    """Run one of Django's own commands."""
    with _django("manage"):
        from django.core.management import execute_from_command_line

        execute_from_command_line(["chromlims manage", *context.args])
