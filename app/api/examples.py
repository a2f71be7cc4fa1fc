"""Request bodies for the API reference. Each runs as it stands."""

TWO_ROADS = {
    "name": "Two roads",
    "units": {"cost": "min", "length": "km", "currency": "EUR"},
    "crs": "EPSG:4326",
    "toll_weight": 3.0,
    "nodes": [{"id": "A", "x": 13.40, "y": 52.52}, {"id": "B", "x": 13.45, "y": 52.50}],
    "links": [
        {
            "id": "bridge",
            "from_node": "A",
            "to_node": "B",
            "capacity": 40,
            "cost": {"type": "polynomial", "coefficients": [10, 0.5]},
        },
        {
            "id": "ring",
            "from_node": "A",
            "to_node": "B",
            "length": 12,
            "cost": {"type": "bpr", "free_flow_time": 45, "practical_capacity": 60},
        },
    ],
    "od_pairs": [{"origin": "A", "destination": "B", "demand": 100}],
}
_ELASTIC_PAIR = {"origin": "A", "destination": "B", "disutility": {"type": "linear", "slope": 0.5, "intercept": 100}}

NETWORKS = {
    "A bridge that fills up": TWO_ROADS,
    "Elastic demand": TWO_ROADS | {"od_pairs": [_ELASTIC_PAIR]},
}
RUNS = {
    "User equilibrium": {"network": TWO_ROADS, "settings": {"tolerance": 1e-8}},
    "System optimum": {"network": TWO_ROADS, "settings": {"principle": "system-optimum"}},
}
