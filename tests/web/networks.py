"""Networks whose answers are known in closed form."""


def road(link, start, end, free_cost, slope=0.0, **fields):
    cost = {"type": "polynomial", "coefficients": [free_cost, slope]}
    return {"id": link, "from_node": start, "to_node": end, "cost": cost} | fields


def two_roads(name="Two roads", *, ring_capacity=None, **fields):
    """With x on the bridge, it costs 10 + x / 2 and the ring 30 + (100 − x) / 4: a full bridge's toll is 45 − 3x / 4.

    The bridge runs from west to east through the middle of the map, with its empty twin going back.
    """
    return {
        "name": name,
        "units": {"cost": "min"},
        "nodes": [{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 10, "y": 0}],
        "links": [
            road("bridge", "A", "B", 10, 0.5, capacity=40),
            road("ring", "A", "B", 30, 0.25, capacity=ring_capacity, geometry=[[0, 0], [5, 3], [10, 0]]),
            road("back", "B", "A", 10),
            road("lane", "B", "A", 10, geometry=[[10, 0], [5, -3], [0, 0]]),
        ],
        "od_pairs": [{"origin": "A", "destination": "B", "demand": 100}],
    } | fields


def grid(side):
    """Two-way streets of equal length between `side` × `side` nodes, without coordinates."""
    spots = [(x, y) for x in range(side) for y in range(side)]
    streets = [
        (f"{x},{y}", f"{x + dx},{y + dy}")
        for x, y in spots
        for dx, dy in ((1, 0), (0, 1))
        if max(x + dx, y + dy) < side
    ]
    return {
        "links": [road(f"{a}>{b}", a, b, 1, 0.01) for ends in streets for a, b in (ends, ends[::-1])],
        "od_pairs": [{"origin": "0,0", "destination": f"{side - 1},{side - 1}", "demand": 10}],
    }
