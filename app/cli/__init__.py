"""The `wardrop` command."""


def main() -> None:
    # A spawned solver imports this module again, and needs none of the commands.
    from app.cli.commands import commands

    commands(prog_name="wardrop")
