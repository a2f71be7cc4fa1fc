"""The folder of `--out`. It holds one solve: the files of an earlier one are replaced, and no others are touched."""

import json
import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any

import orjson

from app.cli.solving.arguments import BadArguments
from app.exports import MEDIA_TYPES, Format, write_table
from app.exports.workbook import write_workbook
from solvers.results.result import SolvedResult
from solvers.results.saved import pack_saved, unpack_saved
from solvers.results.table import Table

RUN_FILE = "run.json"
SOLUTION_FILE = "solution.bin"
_ONE_FILE = {"omx": "skims.omx", "xlsx": "results.xlsx"}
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


def held_open(folder: Path) -> list[str]:
    """The earlier solve's files that another program holds. On Windows, Excel lets nobody write what it shows."""

    def is_held(path: Path) -> bool:
        try:
            path.open("r+b").close()
        except PermissionError:
            return os.access(path, os.W_OK)
        return False

    return sorted(name for name in _earlier_files(folder) if is_held(folder / name))


def file_names(stems: Sequence[str], forms: Sequence[str]) -> list[str]:
    """All that a solve with these tables may write."""
    of_forms = ([_ONE_FILE[form]] if form in _ONE_FILE else [f"{stem}.{form}" for stem in stems] for form in forms)
    return [RUN_FILE, SOLUTION_FILE, *chain.from_iterable(of_forms)]


def table_files(
    tables: Mapping[str, Table], forms: Sequence[str], about: Mapping[str, Any], *, bom: bool
) -> Iterator[tuple[str, Writer]]:
    """`about` goes on the first sheet of a workbook."""

    def write(table: Table, form: Format, file: IO[bytes]) -> None:
        file.writelines(write_table(table, form, bom=bom))

    for form in (form for form in MEDIA_TYPES if form in forms):
        if form == "xlsx":
            yield _ONE_FILE[form], lambda file: file.writelines(write_workbook(tables, about))
            continue
        for name, table in tables.items():
            if form != "geojson" or table.lines is not None:
                yield f"{name}.{form}", partial(write, table, form)


def result_files(result: SolvedResult, forms: Sequence[str]) -> Iterator[tuple[str, Writer]]:
    yield SOLUTION_FILE, lambda file: file.write(pack_saved(result))
    if "omx" in forms:
        from app.exports.omx import write_skims  # HDF5 is slow to load

        yield _ONE_FILE["omx"], partial(write_skims, result)


def write_folder(folder: Path, run: Mapping[str, Any], files: Mapping[str, Writer]) -> None:
    """`run` lists the new files. If they cannot all take the earlier solve's place, both solves are kept whole."""
    folder.mkdir(exist_ok=True)
    # Not `mkdtemp`: on Windows, the files would keep its private permissions when they are moved out.
    fresh = folder / f"solve-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"
    fresh.mkdir()
    try:
        for name, write in files.items():
            with (fresh / name).open("w+b") as file:
                write(file)
        (fresh / RUN_FILE).write_bytes(as_json(run))
    except BaseException:
        shutil.rmtree(fresh, ignore_errors=True)
        raise
    aside = fresh / "earlier"
    aside.mkdir()
    # The list of files leaves first and arrives last, so that a kill in between never leaves it with another's files.
    earlier = sorted(_earlier_files(folder), key=lambda name: name != RUN_FILE)
    moves = [(folder / name, aside / name) for name in earlier]
    try:
        _move_all([*moves, *((fresh / name, folder / name) for name in (*files, RUN_FILE))])
    except OSError as error:
        with suppress(OSError):
            aside.rmdir()
        name = Path(error.filename).name if error.filename else "A file"
        raise OSError(
            f"{name} in {folder} cannot be replaced: {error.strerror or error}. Is it open in Excel? "
            f"The earlier solve is kept, and this one is whole in {fresh}"
        ) from None
    shutil.rmtree(fresh, ignore_errors=True)


def clear(folder: Path) -> None:
    """Remove the files of the solve that it holds, if any, and then the folder if that leaves it empty."""
    if earlier := _earlier_files(folder):
        for name in earlier:
            (folder / name).unlink()
        with suppress(OSError):
            folder.rmdir()


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """All, or none."""
    with ExitStack() as undo:
        for source, target in moves:
            source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()


def as_json(document: Mapping[str, Any]) -> bytes:
    return orjson.dumps(document, option=orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE)


def _earlier_files(folder: Path) -> set[str]:
    """Only names that lie in the folder itself, whatever the list says."""
    try:
        run = json.loads((folder / RUN_FILE).read_bytes())
        listed = {RUN_FILE, *run["files"]} if "certificate" in run or "steps" in run else set()
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    return listed & {path.name for path in folder.iterdir() if path.is_file()}
