"""`wardrop example`."""

import json
from typing import Annotated

import typer

commands = typer.Typer()


@commands.command()
def example(name: Annotated[str, typer.Argument(help="Such as town, town-cordon or braess.")]) -> None:
    """Print a bundled network as JSON, to solve or to copy from."""
    from networks.examples import example_definition

    try:
        typer.echo(json.dumps(example_definition(name), indent=1))
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
