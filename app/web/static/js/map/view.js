// Shows a scene on the map, with the choice of its colouring.

import { amend, go, hrefWith, linkTo } from "../address.js";
import { byId, h, update } from "../dom.js";
import { callout, problemCallout, select } from "../widgets.js";
import { COLOURINGS, ofLimits } from "./colourings.js";
import { createMap } from "./map.js";
import { themeOf } from "./theme.js";

const SOURCES = {
  generated: "Schematic: this network has no coordinates",
  "partly-generated": "Some nodes have no coordinates, and are placed by their neighbours",
};
let shown = null;

const map = createMap({
  onChoose: (link) => go(hrefWith({ link: link === null ? null : shown.drawing.linkAt(link).link_id })),
  onPlace: (at) => amend({ at }),
});

export function renderMap(scene) {
  const { network, drawing, drawable, mapProblem, place } = scene;
  update(byId("map-notice"), [drawable, mapProblem?.message], () => {
    if (mapProblem) return problemCallout("The map could not be loaded", mapProblem);
    return !drawable && callout({ tone: "busy", title: "Loading the map" });
  });
  if (shown && (shown.network !== network.id || mapProblem)) clear();
  if (!drawable) return;

  const offered = scene.links ? Object.keys(COLOURINGS).filter((name) => COLOURINGS[name].offered(scene)) : [];
  const chosen = offered.includes(place.colour) ? place.colour : offered[0];
  const key = JSON.stringify([
    scene.run?.id,
    scene.run?.status,
    scene.base?.id,
    chosen,
    place.class,
    chosen === "users" && place.link,
  ]);
  // Until a newly selected link's users arrive, the last picture stays, rather than flash another colouring.
  const awaitingUsers = shown?.chosen === "users" && scene.users && !scene.reach && !scene.users.problem;
  if (shown?.drawing !== drawing || (shown.theme.key !== key && !awaitingUsers)) {
    const theme = themeOf(scene, chosen ? COLOURINGS[chosen].build(scene) : ofLimits(scene), key);
    shown = { network: network.id, drawing, theme, chosen, offered };
  }
  if (!awaitingUsers) shown.offered = offered;
  map.show({ drawing, theme: shown.theme, selected: scene.selected, at: place.at });
  byId("map-source").textContent = SOURCES[drawing.layout.source] ?? "";
  update(byId("map-modes"), [shown.offered, shown.chosen, network.id, place.class], () =>
    choices(shown, network, place),
  );
}

function clear() {
  shown = null;
  map.clear();
  byId("map-source").textContent = "";
  update(byId("map-modes"), null, () => null);
}

function choices({ offered, chosen }, { classes }, place) {
  if (!chosen) return null;
  const segment = (name) =>
    h(
      "a",
      { ...linkTo({ colour: name }), "aria-current": name === chosen && "true", "data-key": name },
      COLOURINGS[name].label,
    );
  const onchange = ({ target }) => go(hrefWith({ class: target.value }));
  const options = [["", "All classes"], ...classes.map(({ id }) => [id, id])];
  return [
    h("nav", { class: "segments", "aria-label": "Colour by" }, offered.map(segment)),
    classes.length > 0 &&
      !["change", "users"].includes(chosen) &&
      select({ "aria-label": "Width by class", "data-key": "class", onchange }, options, place.class),
  ];
}
