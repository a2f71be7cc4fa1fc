"""What clients may rely on. After an addition, record it with `python -m tests.compatibility.promised`."""

import argparse
import json
import tempfile
from pathlib import Path

import typer

import networks
import solvers
from app.api.application import create_app
from app.cli.commands import commands
from app.config import Config
from tests.compatibility import names, openapi

OPENAPI = Path(__file__).with_name("promised_openapi.json")
NAMES = Path(__file__).with_name("promised_names.txt")


def current_openapi():
    with tempfile.TemporaryDirectory() as folder:
        app = create_app(Config(database_url=f"sqlite:///{folder}/unused.db"))
        return openapi.without_prose(app.openapi())


def current_names():
    command_line = names.of_command("wardrop", typer.main.get_command(commands))
    return sorted({*names.of_packages(networks, solvers), *command_line, *names.of_environment(Config)})


def openapi_losses():
    return list(openapi.losses(json.loads(OPENAPI.read_text("utf-8")), current_openapi()))


def name_losses():
    return list(names.losses(NAMES.read_text("utf-8").splitlines(), current_names()))


def _one_line_each(part, depth):
    """JSON with a line for each operation and schema, which keeps the file short and its diffs readable."""
    if not (depth and isinstance(part, dict)):
        return json.dumps(part, sort_keys=True)
    return (
        "{\n" + ",\n".join(f"{json.dumps(key)}: {_one_line_each(part[key], depth - 1)}" for key in sorted(part)) + "\n}"
    )


def main():
    parser = argparse.ArgumentParser(description="Record the OpenAPI document, Python API, flags and environment.")
    parser.add_argument("--allow-losses", action="store_true", help="only for what no release has had")
    if not parser.parse_args().allow_losses and (losses := openapi_losses() + name_losses()):
        raise SystemExit("Not recorded, since clients would lose this:\n" + "\n".join(losses))
    OPENAPI.write_text(_one_line_each(current_openapi(), depth=3) + "\n", "utf-8")
    NAMES.write_text("\n".join(current_names()) + "\n", "utf-8")


if __name__ == "__main__":
    main()
