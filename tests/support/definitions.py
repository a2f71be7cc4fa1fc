"""Small definitions, and ways to change one place in them."""

from copy import deepcopy

GONE = object()


def link(own_id, tail, head, coefficients=(1, 1), **fields):
    cost = {"type": "polynomial", "coefficients": list(coefficients)}
    return {"id": own_id, "from_node": tail, "to_node": head, "cost": cost} | fields


def pair(origin, destination, **fields):
    return {"origin": origin, "destination": destination} | ({} if "disutility" in fields else {"demand": 10}) | fields


def every_field():
    """Uses each field and each curve, written just as `to_definition` writes it."""
    curve = {"free_flow_time": 45, "practical_capacity": 60}
    interactions = [{"link": "ring", "coefficient": 0.1}, {"link": "on", "coefficient": -0.01}]
    power = {"type": "constant_elasticity", "reference_demand": 5, "reference_cost": 20, "elasticity": 0.5}
    return {
        "name": "Straße, 道",
        "units": {"cost": "min", "length": "km", "currency": "EUR"},
        "crs": "EPSG:4326",
        "toll_weight": 3,
        "distance_weight": 0.5,
        "classes": [
            {"id": "car", "pce": 1},
            {"id": "lorry", "pce": 2.5, "toll_weight": 0, "distance_weight": 2},
            {"id": "unused", "pce": 1},
        ],
        "nodes": [{"id": "A", "x": 13.4, "y": 52.5}, {"id": "B"}, {"id": "C", "through": False}, {"id": "D"}],
        "links": [
            link("bridge", "A", "B", [10, 0.5, 0, 0, 5e-6], capacity=40, interactions=interactions)
            | {"name": "Old Bridge", "geometry": [[13.4, 52.5], [13.5, 52.6]]},
            link("ring", "A", "B", cost={"type": "bpr", **curve, "alpha": 0.15, "beta": 4}, length=12, posted_toll=1.5),
            link("on", "B", "C", cost={"type": "conical", **curve, "alpha": 4}, capacity=0),
            link("back", "B", "A", cost={"type": "akcelik", **curve, "period": 60, "delay_parameter": 0.4})
            | {"allowed_classes": ["car"]},
            link("out", "C", "D", [2], length=1),
        ],
        "od_pairs": [
            pair("A", "B", **{"class": "car"}),
            pair("A", "B", disutility={"type": "linear", "slope": 0.5, "intercept": 100}, **{"class": "lorry"}),
            pair("A", "C", disutility={"type": "exponential", "max_demand": 9, "sensitivity": 0.1}, **{"class": "car"}),
            pair("C", "D", disutility=power, **{"class": "car"}),
        ],
    }


def places(part, place=""):
    """The JSON pointer of everything in a document, with its value."""
    children = part.items() if isinstance(part, dict) else enumerate(part) if isinstance(part, list) else ()
    for key, child in children:
        yield f"{place}/{key}", child
        yield from places(child, f"{place}/{key}")


def changed(document, place, value):
    """A copy with this value, or with nothing for `GONE`, at a JSON pointer."""
    parent = document = deepcopy(document)
    *steps, last = (int(s) if s.isdigit() else s.replace("~1", "/").replace("~0", "~") for s in place.split("/")[1:])
    for step in steps:
        parent = parent[step]
    if value is GONE:
        del parent[last]
    else:
        parent[last] = value
    return document


def round_the_block():
    """From S to W, the left turn at X is banned. The only way is on through X, round the block, and through X again."""
    ends = ["SX", "XW", "XN", "NX", "NE", "EX"]
    return {
        "u_turns": False,
        "turns": [
            {"from_link": "SX", "to_link": "XW", "banned": True},
            {"from_link": "XN", "to_link": "NE", "penalty": 0.5},
        ],
        "links": [link(own, *own) for own in ends],
        "od_pairs": [pair("S", "W")],
    }


def every_restriction():
    """`every_field`, with each kind of turn and of cap, a preload and a count."""
    definition = every_field()
    definition["links"][0] |= {"preload": 6, "count": 31}
    definition["links"][1] |= {"count": 0}
    return definition | {
        "u_turns": False,
        "turns": [
            {"from_link": "bridge", "to_link": "on", "penalty": 0.5},
            {"from_link": "bridge", "to_link": "on", "banned": True, "classes": ["lorry", "unused"]},
            {"from_link": "ring", "to_link": "back", "penalty": 0},
        ],
        "caps": [
            {"id": "river", "capacity": 90, "links": ["bridge", "ring"]},
            {"id": "co2", "capacity": 500, "links": {"bridge": 0.8, "on": 1.9}},
        ],
    }
