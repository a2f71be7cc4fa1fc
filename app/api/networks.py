"""Store, list, read and delete networks."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated

import orjson
from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import StreamingResponse

from app.api import examples
from app.api.dependencies import DatabaseDep, Limit, NetworkDep, NetworkId, Offset, refuse_unknown_parameters, run_heavy
from app.api.openapi import json_body
from app.api.problems import problems
from app.storage import networks as stored
from app.storage.networks import NetworkDetail, NetworkSummary
from app.storage.pages import Page
from networks import Network, NetworkDefinition, from_definition
from networks.definition.describe import describe_header, describe_link, describe_nodes, describe_pairs

ROWS_AT_A_TIME = 4096
router = APIRouter(prefix="/v1/networks", tags=["Networks"], dependencies=[Depends(refuse_unknown_parameters)])


@router.post("", status_code=201, openapi_extra=json_body(NetworkDefinition, examples.NETWORKS))
async def create_network(request: Request, response: Response, database: DatabaseDep) -> NetworkDetail:
    """Check a definition and store it. A stored network never changes."""
    body = await request.body()
    record = await run_heavy(request, lambda: stored.store_network(database, from_definition(body)))
    response.headers["Location"] = f"{router.prefix}/{record.id}"
    return record


@router.get("")
def list_networks(
    database: DatabaseDep,
    parent_id: Annotated[str | None, Query(description="Only the scenarios of this network.")] = None,
    limit: Limit = None,
    offset: Offset = 0,
) -> Page[NetworkSummary]:
    """Newest first."""
    return stored.list_networks(database, parent_id=parent_id, limit=limit, offset=offset)


@router.get("/{network_id}", responses=problems(404))
def get_network(network_id: NetworkId, database: DatabaseDep) -> NetworkDetail:
    return stored.get_network(database, network_id)


@router.delete("/{network_id}", status_code=204, responses=problems(404, 409))
def delete_network(
    network_id: NetworkId,
    database: DatabaseDep,
    cascade: Annotated[bool, Query(description="Delete its runs too. Without this, runs make it a 409.")] = False,
) -> None:
    """Its scenarios stay, and lose their `parent_id`."""
    stored.delete_network(database, network_id, with_runs=cascade)


@router.get("/{network_id}/definition", response_model=NetworkDefinition, responses=problems(404))
def get_definition(network: NetworkDep) -> StreamingResponse:
    """The network's definition, fit to be posted again."""
    return StreamingResponse(_definition(network), media_type="application/json")


def _definition(network: Network) -> Iterator[bytes]:
    links = (describe_link(network, row) for row in range(len(network.links)))
    yield orjson.dumps(describe_header(network)).removesuffix(b"}")
    for name, rows in (("nodes", describe_nodes(network)), ("links", links), ("od_pairs", describe_pairs(network))):
        lead = f',"{name}":['.encode()
        while batch := list(islice(rows, ROWS_AT_A_TIME)):
            yield lead + orjson.dumps(batch)[1:-1]
            lead = b","
        yield b"]"
    yield b"}"
