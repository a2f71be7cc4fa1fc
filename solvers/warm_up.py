"""Compiling ahead of the first solve."""

from networks import from_definition
from solvers import traffic
from solvers.methods import Settings, solve


def warm_up() -> None:
    """Compile every kernel, or load it from Numba's cache, so that no later solve waits for that."""
    traffic.warm_up()
    traffic.warm_up_interior_point()
    settings = Settings(path_flows="most-likely", toll_ranges=True)
    for demand in (30, 50):  # the second does not fit
        solve(from_definition(_two_ways(demand)), settings)


def _two_ways(demand: float) -> dict[str, object]:
    """They tie, two full links share a toll, and the way in is so dear that the certificate needs more digits."""
    roads = [("A", "B", 1e9, 40), ("B", "C", 0, 10), ("C", "D", 0, 10), ("B", "D", 10, 40), ("B", "C", 15, 0)]
    links = [
        {"id": row, "from_node": tail, "to_node": head, "capacity": capacity}
        | {"cost": {"type": "polynomial", "coefficients": [cost, 1]}}
        for row, (tail, head, cost, capacity) in enumerate(roads)
    ]
    return {"links": links, "od_pairs": [{"origin": "A", "destination": "D", "demand": demand}]}
