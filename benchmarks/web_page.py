"""How soon the page draws a network, and how smoothly it then moves, in headless Chromium with no GPU.

A drawing is timed from the start of navigation, in a new tab with an empty cache, to the painted map. A movement
sends one pointer or wheel event in each frame; its frame rate is also given as a share of the still page's.
"""

import json
import os
import shutil
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path

import httpx
import numpy as np
import psutil
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.deployment import Deployment, Json, checked, converged_run, parser
from benchmarks.instances import WEIGHTS

NETWORKS = ("Chicago-Sketch", "Berlin-Center")
WIDTH, HEIGHT = 1440, 900
FRAMES = 240
WINDOW_OPENING_MS = 5000  # a new window first loads the browser's own toolbar, which is not the page's work
NOTE_FIRST_PICTURE = """
window.painted = new Promise((resolve) => {
  const check = ([{ target }]) => target.dataset.painted === "true" && resolve(performance.now());
  new MutationObserver(check).observe(document, { subtree: true, attributeFilter: ["data-painted"] });
});"""
MOVE = """async ([movement, frames, x, y]) => {
  const surface = document.getElementById("map-surface");
  const events = {
    still: () => new Event("nothing"),
    pan: (turn) => new PointerEvent("pointermove", {
      pointerId: 1, clientX: x + 250 * Math.sin(turn), clientY: y + 125 * Math.sin(2 * turn),
    }),
    zoom: (turn) => new WheelEvent("wheel", { clientX: x, clientY: y, deltaY: -20 * Math.sin(turn) }),
  };
  const times = [];
  for (let frame = 0; frame <= frames; frame++) {
    times.push(await new Promise(requestAnimationFrame));
    surface.dispatchEvent(events[movement]((3.5 * Math.PI * frame) / frames));
  }
  return times;
}"""


def solved(client: httpx.Client, folder: Path, options: Json) -> Json:
    files = [("files", (path.name, path.read_bytes())) for path in folder.glob("*.tntp")]
    network = checked(client.post("/v1/networks/import", files=files, data={"options": json.dumps(options)}))
    run = converged_run(client, {"network_id": network["id"], "settings": {"tolerance": 1e-4}})
    return {"links": network["link_count"], "address": f"{client.base_url}#network={network['id']}&run={run['id']}"}


def cpu_seconds() -> float:
    """Of the service and the browser together."""
    total = 0.0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])  # with those of its children that have ended
    return total


def drawn(browser: Browser, address: str) -> tuple[Page, float, float]:
    page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})
    page.add_init_script(NOTE_FIRST_PICTURE)
    page.wait_for_timeout(WINDOW_OPENING_MS)
    started = cpu_seconds()
    page.goto(address)
    page.wait_for_selector("[data-painted=true]", timeout=120_000)
    return page, round(page.evaluate("window.painted") / 1000, 2), round(cpu_seconds() - started, 2)


def frame_times(page: Page, movement: str) -> Json:
    x, y = WIDTH / 2, HEIGHT / 2
    page.mouse.move(x, y)
    if movement == "pan":
        page.mouse.down()
    before, started = page.url, cpu_seconds()
    intervals = np.diff(page.evaluate(MOVE, [movement, FRAMES, x, y]))
    cpu = cpu_seconds() - started
    page.mouse.up()
    if movement != "still":
        page.wait_for_url(lambda url: url != before)  # the address follows the view, so the map did move
    return {
        "frames_per_second": round(1000 / intervals.mean(), 1),
        "p95_ms": round(np.percentile(intervals, 95), 1),
        "longest_ms": round(intervals.max(), 1),
        "cpu_ms_per_frame": round(1000 * cpu / FRAMES, 1),
    }


def measure(browser: Browser, address: str, repeats: int) -> Json:
    draws = []
    for _ in range(repeats):
        page, *times = drawn(browser, address)
        draws.append(times)
        if len(draws) < repeats:
            page.close()
    movements = {movement: frame_times(page, movement) for movement in ("still", "pan", "zoom")}
    page.close()
    for figures in movements.values():
        figures["share_of_still"] = round(figures["frames_per_second"] / movements["still"]["frames_per_second"], 2)
    seconds, cpu = np.round(np.median(draws, axis=0), 2).tolist()
    return {"draw": {"first_seconds": draws[0][0], "median_seconds": seconds, "cpu_seconds": cpu}} | movements


def browser_options(description: str | None, data: str) -> ArgumentParser:
    options = parser(description)
    options.add_argument("data", type=Path, help=data)
    options.add_argument("--repeats", type=int, default=5)
    found = os.environ.get("WARDROP_TEST_CHROMIUM") or shutil.which("chromium")
    options.add_argument("--chromium", default=found, required=not found)
    return options


def main() -> None:
    asked = browser_options(__doc__, "holds tntp/Chicago-Sketch and tntp/Berlin-Center").parse_args()
    with Deployment("web-page", asked.postgres) as deployment, sync_playwright() as playwright:
        _, client = deployment.serve(workers=1)
        figures = {name: solved(client, asked.data / "tntp" / name, WEIGHTS.get(name, {})) for name in NETWORKS}
        browser = playwright.chromium.launch(executable_path=asked.chromium, args=["--disable-gpu"])
        for own in figures.values():
            own |= measure(browser, own.pop("address"), asked.repeats)
        deployment.report({"chromium": browser.version} | figures)


if __name__ == "__main__":
    main()
