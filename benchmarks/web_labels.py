"""Panning chicago-regional with its labels on, side by side with the page of an earlier revision.

Both pages show the same run from the same service, in turns. The network has neither trips nor street names, so it is
given seeded trips, and a name for each row and column of its streets: every link then has a name and most a volume.
"""

import json
import subprocess
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import numpy as np
from playwright.sync_api import Browser, Page, Route, sync_playwright

from app.web.routes import MEDIA_TYPES
from benchmarks.deployment import Deployment, Json, checked, converged_run
from benchmarks.regional import OPTIONS, gravity_trips
from benchmarks.web_page import HEIGHT, WIDTH, browser_options, frame_times

PAIRS = 50_000
FEET_BETWEEN_STREETS = 1320
SPANS = {"region": None, "district": 90_000, "streets": 22_000}  # feet across the map's shorter side


def solved(client: httpx.Client, folder: Path) -> tuple[Json, list[float]]:
    """The run, and the point at which the nodes lie thickest."""
    files = [("files", (path.name, path.read_bytes())) for path in folder.glob("*.tntp")]
    files.append(("files", ("ChicagoRegional_trips.tntp", gravity_trips(folder / "ChicagoRegional_node.tntp", PAIRS))))
    plain = checked(client.post("/v1/networks/import", files=files, data={"options": json.dumps(OPTIONS)}))
    layout = checked(client.get(f"/v1/networks/{plain['id']}/layout"))
    links, places = layout["links"], np.column_stack([layout["nodes"]["x"], layout["nodes"]["y"]])
    edits = []
    for link, start, end in zip(links["id"], places[links["tail"]], places[links["head"]], strict=True):
        across = int(np.argmin(np.abs(end - start)))
        name = f"{('Avenue', 'Street')[across]} {round(start[across] / FEET_BETWEEN_STREETS)}"
        edits.append({"op": "set_link", "link": link, "name": name})
    named = checked(client.post(f"/v1/networks/{plain['id']}/scenarios", json={"edits": edits}))
    run = converged_run(client, {"network_id": named["id"], "settings": {"tolerance": 1e-3}})
    return run, np.median(places, axis=0).tolist()


def opened(browser: Browser, address: str, revision: str | None) -> Page:
    def from_revision(route: Route) -> None:
        name = urlsplit(route.request.url).path.removeprefix("/") or "index.html"
        command = ["git", "show", f"{revision}:app/web/{name}"]
        body = subprocess.run(command, cwd=Path(__file__).parent, capture_output=True, check=True).stdout
        route.fulfill(body=body, content_type=MEDIA_TYPES[Path(name).suffix])

    page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})
    if revision:
        page.context.route(lambda url: urlsplit(url).path == "/" or "/static/" in url, from_revision)
    page.goto(address)
    page.wait_for_selector("[data-painted=true]", timeout=300_000)
    page.wait_for_load_state("networkidle")
    return page


def main() -> None:
    options = browser_options(__doc__, "holds tntp/chicago-regional")
    options.add_argument("--against", default="c4508e8", metavar="REVISION")
    asked = options.parse_args()
    figures: Json = {}
    with Deployment("web-labels", asked.postgres) as deployment, sync_playwright() as playwright:
        _, client = deployment.serve(workers=1)
        run, (x, y) = solved(client, asked.data / "tntp" / "chicago-regional")
        browser = playwright.chromium.launch(executable_path=asked.chromium, args=["--disable-gpu"])
        for zoom, span in SPANS.items():
            address = f"{client.base_url}#network={run['network_id']}&run={run['id']}"
            address += f"&at={x},{-y},{span}" if span else ""
            pans: dict[str, list[Json]] = {"before": [], "now": []}
            for _ in range(asked.repeats):
                for side, revision in (("before", asked.against), ("now", None)):
                    with opened(browser, address, revision) as page:
                        pans[side].append(frame_times(page, "pan"))
            figures[zoom] = {
                side: {name: float(np.median([each[name] for each in own])) for name in own[0]}
                for side, own in pans.items()
            }
            rates = [figures[zoom][side]["frames_per_second"] for side in ("now", "before")]
            figures[zoom]["frame_rate_ratio"] = round(rates[0] / rates[1], 2)
        deployment.report({"chromium": browser.version, "against": asked.against} | figures)


if __name__ == "__main__":
    main()
