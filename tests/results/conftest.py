import pytest

from networks import example, to_definition
from tests.support.definitions import link, pair
from tests.support.service import solved


@pytest.fixture(scope="session")
def town_definition():
    """With its cordon, so that no table is empty."""
    return to_definition(example("town-cordon"))


@pytest.fixture(scope="session")
def town(api, town_definition):
    run = solved(api, town_definition, tolerance=1e-9)
    assert run["status"] == "converged"
    return run


@pytest.fixture
def two_classes():
    """Solved by hand. The 10 lorries are barred from the bridge, so they put 25 units on the ring.

    With the bridge full at 20 cars, the other 10 join them: the ring costs 20 + 35 + 2 · 1.5 = 58 for a car and
    55 + 4 · 1.5 = 61 for a lorry, the bridge costs 30, and its toll is 28.
    """
    return {
        "toll_weight": 2,
        "classes": [{"id": "car"}, {"id": "lorry", "pce": 2.5, "toll_weight": 4}],
        "links": [
            link("bridge", "A", "B", [10, 1], capacity=20, allowed_classes=["car"], length=1, name="=Old Bridge"),
            link("ring/1", "A", "B", [20, 1], posted_toll=1.5, length=6),
        ],
        "od_pairs": [pair("A", "B", demand=30, **{"class": "car"}), pair("A", "B", demand=10, **{"class": "lorry"})],
    }


@pytest.fixture
def cordon():
    """Solved by hand. The cap leaves 60 / 2 = 30 units on the gate: a preload of 5, 5 lorries of 2 each, and 15 cars.

    The gate then costs 40, and the ring 35 + 35 = 70, so the toll is 30 and the price 15. The 20 vehicles pay 600,
    which in money is 15 · 30 / 2 + 5 · 30 / 4 = 262.5.
    """
    gate = {"type": "bpr", "free_flow_time": 10, "practical_capacity": 50, "alpha": 5, "beta": 1}
    trips = (("B", 50, "car"), ("B", 5, "lorry"), ("A", 9, "car"))
    return {
        "toll_weight": 2,
        "classes": [{"id": "car"}, {"id": "lorry", "pce": 2, "toll_weight": 4}],
        "links": [
            link("gate", "A", "B", cost=gate, preload=5),
            link("ring", "A", "B", [35, 1], allowed_classes=["car"]),
        ],
        "caps": [
            {"id": "centre", "capacity": 60, "links": {"gate": 2}},
            {"id": "slack", "capacity": 1000, "links": {"ring": 2}},
        ],
        "od_pairs": [pair("A", end, demand=demand, **{"class": vehicle}) for end, demand, vehicle in trips],
    }
