"""`wardrop serve`, `wardrop worker` and `wardrop migrate`."""

from typing import Annotated

import typer

from app.loading import lasting_imports

commands = typer.Typer()
_DEFAULT_WORKERS = "one for each core, up to 4"


@commands.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on. Any but loopback needs a key.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    workers: Annotated[
        int | None, typer.Option(min=0, max=1024, help="Solver processes; 0 for none.", show_default=_DEFAULT_WORKERS)
    ] = None,
    demo: Annotated[bool, typer.Option("--demo", help="Solve the bundled examples into an empty database.")] = False,
) -> None:
    """Migrate the database, then run the API, the web page and the solver processes."""
    with lasting_imports():
        from app.cli import processes

    processes.serve(host, port, workers, demo)


@commands.command()
def worker(
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, help="Solver processes.", show_default=_DEFAULT_WORKERS)
    ] = None,
) -> None:
    """Run solver processes alone, on any machine that reaches the database."""
    with lasting_imports():
        from app.cli import processes

    processes.work(workers)


@commands.command()
def migrate() -> None:
    """Create or upgrade the database that WARDROP_DATABASE_URL names."""
    with lasting_imports():
        from app.cli import processes

    typer.echo(f"{processes.migrated(processes.configured())} is up to date.")
