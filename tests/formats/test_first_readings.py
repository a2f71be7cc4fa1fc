"""Where a reading was corrected, the option in the manual gives the old one. The figures are the first release's."""

import json
from pathlib import Path

import numpy as np
import pytest

from networks import import_network

HERE = Path(__file__).parent
READINGS = json.loads((HERE / "first-readings.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", READINGS)
def test_an_option_gives_the_old_reading_back(case):
    old, files = READINGS[case], sorted((HERE / "ordinary-files" / case).glob("*.csv"))
    network = import_network(files, old["options"]).network
    ids, links, pairs = network.nodes.ids, network.links, network.pairs
    ends = [[ids[tail], ids[head]] for tail, head in zip(links.tail, links.head, strict=True)]
    assert ends == [link[:2] for link in old["links"]]
    assert links.curves.parameters[:, :4] == pytest.approx(np.array([link[2:] for link in old["links"]]), rel=1e-5)
    assert np.isfinite(links.capacity).sum() == old["limits"]
    assert (0 if links.allowed is None else (~links.allowed).sum()) == old["barred"]
    assert [vehicle.pce for vehicle in network.classes] == old["pce"]
    trips = zip(pairs.origin, pairs.destination, pairs.demand.fixed_demand, strict=True)
    assert [[ids[origin], ids[destination], amount] for origin, destination, amount in trips] == old["trips"]
