"""A route for each table of the catalogue, at the run's own address and at its network's stable one."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import Depends, HTTPException, Query, Response
from fastapi.responses import StreamingResponse
from fastapi.routing import APIRoute
from pydantic import BaseModel, ConfigDict, Field, create_model

from app.api.dependencies import DatabaseDep, NetworkId, RunDep, refuse_unknown_parameters, with_tables
from app.api.downloads import MapQuery, TableQuery, attachment, send_table, table_responses, table_router
from app.api.problems import problems
from app.api.rows import PAGES
from app.exports import MEDIA_TYPES
from app.exports.omx import write_skims
from app.exports.workbook import about_run, write_workbook
from app.storage.networks import get_network
from app.storage.runs import Run, get_run, latest_converged_run
from app.storage.stored_result import StoredResult
from solvers.results.catalogue import TABLES, Entry, all_tables
from solvers.results.filters import FILTERS
from solvers.results.skims import check_skims
from solvers.settings import Principle

OMX = "application/x-hdf5"
_OPERATIONS = {  # the ids that were released, and do not follow the rule
    "comparison": "compare_links",
    "comparison/od-pairs": "compare_pairs",
    "comparison/totals": "compare_totals",
}
_PRINCIPLE = "Only a run of this principle, so that one of the other never takes its place."
_BASE = "The id of the run to compare with. A change is this run less that."
_CRS = "For GeoJSON of a network that has no `crs`: the system of its coordinates, such as `EPSG:26916`."
FindRun = Callable[[list[Principle] | None], Run]
router = table_router()


def get_latest_run(
    network_id: NetworkId,
    database: DatabaseDep,
    principle: Annotated[list[Principle] | None, Query(description=_PRINCIPLE)] = None,
) -> Run:
    """The network's converged run that finished last. Its tables are under this address, which never changes."""
    if (run := latest_converged_run(database, network_id, principle)) is None:
        get_network(database, network_id)
        kind = f"{' or '.join(principle)} run" if principle else "run"
        raise HTTPException(404, f"Network {network_id} has no converged {kind} yet.")
    return run


# A plain route, so that a poll of it never waits behind tables.
router.add_api_route(
    "/v1/networks/{network_id}/latest",
    get_latest_run,
    tags=["Latest results"],
    dependencies=[Depends(refuse_unknown_parameters)],
    responses=problems(404),
    route_class_override=APIRoute,
)


def _own_run(run: RunDep) -> FindRun:
    return lambda _: run


def _latest_run(network_id: NetworkId, database: DatabaseDep) -> FindRun:
    return partial(get_latest_run, network_id, database)


class _SkimsQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: Literal["omx"] = "omx"


class _WorkbookQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: Literal["xlsx"] = "xlsx"
    base: str | None = Field(None, description=f"Adds the comparison's tables. {_BASE}")
    link: list[str] = Field([], description="Adds the select-link tables, for the trips over any of these links.")


@dataclass(frozen=True)
class _Address:
    """Where a run's tables are."""

    prefix: str
    which: str  # in the operations' ids
    tag: str
    finder: Callable[..., FindRun]  # a dependency

    def query(self, common: type[BaseModel], **fields: Any) -> Any:
        if self.which == "latest":
            fields["principle"] = list[Principle] | None, Field(None, description=_PRINCIPLE)
        return Annotated[create_model("Query", __base__=common, **fields), Query()]

    @property
    def find_run(self) -> Any:
        return Annotated[FindRun, Depends(self.finder)]

    def file_route(self, name: str, media_type: str) -> Any:
        return router.get(
            f"{self.prefix}/{name}",
            name=f"get_{self.which}_{name}",
            tags=[self.tag],
            response_class=Response,
            responses={200: {"content": {media_type: {}}}, **problems(404, 409)},
        )


def _fields(entry: Entry) -> dict[str, Any]:
    fields: dict[str, Any] = {
        name: (list[str], Field(description=FILTERS[name]))
        if name in entry.required
        else (list[str] | None, Field(None, description=FILTERS[name]))
        for name in entry.filters
    }
    if entry.compares:
        fields["base"] = str, Field(description=_BASE)
    if entry.on_map:  # only a code, since PROJ would open the files that a longer definition names
        fields["crs"] = str | None, Field(None, pattern=r"^[A-Za-z]{2,10}:[A-Za-z0-9]{1,20}$", description=_CRS)
    return fields


def _add_table(address: _Address, entry: Entry) -> None:
    query_type = address.query(MapQuery if entry.on_map else TableQuery, **_fields(entry))

    def get_table(find_run: address.find_run, database: DatabaseDep, query: query_type) -> Response:  # type: ignore[name-defined, valid-type]
        given: dict[str, Any] = dict(query)
        run, stored = find_run(given.get("principle")), partial(StoredResult, database, crs=given.get("crs"))
        result = stored(run)
        if not (entry.name == "iterations" and run.finished and result.history):
            with_tables(run)
        base = stored(with_tables(get_run(database, given["base"]))) if entry.compares else None
        filters = {name: given[name] for name in entry.filters if given[name]}
        response = send_table(entry.make(result, filters, base), query, f"{entry.file_stem}-{run.id}")
        response.headers["X-Run-Id"] = run.id
        return response

    router.get(
        f"{address.prefix}/{entry.name}",
        name=_OPERATIONS.get(entry.name, f"get_{address.which}_{entry.file_stem.replace('-', '_')}"),
        description=entry.meaning,
        tags=["Scenarios" if entry.compares else address.tag],
        response_model=PAGES[entry.name],
        responses=table_responses(404, 409, on_map=entry.on_map),
    )(get_table)


def _add_files(address: _Address) -> None:
    skims_query, workbook_query = address.query(_SkimsQuery), address.query(_WorkbookQuery)

    def skims(find_run: address.find_run, database: DatabaseDep, query: skims_query) -> Response:  # type: ignore[name-defined, valid-type]
        """An OMX file with the cost, demand, travel cost, distance and tolls between every two zones."""
        result = StoredResult(database, with_tables(find_run(getattr(query, "principle", None))))
        check_skims(result.network)
        return _download(_skims_file(result), result.run, "skims", "omx", OMX)

    def workbook(find_run: address.find_run, database: DatabaseDep, query: workbook_query) -> Response:  # type: ignore[name-defined, valid-type]
        """Every table as a sheet of one Excel workbook, with the run's summary and certificate."""
        given: dict[str, Any] = dict(query)
        result, base = StoredResult(database, with_tables(find_run(given.get("principle")))), None
        selection = {"link": given["link"]} if given["link"] else {}
        about = about_run(result.run.model_dump(mode="json"), result.network) | {"select_link": given["link"]}
        if given["base"] is not None:
            base = StoredResult(database, with_tables(get_run(database, given["base"])))
            about["base"] = about_run(base.run.model_dump(mode="json"), base.network)
        chunks = write_workbook(all_tables(result, selection, base), about)
        return _download(chunks, result.run, "results", "xlsx", MEDIA_TYPES["xlsx"])

    address.file_route("skims", OMX)(skims)
    address.file_route("workbook", MEDIA_TYPES["xlsx"])(workbook)


def _skims_file(result: StoredResult) -> Iterator[bytes]:
    with tempfile.TemporaryFile() as file:  # HDF5 cannot be written as a stream
        write_skims(result, file)
        file.seek(0)
        yield from iter(partial(file.read, 2**20), b"")


def _download(chunks: Iterator[bytes], run: Run, stem: str, suffix: str, media_type: str) -> Response:
    headers = attachment(f"{stem}-{run.id}.{suffix}") | {"X-Run-Id": run.id}
    return StreamingResponse(chunks, headers=headers, media_type=media_type)


for _address in (
    _Address("/v1/runs/{run_id}", "run", "Results", _own_run),
    _Address("/v1/networks/{network_id}/latest", "latest", "Latest results", _latest_run),
):
    for _entry in TABLES.values():
        if _address.which == "run" or not _entry.compares:
            _add_table(_address, _entry)
    _add_files(_address)
