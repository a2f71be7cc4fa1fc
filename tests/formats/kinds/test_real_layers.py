"""Roanoke's shapefile, against GDAL's reading of it and against its region's own model."""

import csv

import pytest
from pyogrio.raw import read

from networks.formats import import_network
from solvers import solve
from tests.support.data import data_path

LACKING = {"default_speed": 25, "default_capacity": 900}


def test_each_record_is_one_link_with_its_name_and_its_count():
    folder = data_path("real-models/roanoke")
    about, _, _, columns = read(folder / "links_shape.shp")
    expected = dict(zip(about["fields"], columns, strict=True))
    network = import_network(folder, LACKING, dry_run=True).network
    ids, links = network.nodes.ids, network.links
    assert [int(ids[node]) for node in links.tail] == expected["A"].tolist()
    assert [int(ids[node]) for node in links.head] == expected["B"].tolist()
    assert links.names == expected["RTE_NAME"].tolist()
    assert links.count.tolist() == pytest.approx([count or float("nan") for count in expected["AAWDT"]], nan_ok=True)


def test_the_regions_own_volumes_give_its_validation_figures():
    """They come in as preloads, with next to no trips beside them."""
    folder = data_path("real-models/roanoke")
    with (folder / "links_vol.csv").open() as file:
        uncounted = [line for line, row in enumerate(csv.DictReader(file), 2) if row["AAWDT"] == "0"]
    volumes = {"role": "preloads", "columns": {"preload": "mpo_vol_total"}, "skip_lines": uncounted}
    sources = [folder, ("trips.csv", b"origin,destination,trips\n1,2,1e-6\n")]
    network = import_network(sources, LACKING | {"tables": {"links_vol.csv": volumes}}).network
    every = solve(network).table("validation").to_pylist()[0]
    assert (every["group"], every["counts"]) == ("all", 504)
    assert (round(every["ratio"], 3), round(every["rmse_percent"], 2), round(every["r_squared"], 3)) == (
        1.02,
        35.57,
        0.868,
    )
