"""Store, list, read and delete networks."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field

from app.api import examples
from app.api.bodies import body_file
from app.api.dependencies import DatabaseDep, Limit, NetworkDep, NetworkId, Offset, refuse_unknown_parameters, run_heavy
from app.api.idempotency import IdempotencyKey, idempotency_of
from app.api.offload import HeavyRoute, ListRoute, whole_list
from app.api.openapi import json_body
from app.api.problems import problems
from app.storage import networks as stored
from app.storage.database import Database
from app.storage.networks import NetworkDetail, NetworkSummary
from app.storage.pages import Page
from networks import Fault, InvalidNetwork, Network, NetworkDefinition, from_definition
from networks.definition.describe import describe_header, describe_link, describe_nodes, describe_pairs
from networks.definition.reading import parsed_file
from networks.faults import pointer
from networks.fields import Strict, Text

ROWS_AT_A_TIME = 4096
router = APIRouter(prefix="/v1/networks", tags=["Networks"], dependencies=[Depends(refuse_unknown_parameters)])


class NetworkChange(Strict, defer_build=False):  # FastAPI warns of a body whose validator is built late
    name: Text | None = Field(None, description="Null takes the name away.")


@HeavyRoute.on(
    router,
    "POST",
    "",
    status_code=201,
    responses=problems(409),
    openapi_extra=json_body(NetworkDefinition, examples.NETWORKS),
)
async def create_network(
    request: Request, response: Response, database: DatabaseDep, key: IdempotencyKey = None
) -> NetworkDetail:
    """Check a definition and store it. Only its name can change afterwards."""
    async with body_file(request) as body:
        record = await run_heavy(request, lambda: _store(database, parsed_file(body), key))
    response.headers["Location"] = f"{router.prefix}/{record.id}"
    return record


@ListRoute.on(router, "GET", "")
def list_networks(
    request: Request,
    database: DatabaseDep,
    parent_id: Annotated[list[str] | None, Query(description="Only the scenarios of any of these networks.")] = None,
    limit: Limit = None,
    offset: Offset = 0,
) -> Page[NetworkSummary]:
    """Newest first."""
    return whole_list(
        request, lambda most: stored.list_networks(database, parent_id=parent_id, limit=most, offset=offset), limit
    )


@router.get("/{network_id}", responses=problems(404))
def get_network(network_id: NetworkId, database: DatabaseDep) -> NetworkDetail:
    return stored.get_network(database, network_id)


@HeavyRoute.on(router, "PATCH", "/{network_id}", responses=problems(404))
def rename_network(network_id: NetworkId, change: NetworkChange, database: DatabaseDep) -> NetworkDetail:
    """Change the name, on which no result depends. Any other change is a scenario."""
    if "name" in change.model_fields_set:
        stored.rename_network(database, network_id, change.name)
    return stored.get_network(database, network_id)


@router.delete("/{network_id}", status_code=204, responses=problems(404, 409))
def delete_network(
    network_id: NetworkId,
    database: DatabaseDep,
    cascade: Annotated[bool, Query(description="Delete its runs too. Without this, runs make it a 409.")] = False,
) -> None:
    """Its scenarios stay, and lose their `parent_id`."""
    stored.delete_network(database, network_id, with_runs=cascade)


@HeavyRoute.on(router, "GET", "/{network_id}/definition", response_model=NetworkDefinition, responses=problems(404))
def get_definition(network: NetworkDep) -> StreamingResponse:
    """The network's definition, fit to be posted again."""
    return StreamingResponse(_definition(network), media_type="application/json")


def _store(database: Database, document: Any, key: str | None) -> NetworkDetail:
    if isinstance(document, str):  # which would be read as JSON text
        raise InvalidNetwork([Fault("Input should be an object", pointer())])
    idempotency = idempotency_of(key, document)
    earlier = stored.earlier_network(database, idempotency)
    return earlier or stored.store_network(database, from_definition(document), idempotency=idempotency)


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
