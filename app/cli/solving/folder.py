"""The folder of `--out`. It holds one solve: the files of an earlier one are replaced, and no others are touched."""

import json
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import IO, Any

import orjson

from app.cli.solving.arguments import BadArguments
from app.exports import MEDIA_TYPES, Format, write_table
from app.exports.omx import write_skims
from solvers.results.result import SolvedResult
from solvers.results.saved import pack_saved, unpack_saved
from solvers.results.table import Table

RUN_FILE = "run.json"
SOLUTION_FILE = "solution.bin"
Writer = Callable[[IO[bytes]], object]


def read_solution(folder: Path, flag: str) -> SolvedResult:
    try:
        return unpack_saved((folder / SOLUTION_FILE).read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        raise BadArguments(f"{flag}: {folder} is not the --out of a solve that ended with tables") from None
    except ValueError as error:
        raise BadArguments(f"{flag}: {folder / SOLUTION_FILE} cannot be read: {error}") from None


def prepare(folder: Path, inputs: Sequence[Path]) -> None:
    """Find out before the solve, which may take an hour, whether its results can be kept."""
    for source in inputs:
        if folder.resolve() == source.resolve():
            raise BadArguments(f"--out: choose another folder than {source}, or the results would be read as input")
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()


def refuse_to_overwrite(folder: Path, names: Sequence[str]) -> None:
    """An input may well be called links.csv."""
    if foreign := sorted({name for name in names if (folder / name).exists()} - _earlier_files(folder)):
        raise BadArguments(f"--out: {folder} holds {', '.join(foreign)}, which no solve wrote. Choose another folder")


def table_files(tables: Mapping[str, Table], forms: Sequence[str], *, bom: bool) -> Iterator[tuple[str, Writer]]:
    def write(table: Table, form: Format, file: IO[bytes]) -> None:
        file.writelines(write_table(table, form, bom=bom))

    for form in (form for form in MEDIA_TYPES if form in forms and form != "xlsx"):
        for name, table in tables.items():
            if form != "geojson" or table.lines is not None:
                yield f"{name}.{form}", partial(write, table, form)


def result_files(result: SolvedResult, forms: Sequence[str]) -> Iterator[tuple[str, Writer]]:
    yield SOLUTION_FILE, lambda file: file.write(pack_saved(result))
    if "omx" in forms:
        yield "skims.omx", partial(write_skims, result)


def write_folder(folder: Path, run: Mapping[str, Any], files: Mapping[str, Writer]) -> None:
    """The earlier solve stays whole until every new file is complete. `run` lists the new files."""
    with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
        for name, write in files.items():
            with Path(staging, name).open("w+b") as file:
                write(file)
        Path(staging, RUN_FILE).write_bytes(as_json(run))
        for name in _earlier_files(folder) - {RUN_FILE}:
            (folder / name).unlink()
        for name in (RUN_FILE, *files):
            Path(staging, name).replace(folder / name)


def as_json(document: Mapping[str, Any]) -> bytes:
    return orjson.dumps(document, option=orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE)


def _earlier_files(folder: Path) -> set[str]:
    """Only names that lie in the folder itself, whatever the list says."""
    try:
        run = json.loads((folder / RUN_FILE).read_bytes())
        listed = {RUN_FILE, *run["files"]} if "certificate" in run else set()
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    return listed & {path.name for path in folder.iterdir() if path.is_file()}
