"""Make a network from another by edits."""

from fastapi import APIRouter, Request, Response

from app.api.dependencies import DatabaseDep, NetworkDep, NetworkId, run_heavy
from app.api.idempotency import IdempotencyKey, idempotency_of
from app.api.offload import HeavyRoute
from app.api.openapi import json_body
from app.api.problems import problems
from app.storage.networks import NetworkDetail, earlier_network, store_network
from networks.definition.reading import parsed_json
from networks.edits import Scenario, apply_edits, read_scenario, written

# For the network "A bridge that fills up" of `POST /v1/networks`.
EXAMPLES = {
    "A wider bridge": {"name": "A wider bridge", "edits": [{"op": "set_link", "link": "bridge", "capacity": 60}]},
    "A price in place of the limit": {
        "edits": [{"op": "set_link", "link": "bridge", "capacity": None, "posted_toll": 7.25}]
    },
    "A closure, with fewer trips": {
        "edits": [{"op": "close_link", "link": "bridge"}, {"op": "scale_demand", "factor": 0.9}]
    },
}
router = APIRouter(route_class=HeavyRoute, tags=["Scenarios"])


@router.post(
    "/v1/networks/{network_id}/scenarios",
    status_code=201,
    responses=problems(404, 409),
    openapi_extra=json_body(Scenario, EXAMPLES),
)
async def create_scenario(
    network_id: NetworkId,
    parent: NetworkDep,
    request: Request,
    response: Response,
    database: DatabaseDep,
    key: IdempotencyKey = None,
) -> NetworkDetail:
    """Store a child network: this one after the edits, in their order. It keeps its `parent_id` and its `edits`."""
    body = await request.body()

    def store() -> NetworkDetail:
        scenario = read_scenario(body)
        idempotency = idempotency_of(key, [network_id, parsed_json(body)])
        if earlier := earlier_network(database, idempotency):
            return earlier
        child = apply_edits(parent, scenario.edits, name=scenario.name)
        edits = written(scenario.edits)
        return store_network(database, child, parent_id=network_id, edits=edits, idempotency=idempotency)

    record = await run_heavy(request, store)
    response.headers["Location"] = f"/v1/networks/{record.id}"
    return record
