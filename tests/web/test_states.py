"""Runs that do not converge, keys, and a service that is away."""

import re
import time

import pytest
from playwright.sync_api import expect
from sqlalchemy import update

from app.storage.schema import runs
from networks.examples import example_definition
from tests.support.service import solved, store, submit
from tests.web.browser import served
from tests.web.networks import two_roads


def set_run(service, run_id, **fields):
    """Writes what a solver would, at the test's own pace."""
    with service.app.state.database.writing() as connection:
        connection.execute(update(runs).where(runs.c.id == run_id).values(fields))


def test_a_run_is_watched_and_cancelled(visit):
    with served(solver=False) as service:
        visitor = visit(service, network=store(service, two_roads()))
        visitor.press("Solve")
        visitor.sees("#run-status", "Queued")
        run_id, zeros = (
            visitor.address["run"],
            dict.fromkeys(("capacity_violation", "complementarity", "demand_residual"), 0),
        )
        for iteration, gap in ((1, 0.5), (7, 2e-5)):
            set_run(
                service,
                run_id,
                status="running",
                progress={"iteration": iteration, "seconds": 1, "relative_gap": gap} | zeros,
            )
            expect(visitor.page.get_by_role("img", name=f"after {iteration} iteration")).to_be_visible()
        assert len(visitor.page.locator("#convergence polyline").get_attribute("points").split()) == 2
        expect(visitor.page.locator("#network-list").get_by_role("img", name="Solving")).to_be_visible()
        visitor.press("Cancel")
        visitor.sees("#run-status", "Cancelled")
        assert service.get(f"/v1/runs/{run_id}").json()["status"] == "cancelled"

        failed = submit(service, visitor.address["network"])
        set_run(service, failed, status="failed", message="The solver ran out of memory.")
        visitor.open(run=failed).sees("#run-status", "FailedThe solver ran out of memory.")
        visitor.wait_for_map("Hard capacity")
        visitor.page.close()


def test_an_infeasible_run_shows_its_bottlenecks_and_a_way_out(visit, service):
    run = solved(service, two_roads(ring_capacity=20))
    visitor = visit(service, run=run["id"])
    visitor.sees("#run-status", "At most 60")
    visitor.wait_for_map("Bottleneck")
    assert sorted(visitor.labels()) == ["Limit 20 veh", "Limit 40 veh"]
    visitor.sees("#run-status", "40 trips do not fit")
    visitor.sees("#notable", "A → B40 veh")
    visitor.follow("Tables")
    assert (visitor.column("Origin"), visitor.column("Demand")[0][:2]) == (["A"], "40")
    visitor.follow("Bottlenecks", within="Table")
    assert sorted(visitor.column("Link")) == ["bridge", "ring"]
    visitor.press("Lift these limits")
    visitor.sees("#run-status", "Converged")
    assert visitor.facts("#run-result")["Total cost"].split()[0] == "4,000"  # both roads cost 40


def test_a_run_that_stopped_early_says_what_is_not_met(visit, service):
    visitor = visit(service, run=solved(service, example_definition("town"), max_iterations=1)["id"])
    visitor.sees("#run-status", "Not converged")
    expect(visitor.page.locator("#certificate").get_by_role("img", name="Not met").first).to_be_visible()
    visitor.wait_for_map("Load")


def test_an_address_of_something_deleted_says_so(visit, service, town):
    visitor = visit(service, network="gone")
    visitor.expect_refusal(404)
    visitor.sees("#welcome", "Nothing is at this address")
    visitor.open(network=town["network_id"], run="gone").sees("#run-status", "This run cannot be shown")
    visitor.page.get_by_role("combobox", name="Run").select_option(town["id"])
    visitor.wait_for_map("Load")


def test_the_page_outlasts_an_outage(visit, service, town):
    visitor = visit(service, run=town["id"])
    visitor.expect_refusal("ERR_INTERNET_DISCONNECTED")
    visitor.wait_for_map("Load")
    visitor.sees("#map-modes", "Who pays")
    visitor.page.context.set_offline(True)
    visitor.follow("Tables")
    visitor.follow("Paths", within="Table")
    visitor.sees("#outage", "The service does not answer.")
    visitor.page.context.set_offline(False)
    assert len(visitor.column("Flow")) == 100
    expect(visitor.page.locator("#outage")).to_be_empty()


@pytest.mark.parametrize("status", [429, 503])
def test_a_busy_service_is_asked_again_when_it_says(visit, service, status):
    visitor = visit(service, network=store(service, two_roads()))
    visitor.expect_refusal(status)
    asked = {"POST": [], "GET": []}

    def busy_at_first(route):
        earlier = asked[route.request.method]
        earlier.append((time.monotonic(), route.request.headers.get("idempotency-key")))
        if len(earlier) > 1:
            return route.continue_()
        return route.fulfill(status=status, headers={"Retry-After": "1"}, json={"title": "The service is busy."})

    visitor.page.route(re.compile("/v1/runs(/[^/]+/links)?$"), busy_at_first)
    # The notice lasts a second, which a busy machine could let pass between two looks.
    notices = visitor.page.locator("#outage").evaluate_handle(
        """(outage) => {
            const seen = [];
            new MutationObserver(() => seen.push(outage.textContent)).observe(outage, { childList: true });
            return seen;
        }"""
    )
    visitor.press("Solve")
    visitor.wait_for_map("Load")
    assert "The service is busy. The page tries again in 1 s." in notices.json_value()
    expect(visitor.page.locator("#outage")).to_be_empty()
    for (first, key), (second, same_key) in asked.values():
        assert (second - first >= 1, key) == (True, same_key)
    assert asked["POST"][0][1] is not None
    assert service.get("/v1/runs", params={"network_id": visitor.address["network"]}).json()["total"] == 1


def test_keys(visit):
    with served(api_keys=["write-key"], read_keys=["read-key"]) as service:
        service.headers["X-API-Key"] = "write-key"
        visitor = visit(service, run=solved(service, two_roads())["id"], link="bridge")
        visitor.sees("#welcome", "This service needs a key")
        visitor.page.keyboard.type("wröng €\n")
        visitor.sees("#welcome", "does not know this key")
        visitor.page.get_by_label("Key", exact=True).fill("read-key")
        visitor.press("Continue")
        visitor.sees("#selection-detail", "A → B")
        expect(visitor.page.get_by_role("button", name=re.compile("Solve|cordon|scenario|More"))).to_have_count(0)

        visitor.page.reload()
        visitor.follow("Tables")
        visitor.follow("Tolls", within="Table")
        with visitor.page.expect_download() as download:
            visitor.press("CSV")
        assert "bridge" in download.value.path().read_text()

        visitor.press("Read only")
        visitor.page.get_by_label("Key", exact=True).fill("write-key")
        visitor.press("Use this key")
        visitor.press("Close the link")
        visitor.press("Solve scenario")
        visitor.sees("#heading", "Scenario of Two roads")
        assert "-key" not in visitor.page.url

        visitor.press("Key")
        visitor.press("Forget my key")
        visitor.sees("#welcome", "This service needs a key")
        expect(visitor.page.get_by_text("Two roads").locator("visible=true")).to_have_count(0)
        visitor.page.close()
