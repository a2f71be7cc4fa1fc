import pytest

from networks.examples import example_definition
from tests.support.definitions import link, pair
from tests.support.service import solved


@pytest.fixture(scope="session")
def town_definition():
    return example_definition("town")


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
