"""A route for each table of the catalogue, at the run's own address and at its network's stable one."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import IO, Annotated, Any, Literal

from fastapi import Depends, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse
from fastapi.routing import APIRoute
from pydantic import Field, create_model

from app.api.dependencies import DatabaseDep, NetworkId, RunDep, run_heavy, with_tables
from app.api.downloads import (
    MapQuery,
    TableQuery,
    attachment,
    send_table,
    table_responses,
    table_router,
)
from app.api.problems import problems
from app.api.rows import PAGES
from app.exports.omx import write_skims
from app.storage.networks import get_network
from app.storage.runs import Run, get_run, latest_converged_run
from app.storage.stored_result import StoredResult
from solvers.results.catalogue import TABLES, Entry
from solvers.results.filters import FILTERS

OMX = "application/x-hdf5"
_OPERATIONS = {  # the ids that were released, and do not follow the rule
    "comparison": "compare_links",
    "comparison/od-pairs": "compare_pairs",
    "comparison/totals": "compare_totals",
}
router = table_router()


def _run(run: RunDep) -> Run:
    return run


def get_latest_run(network_id: NetworkId, database: DatabaseDep) -> Run:
    """The network's converged run that finished last. Its tables are under this address, which never changes."""
    if (run := latest_converged_run(database, network_id)) is None:
        get_network(database, network_id)
        raise HTTPException(404, f"Network {network_id} has no converged run yet.")
    return run


# A plain route, so that a poll of it never waits behind tables.
router.add_api_route(
    "/v1/networks/{network_id}/latest",
    get_latest_run,
    tags=["Latest results"],
    responses=problems(404),
    route_class_override=APIRoute,
)


def _read_and_close(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(2**20):
            yield chunk


def _query_model(entry: Entry) -> Any:
    fields: dict[str, Any] = {
        name: (str, Field(description=FILTERS[name]))
        if name in entry.required
        else (str | None, Field(None, description=FILTERS[name]))
        for name in entry.filters
    }
    if entry.compares:
        fields["base"] = str, Field(description="The id of the run to compare with. A change is this run less that.")
    return create_model("Query", __base__=MapQuery if entry.on_map else TableQuery, **fields)


def _add_table(entry: Entry, prefix: str, which: str, tag: str, find_run: Callable[..., Run]) -> None:
    query_model = _query_model(entry)

    def get_table(
        run: Annotated[Run, Depends(find_run)],
        database: DatabaseDep,
        query: Annotated[query_model, Query()],  # type: ignore[valid-type]
    ) -> Response:
        result = StoredResult(database, run)
        given: dict[str, Any] = dict(query)
        if not (entry.name == "iterations" and run.finished and result.history):
            with_tables(run)
        base = StoredResult(database, with_tables(get_run(database, given["base"]))) if entry.compares else None
        filters = {name: [given[name]] for name in entry.filters if given[name] is not None}
        response = send_table(entry.make(result, filters, base), query, f"{entry.file_stem}-{run.id}")
        response.headers["X-Run-Id"] = run.id
        return response

    router.get(
        f"{prefix}/{entry.name}",
        name=_OPERATIONS.get(entry.name, f"get_{which}_{entry.file_stem.replace('-', '_')}"),
        description=entry.meaning,
        tags=["Scenarios" if entry.compares else tag],
        response_model=PAGES[entry.name],
        responses=table_responses(404, 409, on_map=entry.on_map),
    )(get_table)


def _add_tables(prefix: str, which: str, tag: str, find_run: Callable[..., Run]) -> None:
    for entry in TABLES.values():
        if which == "run" or not entry.compares:
            _add_table(entry, prefix, which, tag, find_run)

    def find_result(run: Annotated[Run, Depends(find_run)], database: DatabaseDep) -> StoredResult:
        return StoredResult(database, with_tables(run))

    skims_responses = {200: {"content": {OMX: {}}}, **problems(404, 409)}

    @router.get(
        f"{prefix}/skims", name=f"get_{which}_skims", tags=[tag], response_class=Response, responses=skims_responses
    )
    async def skims(
        request: Request,
        result: Annotated[StoredResult, Depends(find_result)],
        _form: Annotated[Literal["omx"], Query(alias="format")] = "omx",
    ) -> Response:
        """An OMX file with the cost, demand, travel cost, distance and tolls between every two zones."""
        with ExitStack() as on_error:
            file = on_error.enter_context(tempfile.TemporaryFile())  # HDF5 cannot be written as a stream
            await run_heavy(request, lambda: write_skims(result, file))
            on_error.pop_all()
        run_id, size = result.run.id, file.seek(0, os.SEEK_END)
        headers = attachment(f"skims-{run_id}.omx") | {"X-Run-Id": run_id, "Content-Length": str(size)}
        return StreamingResponse(_read_and_close(file), headers=headers, media_type=OMX)


_add_tables("/v1/runs/{run_id}", "run", "Results", _run)
_add_tables("/v1/networks/{network_id}/latest", "latest", "Latest results", get_latest_run)
