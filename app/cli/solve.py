"""`wardrop solve`: a solve from files, with no server."""

import typer

commands = typer.Typer()
