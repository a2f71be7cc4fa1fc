// Starts the page, and renders it whenever the address changes or an answer arrives.

import { onAddress } from "./address.js";
import { byId, show, update } from "./dom.js";
import { networkName } from "./format.js";
import { heading } from "./frame/heading.js";
import { askForKey, keyStatus } from "./frame/key.js";
import { renderSidebar } from "./frame/sidebar.js";
import { renderView } from "./frame/views.js";
import { renderWelcome } from "./frame/welcome.js";
import { askForFiles } from "./importing/dialog.js";
import { onDrop } from "./importing/dropping.js";
import { renderPanel } from "./panel/panel.js";
import { renderReport } from "./report/report.js";
import { currentScene, readScene } from "./scene.js";
import { outage, refresh, renderWith } from "./store.js";

function add(files = []) {
  const { access } = currentScene();
  if (access?.can_write) askForFiles(files);
  else if (access?.can_read) askForKey(access);
}

function render() {
  const scene = readScene();
  const { network, place, access, parent, run, base } = scene;
  // While another network loads, the last one stays, so that the frame does not flash.
  const switching =
    !network && scene.catalogue && place.network && !scene.missing && !byId("frame").classList.contains("bare");
  byId("main").classList.toggle("switching", Boolean(switching));
  byId("frame").classList.toggle("bare", !network && !switching);
  byId("frame").classList.toggle("locked", !access?.can_read);
  document.title = network ? `${networkName(network)} · Wardrop` : "Wardrop";
  update(byId("key-status"), access ?? null, () => keyStatus(access));
  renderSidebar(scene);
  renderWelcome(scene, () => add());
  if (network) {
    const named = [network.id, network.name, parent?.id, parent?.name];
    update(byId("heading"), [named, access.can_write, run?.id, run?.status, base?.id], () => heading(scene));
    renderView(scene);
    renderPanel(scene);
  }
  const trouble = outage();
  const next = trouble?.retryAfter ? `tries again in ${Math.ceil(trouble.retryAfter)} s` : "keeps trying";
  update(byId("outage"), [trouble?.message, next], () => trouble && `${trouble.message} The page ${next}.`);
}

byId("add").addEventListener("click", () => add());
byId("skip").addEventListener("click", () => byId("main").focus());
// Whatever is on show, it is the report that prints.
addEventListener("beforeprint", () => currentScene().network && renderReport(currentScene()));
onDrop(add);
onAddress(() => [show(byId("toast")), refresh()]);
renderWith(render);
