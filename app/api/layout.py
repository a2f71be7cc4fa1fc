"""Where to draw a network."""

from functools import lru_cache
from itertools import pairwise
from math import ceil, log10

import numpy as np
import orjson
from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from app.api.dependencies import DatabaseDep, NetworkId, run_heavy
from app.api.problems import problems
from app.storage.database import Database
from app.storage.networks import get_network, load_network
from app.web.drawing import Drawing, Source, draw, draw_like
from networks import Network

SIGNIFICANT_DIGITS = 8  # of the drawing's extent
LAYOUTS_KEPT = 8
router = APIRouter(tags=["Networks"])


class LayoutNodes(BaseModel):
    id: list[str]
    x: list[float]
    y: list[float]
    through: list[bool] = Field(description="False for a zone's centroid.")


class LayoutLinks(BaseModel):
    id: list[str]
    name: list[str | None]
    tail: list[int] = Field(description="Where each link starts, as a position in the nodes' lists.")
    head: list[int]
    capacity: list[float | None] = Field(description="The hard limit.")
    shape: list[list[tuple[float, float]] | None] = Field(description="Null for a straight line.")


class Layout(BaseModel):
    """Columns, in the network's order. `x` runs to the right and `y` up, at the same scale."""

    source: Source = Field(description="Whether the positions are the network's own.")
    metres_per_unit: float | None = Field(description="Known where the network has a `crs`.")
    nodes: LayoutNodes
    links: LayoutLinks


@router.get("/v1/networks/{network_id}/layout", response_model=Layout, responses=problems(404))
async def get_layout(request: Request, network_id: NetworkId, database: DatabaseDep) -> Response:
    """A position for every node: its coordinates on a plane, or a generated one where it has none."""
    return Response(await run_heavy(request, lambda: _layout(database, network_id)), media_type="application/json")


def _layout(database: Database, network_id: str) -> bytes:
    network, root = load_network(database, network_id), get_network(database, network_id)
    while root.parent_id is not None:
        root = get_network(database, root.parent_id)
    drawing = _drawing(database, root.id)
    if root.id != network_id:
        # A closed link must not move every node, or a scenario could not be compared with its base by eye.
        generated = drawing.source == "generated"
        drawing = draw_like(network, load_network(database, root.id), drawing) if generated else draw(network)
    return _as_json(network, drawing)


@lru_cache(LAYOUTS_KEPT)
def _drawing(database: Database, network_id: str) -> Drawing:
    return draw(load_network(database, network_id))


def _as_json(network: Network, drawing: Drawing) -> bytes:
    links, extent = network.links, float(np.ptp(drawing.position, axis=0).max()) or 1.0
    decimals = SIGNIFICANT_DIGITS - ceil(log10(extent))
    x, y = np.ascontiguousarray(drawing.position.round(decimals).T)
    nothing = [None] * len(links)
    shape: list[list[list[float]] | None] = list(nothing)
    if shapes := drawing.shapes:
        points = shapes.points.round(decimals).tolist()
        shape = [points[first:end] or None for first, end in pairwise(shapes.start.tolist())]
    layout = {
        "source": drawing.source,
        "metres_per_unit": drawing.metres_per_unit,
        "nodes": {"id": network.nodes.ids, "x": x, "y": y, "through": network.nodes.through.tolist()},
        "links": {
            "id": links.ids,
            "name": links.names or nothing,
            "tail": links.tail.tolist(),
            "head": links.head.tolist(),
            "capacity": links.capacity.tolist(),  # orjson writes infinity as null
            "shape": shape,
        },
    }
    return orjson.dumps(layout, option=orjson.OPT_SERIALIZE_NUMPY)
