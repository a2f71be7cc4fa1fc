from app.api.examples import TWO_ROADS
from networks.examples import example_definition
from tests.support.definitions import round_the_block
from tests.support.service import solved, store


def test_a_definition_comes_back_fit_to_be_posted_again(each_api):
    town = example_definition("town")
    reply = each_api.post("/v1/networks", json=town)
    assert reply.status_code == 201
    assert each_api.get(reply.headers["Location"]).json() == reply.json()
    assert (reply.json()["name"], reply.json()["link_count"]) == (town["name"], len(town["links"]))

    first = each_api.get(f"{reply.headers['Location']}/definition").json()
    assert [link["id"] for link in first["links"]] == [link["id"] for link in town["links"]]
    assert each_api.get(f"/v1/networks/{store(each_api, first)}/definition").json() == first


def test_networks_are_listed_newest_first_and_in_pages(each_api):
    older, newer = store(each_api, TWO_ROADS), store(each_api, TWO_ROADS)
    whole = each_api.get("/v1/networks").json()
    assert [network["id"] for network in whole["items"][:2]] == [newer, older]
    page = each_api.get("/v1/networks", params={"limit": 1, "offset": 1}).json()
    assert page == {"items": whole["items"][1:2], "total": len(whole["items"])}


def test_a_network_with_runs_is_deleted_only_with_them(each_api):
    network = store(each_api, TWO_ROADS)
    run = solved(each_api, network)["id"]
    assert each_api.delete(f"/v1/networks/{network}").status_code == 409
    assert each_api.delete(f"/v1/networks/{network}?cascade=true").status_code == 204
    for gone in (f"networks/{network}", f"networks/{network}/definition", f"runs/{run}"):
        assert each_api.get(f"/v1/{gone}").status_code == 404
    assert each_api.post("/v1/runs", json={"network_id": network}).status_code == 404


def test_turns_and_caps_are_stored_and_in_the_incidence_matrices(each_api):
    caps = [{"id": "gate", "capacity": 50, "links": ["SX"]}, {"id": "co2", "capacity": 90, "links": {"XN": 2, "NE": 3}}]
    address = f"/v1/networks/{store(each_api, round_the_block() | {'caps': caps})}"
    definition, found = each_api.get(f"{address}/definition").json(), each_api.get(f"{address}/incidence").json()
    assert (definition["turns"], definition["u_turns"], definition["caps"]) == (round_the_block()["turns"], False, caps)
    assert [(path["links"], path["turn_penalty"]) for path in found["paths"]] == [(["SX", "XN", "NE", "EX", "XW"], 0.5)]
    assert found["cap_arc"] == {"shape": [2, 6], "rows": [0, 1, 1], "columns": [0, 2, 4], "weights": [1, 2, 3]}
