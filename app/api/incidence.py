"""A network's paths and incidence matrices."""

import orjson
from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, Field
from scipy.sparse import csr_array

from app.api.dependencies import NetworkDep, run_heavy
from app.api.offload import AlwaysHeavyRoute
from app.api.problems import problems
from networks import Network
from networks.model.incidence import MAX_PATHS, TooManyPaths, enumerate_paths

router = APIRouter(route_class=AlwaysHeavyRoute, tags=["Networks"])


class SimplePath(BaseModel):
    origin: str
    destination: str
    vehicle_class: str | None = Field(None, alias="class", description="Only in a network with classes.")
    links: list[str] = Field(description="From the origin to the destination.")
    turn_penalty: float | None = Field(None, description="The sum along the path. Only in a network with turns.")


class IncidenceMatrix(BaseModel):
    """A sparse matrix with a row for each path. It is 1 at each `(rows[k], columns[k])`, counted from 0."""

    shape: tuple[int, int]
    rows: list[int]
    columns: list[int]


class CapWeights(BaseModel):
    """A sparse matrix with a row for each cap and a column for each link, in the order of the definition."""

    shape: tuple[int, int]
    rows: list[int]
    columns: list[int]
    weights: list[float]


class Incidence(BaseModel):
    paths: list[SimplePath] = Field(description="In the order of the O/D pairs, and then by their number of links.")
    path_arc: IncidenceMatrix = Field(description="A column for each link, in the order of the definition.")
    path_od: IncidenceMatrix = Field(description="A column for each O/D pair, in the order of the definition.")
    cap_arc: CapWeights | None = Field(None, description="Only in a network with caps.")


@router.get(
    "/v1/networks/{network_id}/incidence",
    response_model=Incidence,
    responses=problems(404, 422),
    description=(
        "Every path that passes no centroid, makes no banned turn, and passes no node twice unless that avoids a ban "
        f"or a penalty. A network with more than {MAX_PATHS:,} gives 422."
    ),
)
async def get_incidence(request: Request, network: NetworkDep) -> Response:
    return Response(await run_heavy(request, lambda: _incidence(network)), media_type="application/json")


def _incidence(network: Network) -> bytes:
    try:
        found = enumerate_paths(network)
    except TooManyPaths as error:
        advice = "The paths that carry flow are in a run's table, /v1/runs/{id}/paths."
        raise HTTPException(422, f"The paths are too many to list: {error}. {advice}") from None
    pairs, node_ids, link_ids = network.pairs, network.nodes.ids, network.links.ids
    paths = [
        {
            "origin": node_ids[pairs.origin[pair]],
            "destination": node_ids[pairs.destination[pair]],
            **({"class": network.classes[pairs.vehicle_class[pair]].id} if network.classes else {}),
            "links": [link_ids[link] for link in found.links_of(path).tolist()],
            **({"turn_penalty": float(found.turn_penalty[path])} if network.turns else {}),
        }
        for path, pair in enumerate(found.pair.tolist())
    ]
    document = {"paths": paths, "path_arc": _entries(found.path_arc), "path_od": _entries(found.path_od)}
    if caps := network.caps:
        document["cap_arc"] = _entries(caps.weights) | {"weights": caps.weights.data.tolist()}
    return orjson.dumps(document)


def _entries(matrix: csr_array) -> dict[str, list[int]]:
    rows, columns = matrix.tocoo().coords
    return {"shape": list(matrix.shape), "rows": rows.tolist(), "columns": columns.tolist()}
