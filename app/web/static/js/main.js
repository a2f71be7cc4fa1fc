// Starts the page, and renders it whenever the address changes or an answer arrives.

import { linkTo, onAddress } from "./address.js";
import { onDrop } from "./dialogs/dropping.js";
import { askForFiles } from "./dialogs/upload.js";
import { byId, h, update } from "./dom.js";
import { networkName } from "./format.js";
import { askForKey, keyStatus } from "./key.js";
import { renderMap } from "./map/view.js";
import { renderPanel } from "./panel/panel.js";
import { readScene } from "./scene.js";
import { renderSidebar } from "./sidebar.js";
import { outage, refresh, renderWith } from "./store.js";
import { TABLES } from "./tables/definitions.js";
import { renderTable } from "./tables/view.js";
import { renderWelcome } from "./welcome.js";

let access = null;

function add(files = []) {
  if (access?.can_write) askForFiles(files);
  else if (access?.can_read) askForKey(access);
}

function render() {
  const scene = readScene();
  const { network, place } = scene;
  access = scene.access;
  const trouble = outage()?.message;
  update(byId("outage"), trouble ?? null, () => trouble && `${trouble} The page keeps trying.`);
  update(byId("key-status"), access ?? null, () => keyStatus(access));
  // While another network loads, the last one stays, so that the frame does not flash.
  const switching =
    !network && scene.catalogue && place.network && !scene.missing && !byId("frame").classList.contains("bare");
  byId("main").inert = switching;
  byId("frame").classList.toggle("bare", !network && !switching);
  byId("frame").classList.toggle("locked", !access?.can_read);
  document.title = network ? `${networkName(network)} · Wardrop` : "Wardrop";
  renderSidebar(scene);
  renderWelcome(scene, () => add());
  if (!network) return;

  const offered = Object.keys(TABLES).filter((name) => TABLES[name].offered(scene));
  const view = offered.includes(place.view) ? place.view : null;
  update(byId("tabs"), [offered, view], () => [null, ...offered].map((name) => tab(name, name === view)));
  [byId("map").hidden, byId("table").hidden] = [view !== null, view === null];
  if (view) renderTable(TABLES[view], scene);
  else renderMap(scene);
  renderPanel(scene);
}

function tab(view, current) {
  const target = linkTo({ view, sort: null, page: null, find: null });
  return h(
    "a",
    { ...target, "aria-current": current && "page", "data-key": view ?? "map" },
    TABLES[view]?.title ?? "Map",
  );
}

byId("add").addEventListener("click", () => add());
byId("skip").addEventListener("click", () => byId("main").focus());
onDrop(add);
onAddress(refresh);
renderWith(render);
