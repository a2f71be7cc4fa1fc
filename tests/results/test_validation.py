from math import sqrt

import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from networks import from_definition
from solvers import solve
from tests.support.data import data_path
from tests.support.definitions import link, pair


def carrying(volumes, counts):
    """A solved network of separate roads with these volumes and counts."""
    links = [link(row, f"a{row}", f"b{row}", [1], count=count) for row, count in enumerate(counts)]
    pairs = [pair(f"a{row}", f"b{row}", demand=volume) for row, volume in enumerate(volumes)]
    return solve(from_definition({"links": links, "od_pairs": pairs}))


def test_the_figures_of_a_few_counts_worked_by_hand():
    volumes, counts = [0, 30, 150, 200, 1000, 77], [0, 20, 100, 249, 200_000, None]
    solution = carrying(volumes, counts)
    geh = [0, 2, sqrt(20), sqrt(2 * 49**2 / 449), sqrt(2 * 199_000**2 / 201_000), None]
    assert solution.table("links")["geh"].to_pylist() == approx(geh)
    whole, low, middle, high = solution.table("validation").to_pylist()
    assert whole == approx(
        {"group": "all", "counts": 5, "ratio": 1380 / 200_369, "geh_below_5": 0.8}
        | {"rmse_percent": 100 * sqrt((10**2 + 50**2 + 49**2 + 199_000**2) / 5) / (200_369 / 5)}
        | {"r_squared": stats.linregress(counts[:5], volumes[:5]).rvalue ** 2}
    )
    assert (low["group"], low["counts"], low["rmse_percent"]) == ("0 to 100", 2, approx(100 * sqrt(50) / 10))
    assert (middle["group"], middle["ratio"]) == ("100 to 250", approx(350 / 349))
    assert (high["group"], high["r_squared"], high["geh_below_5"]) == ("100000 and over", None, 0)


@pytest.mark.filterwarnings("error")
def test_counts_of_nothing_have_no_ratio():
    whole, _ = carrying([8, 0], [0, 0]).table("validation").to_pylist()
    assert whole == {"group": "all", "counts": 2, "geh_below_5": 1} | dict.fromkeys(
        ("ratio", "rmse_percent", "r_squared")
    )


def test_a_count_sees_vehicles_and_preloads_and_not_passenger_car_units():
    definition = {"classes": [{"id": "lorry", "pce": 3}], "links": [link("a", "A", "B", count=130, preload=30)]}
    solution = solve(from_definition(definition | {"od_pairs": [pair("A", "B", demand=100, **{"class": "lorry"})]}))
    assert solution.table("links").select(["flow", "geh"]).to_pylist() == [{"flow": 300, "geh": 0}]


def test_roanoke_has_the_figures_of_its_own_model():
    links = pd.read_csv(data_path("real-models", "roanoke", "links_vol.csv"))
    links = links[links["AAWDT"] > 0]
    whole = carrying(links["mpo_vol_total"].tolist(), links["AAWDT"].tolist()).table("validation").to_pylist()[0]
    figures = whole["counts"], round(whole["ratio"], 3), round(whole["rmse_percent"], 2), round(whole["r_squared"], 3)
    assert figures == (504, 1.020, 35.57, 0.868)
