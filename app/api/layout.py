"""Where to draw a network."""

from functools import lru_cache
from itertools import pairwise
from math import ceil, log10
from typing import Annotated, Any

import numpy as np
import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from app.api.dependencies import ConfigDep, DatabaseDep, NetworkId, run_heavy
from app.api.offload import HeavyRoute
from app.api.problems import problems
from app.storage.database import Database
from app.storage.networks import get_network, load_network
from app.web.basemap import Basemap, basemap_of
from app.web.drawing import Drawing, Source, draw, draw_like
from networks import Network
from networks.arrays import Floats
from networks.model.limits import Caps

SIGNIFICANT_DIGITS = 8  # of the drawing's extent
LAYOUTS_KEPT = 8
router = APIRouter(route_class=HeavyRoute, tags=["Networks"])


class LayoutNodes(BaseModel):
    id: list[str]
    x: list[float]
    y: list[float]
    through: list[bool] = Field(description="False for a zone's centroid.")
    zone: list[bool] = Field(description="Whether trips start or end there.")


class LayoutLinks(BaseModel):
    id: list[str]
    name: list[str | None]
    tail: list[int] = Field(description="Where each link starts, as a position in the nodes' lists.")
    head: list[int]
    capacity: list[float | None] = Field(description="The hard limit.")
    shape: list[list[tuple[float, float]] | None] = Field(description="Null for a straight line.")
    practical_capacity: list[float | None]
    posted_toll: list[float]


class LayoutCap(BaseModel):
    id: str
    capacity: float
    links: list[int] = Field(description="Positions in the links' lists.")
    weights: list[float] | None = Field(description="Null where each is 1.")


class LayoutTurns(BaseModel):
    """The turns that are not free for every class, banned U-turns included."""

    from_link: list[int] = Field(description="A position in the links' lists.")
    to_link: list[int]
    penalty: list[list[float | None]] = Field(description="For each class; null for a ban.")


class Layout(BaseModel):
    """Columns, in the network's order. `x` runs to the right and `y` up, at the same scale."""

    source: Source = Field(description="Whether the positions are the network's own.")
    metres_per_unit: float | None = Field(description="Known where the network has a `crs`.")
    nodes: LayoutNodes
    links: LayoutLinks
    caps: list[LayoutCap]
    turns: LayoutTurns
    toll_weight: float = Field(description="Cost units for each unit of money.")
    basemap: Basemap | None = Field(description="With one, `x` and `y` are in Web Mercator (EPSG:3857).")


@router.get("/v1/networks/{network_id}/layout", response_model=Layout, responses=problems(404))
async def get_layout(
    request: Request,
    network_id: NetworkId,
    database: DatabaseDep,
    config: ConfigDep,
    basemap: Annotated[bool, Query(description="Fit the service's background map, if it has one.")] = False,
) -> Response:
    """A position for every node: its coordinates on a plane, or a generated one where it has none."""
    tiles = basemap_of(config) if basemap else None
    layout = await run_heavy(request, lambda: orjson.dumps(_layout(database, network_id, tiles)))
    return Response(layout, media_type="application/json")


def layout_of(network: Network, basemap: Basemap | None) -> dict[str, Any]:
    """Of a network that is not stored."""
    return _columns(network, draw(network, for_tiles=bool(basemap)), basemap)


def _layout(database: Database, network_id: str, basemap: Basemap | None) -> dict[str, Any]:
    network, root = load_network(database, network_id), get_network(database, network_id)
    while root.parent_id is not None:
        root = get_network(database, root.parent_id)
    drawing = _drawing(database, root.id, bool(basemap))
    if root.id == network_id:
        return _columns(network, drawing, basemap)
    if drawing.source != "generated":
        return layout_of(network, basemap)
    # A closed link must not move every node, or a scenario could not be compared with its base by eye.
    return _columns(network, draw_like(network, load_network(database, root.id), drawing), basemap)


@lru_cache(LAYOUTS_KEPT)
def _drawing(database: Database, network_id: str, for_tiles: bool) -> Drawing:
    return draw(load_network(database, network_id), for_tiles=for_tiles)


def _columns(network: Network, drawing: Drawing, basemap: Basemap | None) -> dict[str, Any]:
    links, extent = network.links, float(np.ptp(drawing.position, axis=0).max()) or 1.0
    decimals = SIGNIFICANT_DIGITS - ceil(log10(extent))
    x, y = drawing.position.round(decimals).T.tolist()
    nothing = [None] * len(links)
    shape: list[list[list[float]] | None] = list(nothing)
    if shapes := drawing.shapes:
        points = shapes.points.round(decimals).tolist()
        shape = [points[first:end] or None for first, end in pairwise(shapes.start.tolist())]
    zone = np.zeros(len(network.nodes), bool)
    zone[network.pairs.origin] = zone[network.pairs.destination] = True
    turns = network.turn_penalties
    return {
        "source": drawing.source,
        "metres_per_unit": drawing.metres_per_unit,
        "nodes": {
            "id": network.nodes.ids,
            "x": x,
            "y": y,
            "through": network.nodes.through.tolist(),
            "zone": zone.tolist(),
        },
        "links": {
            "id": links.ids,
            "name": links.names or nothing,
            "tail": links.tail.tolist(),
            "head": links.head.tolist(),
            "capacity": _finite_or_null(links.capacity),
            "shape": shape,
            "practical_capacity": _finite_or_null(links.curves.practical_capacity),
            "posted_toll": links.posted_toll.tolist(),
        },
        "caps": [_cap(network.caps, cap) for cap in range(len(network.caps))],
        "turns": {
            "from_link": turns.from_link.tolist(),
            "to_link": turns.to_link.tolist(),
            "penalty": _finite_or_null(turns.penalty.T),
        },
        "toll_weight": float(network.toll_weight),
        "basemap": basemap.model_dump() if basemap and drawing.web_mercator else None,
    }


def _cap(caps: Caps, cap: int) -> dict[str, Any]:
    members = caps.members(cap)
    weights = None if set(members.values()) == {1} else list(members.values())
    return {"id": caps.ids[cap], "capacity": float(caps.capacity[cap]), "links": list(members), "weights": weights}


def _finite_or_null(values: Floats) -> Any:
    cells = values.astype(object)
    cells[~np.isfinite(values)] = None
    return cells.tolist()
