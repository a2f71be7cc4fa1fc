"""The commands, gathered. Each imports what it needs only when it runs, so that `--help` is quick."""

import typer

from app.cli import example, service, solve

commands = typer.Typer(
    help="Traffic equilibrium with hard link capacities and their tolls.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
commands.add_typer(service.commands)
commands.add_typer(solve.commands)
commands.add_typer(example.commands)
