import json

import pytest

from networks.formats.templates import TABLES, template
from tests.support.service import in_process, solved

FILES = {name: template(name) for name in TABLES}


def upload(client, files=FILES, options=None, **query):
    parts = [("files", (name, content)) for name, content in files.items()]
    data = None if options is None else {"options": options if isinstance(options, str) else json.dumps(options)}
    return client.post("/v1/networks/import", files=parts, data=data, params=query)


def column(client, run, table, name):
    return [row[name] for row in client.get(f"/v1/runs/{run['id']}/{table}").json()["items"]]


def count(client):
    return client.get("/v1/networks").json()["total"]


def test_the_templates_import_and_solve_and_the_report_is_kept(each_api):
    listed = each_api.get("/v1/templates").json()["items"]
    files = {item["name"]: each_api.get(item["url"]).content for item in listed}
    workbook = {"network.xlsx": files.pop("network.xlsx")}
    replies = [upload(each_api, chosen, {"name": "Town"}) for chosen in (files, workbook)]
    assert [reply.status_code for reply in replies] == [201, 201]
    definitions = [each_api.get(f"{reply.headers['Location']}/definition").json() for reply in replies]
    assert definitions[0] == definitions[1]
    for reply in replies:
        assert each_api.get(reply.headers["Location"]).json() == reply.json()
        assert (reply.json()["name"], reply.json()["warnings"]) == ("Town", [])
        assert reply.json()["import_report"]["ledger"]["assigned"] == 2400
    run = solved(each_api, replies[0].json()["id"])
    assert (run["status"], column(each_api, run, "tolls", "link_id")) == ("converged", ["bridge"])
    assert each_api.get("/v1/templates/__init__.py").status_code == 404


def test_a_dry_run_reports_the_same_and_stores_nothing(api):
    before, dry = count(api), upload(api, dry_run=True)
    assert (dry.status_code, dry.json()["id"], count(api)) == (200, None, before)
    real = upload(api).json()
    assert dry.json() | {"id": real["id"]} == {name: (real | {"layout": None})[name] for name in dry.json()}


def test_faults_name_file_line_and_column_and_nothing_is_stored(api):
    links = FILES["links.csv"].replace(b"North,7", b"North,seven")
    before = count(api)
    reply = upload(api, FILES | {"links.csv": links, "demand.csv": FILES["demand.csv"].replace(b"700", b"-700")})
    assert (reply.status_code, reply.headers["content-type"], count(api)) == (422, "application/problem+json", before)
    places = {(error["file"], error["line"], error["column"]) for error in reply.json()["errors"]}
    assert places == {("links.csv", 4, "free_flow_time"), ("demand.csv", 3, "demand")}


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"capacity_facter": 2}, "/options/capacity_facter"),
        ({"toll_weight": -1}, "/options/toll_weight"),
        ({"encoding": "klingon"}, "/options/encoding"),
        ({"elastic": {"elasticity": -0.5}}, "/options/elastic/elasticity"),
        ("{not json", "/options"),
        ("[]", "/options"),
    ],
)
def test_bad_options_are_refused_at_their_place(api, options, pointer):
    reply = upload(api, options=options)
    assert (reply.status_code, reply.json()["errors"][0]["pointer"]) == (422, pointer)


def test_options_may_come_as_a_file(api):
    parts = [("files", item) for item in FILES.items()] + [("options", ("o.json", '{"name": "Å"}'.encode("utf-8-sig")))]
    assert api.post("/v1/networks/import?dry_run=true", files=parts).json()["name"] == "Å"


def test_misplaced_parts_and_parameters_are_refused(api):
    parts = [("files", item) for item in FILES.items()]
    assert "unknown part 'name'" in api.post("/v1/networks/import", files=parts, data={"name": "x"}).json()["detail"]
    assert "files=@" in api.post("/v1/networks/import", files=[("files", (None, "links.csv"))]).json()["detail"]
    assert upload(api, dryrun=True).status_code == 422
    assert api.post("/v1/networks/import", json={}).status_code == 415
    assert (
        api.post("/v1/networks/import", content=b"x", headers={"content-type": "multipart/form-data"}).status_code
        == 400
    )


def test_an_upload_past_the_limit_is_refused():
    with in_process(solver=False, max_body_bytes=10_000) as client:
        assert upload(client, FILES | {"large.csv": b"0" * 20_000}).status_code == 413


def test_a_fetched_definition_gives_the_same_result_as_a_body_and_as_a_file(api):
    first = upload(api).json()["id"]
    definition = api.get(f"/v1/networks/{first}/definition")
    as_file = upload(api, {"network.json": definition.content}).json()["id"]
    flows = [column(api, solved(api, network), "links", "flow") for network in (first, as_file, definition.json())]
    assert flows[0] == flows[1] == flows[2]


def test_elastic_demand_keeps_the_base_equilibrium_and_leaves_no_base_behind(api):
    base = solved(api, upload(api).json()["id"], tolerance=1e-8)
    before, network = count(api), upload(api, options={"elastic": {"elasticity": 0.4, "type": "exponential"}}).json()
    assert (network["elastic_pair_count"], network["warnings"], count(api)) == (5, [], before + 1)
    assert "elasticity of 0.4" in network["import_report"]["assumptions"][-1]
    run = solved(api, network["id"], tolerance=1e-8)
    assert column(api, run, "od-pairs", "demand") == pytest.approx(column(api, base, "od-pairs", "demand"), rel=1e-4)
