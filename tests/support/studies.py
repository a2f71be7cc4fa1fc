"""A bridge and a ferry. Free, the bridge carries 80 of the 100 cars; held to x below that, its toll is 20 − x/4."""

from tests.support.definitions import link, pair

RIVER = {
    "name": "River",
    "value_of_time": 15,
    "links": [link("bridge", "A", "B", [10, 0.25]), link("ferry", "A", "B", [30])],
    "od_pairs": [pair("A", "B", demand=100)],
}


def limit_steps(*limits):
    return [{"value": x, "edits": [{"op": "set_link", "link": "bridge", "capacity": x}]} for x in limits]


def cap_steps(*limits):
    return [
        {"value": x, "edits": [{"op": "set_cap", "id": "centre", "capacity": x, "links": ["bridge"]}]} for x in limits
    ]
