"""A run's result tables, at the run's own address and at its network's stable one."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import IO, Annotated, Literal

from fastapi import Depends, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from app.api import rows
from app.api.dependencies import DatabaseDep, NetworkId, RunDep, run_heavy, with_tables
from app.api.downloads import (
    WHOLE_BYTES,
    ByteRange,
    MapQuery,
    TableQuery,
    attachment,
    send_table,
    table_responses,
    table_router,
)
from app.api.problems import problems
from app.storage.networks import get_network
from app.storage.pages import Page
from app.storage.results import load_columns
from app.storage.runs import Run, latest_converged_run
from app.storage.stored_result import StoredResult
from solvers.records import Iteration
from solvers.results.history import iterations_table
from solvers.results.links import links_table, tolls_table
from solvers.results.select_link import selected_links_table, selected_pairs_table
from solvers.results.skims import write_skims
from solvers.results.table import Table
from solvers.results.trips import PairFilter, pairs_table, paths_table

OMX = "application/x-hdf5"
router = table_router()


class _PairChoice(BaseModel):
    origin: str | None = Field(None, description="Only the trips from this node.")
    destination: str | None = Field(None, description="Only the trips to this node.")
    vehicle_class: str | None = Field(None, alias="class", description="Only the trips of this class.")

    @property
    def pairs(self) -> PairFilter:
        return PairFilter(self.origin, self.destination, self.vehicle_class)


class PairsQuery(TableQuery, _PairChoice):
    pass


class PathsQuery(PairsQuery):
    link: str | None = Field(None, description="Only the paths over this link.")


class _LinkChoice(_PairChoice):
    link: str = Field(description="The selected link.")


class SelectedPairsQuery(TableQuery, _LinkChoice):
    pass


class SelectedLinksQuery(MapQuery, _LinkChoice):
    pass


def _run(run: RunDep) -> Run:
    return run


@router.get("/v1/networks/{network_id}/latest", tags=["Latest results"], responses=problems(404))
def get_latest_run(network_id: NetworkId, database: DatabaseDep) -> Run:
    """The network's converged run that finished last. Its tables are under this address, which never changes."""
    if (run := latest_converged_run(database, network_id)) is None:
        get_network(database, network_id)
        raise HTTPException(404, f"Network {network_id} has no converged run yet.")
    return run


def _send(table: Table, query: TableQuery | MapQuery, run: Run, name: str, part: str | None = None) -> Response:
    response = send_table(table, query, f"{name}-{run.id}", part)
    response.headers["X-Run-Id"] = run.id
    return response


def _read_and_close(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(WHOLE_BYTES):
            yield chunk


def _add_tables(prefix: str, which: str, tag: str, find_run: Callable[..., Run]) -> None:
    def route(path: str, model: object, *, on_map: bool = False) -> Callable[[Callable[..., Response]], object]:
        name = f"get_{which}_{path.replace('-', '_').replace('/', '_')}"
        responses = table_responses(404, 409, on_map=on_map)
        return router.get(f"{prefix}/{path}", name=name, tags=[tag], response_model=model, responses=responses)

    def find_result(run: Annotated[Run, Depends(find_run)], database: DatabaseDep) -> StoredResult:
        return StoredResult(database, with_tables(run))

    found = Depends(find_result)

    @route("links", Page[rows.LinkRow], on_map=True)
    def links(
        result: Annotated[StoredResult, found], query: Annotated[MapQuery, Query()], part: ByteRange = None
    ) -> Response:
        """The flow, cost and toll of every link, in the network's order."""
        return _send(links_table(result), query, result.run, "links", part)

    @route("tolls", Page[rows.LinkRow], on_map=True)
    def tolls(
        result: Annotated[StoredResult, found], query: Annotated[MapQuery, Query()], part: ByteRange = None
    ) -> Response:
        """The links with a toll above 0."""
        return _send(tolls_table(result), query, result.run, "tolls", part)

    @route("od-pairs", Page[rows.PairRow])
    def od_pairs(result: Annotated[StoredResult, found], query: Annotated[PairsQuery, Query()]) -> Response:
        """The demand and the cheapest cost of every O/D pair."""
        return _send(pairs_table(result, query.pairs), query, result.run, "od-pairs")

    @route("paths", Page[rows.PathRow])
    def paths(result: Annotated[StoredResult, found], query: Annotated[PathsQuery, Query()]) -> Response:
        """The paths that carry flow."""
        return _send(paths_table(result, query.pairs, query.link), query, result.run, "paths")

    @route("select-link", Page[rows.SelectedPairRow])
    def select_link(result: Annotated[StoredResult, found], query: Annotated[SelectedPairsQuery, Query()]) -> Response:
        """The O/D flows over one link. Its paths are at `paths?link=`."""
        return _send(selected_pairs_table(result, query.link, query.pairs), query, result.run, "select-link")

    @route("select-link/links", Page[rows.SelectedLinkRow], on_map=True)
    def reach(
        result: Annotated[StoredResult, found], query: Annotated[SelectedLinksQuery, Query()], part: ByteRange = None
    ) -> Response:
        """The flow that one link's users put on each link that they reach."""
        return _send(
            selected_links_table(result, query.link, query.pairs), query, result.run, "select-link-links", part
        )

    @route("iterations", Page[Iteration])
    def iterations(
        run: Annotated[Run, Depends(find_run)], database: DatabaseDep, query: Annotated[TableQuery, Query()]
    ) -> Response:
        """The convergence history. A run that ended `infeasible` or `failed` after some iterations has one too."""
        table = iterations_table(load_columns(database, run.id, "history") if run.finished else {})
        if not table.total:
            with_tables(run)
        return _send(table, query, run, "iterations")

    skims_responses = {200: {"content": {OMX: {}}}, **problems(404, 409)}

    @router.get(
        f"{prefix}/skims", name=f"get_{which}_skims", tags=[tag], response_class=Response, responses=skims_responses
    )
    async def skims(
        request: Request,
        result: Annotated[StoredResult, found],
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
