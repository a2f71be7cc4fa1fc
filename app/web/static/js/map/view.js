// Shows a scene on the map, with the choice of its colouring and its labels.

import { amend, go, hrefWith, linkTo, selecting } from "../address.js";
import { sketchBar } from "../changes/cap.js";
import { linksOf } from "../changes/edits.js";
import { changeSketch } from "../changes/sketch.js";
import { byId, update } from "../dom.js";
import { callout, checkbox, problemCallout, segments, select } from "../widgets.js";
import { COLOURINGS } from "./colourings.js";
import { outlineOf } from "./crossings.js";
import { createMap } from "./map.js";
import { listenToSearch } from "./search.js";
import { colouringsOf, LABEL_KINDS, themeOf } from "./theme.js";

const SOURCES = {
  generated: "Schematic: this network has no coordinates",
  "partly-generated": "Some nodes have no coordinates, and are placed by their neighbours",
};
let shown = null;

const map = createMap({
  onChoose(target) {
    const { nodes, links } = shown.drawing.layout;
    go(hrefWith(selecting({ link: links.id[target?.links?.[0]], node: nodes.id[target?.node] })));
  },
  onPlace: (at) => amend({ at }),
  onSketch: changeSketch,
});

listenToSearch(map.zoomTo);

export function renderMap(scene) {
  const { network, drawing, drawable, mapProblem, place } = scene;
  update(byId("map-notice"), [drawable, mapProblem?.message], () => {
    if (mapProblem) return problemCallout("The map could not be loaded", mapProblem);
    return !drawable && callout({ tone: "busy", title: "Loading the map" });
  });
  if (shown && (shown.network !== network.id || mapProblem)) clear();
  if (!drawable) return;

  const { offered, chosen } = colouringsOf(scene);
  const key = JSON.stringify([
    scene.run?.id,
    scene.run?.status,
    scene.base?.id,
    chosen,
    place.class,
    place.hide,
    scene.units,
    chosen === "users" && place.link,
  ]);
  // Until a newly selected link's users arrive, the last picture stays, rather than flash another colouring.
  const awaitingUsers = shown?.chosen === "users" && scene.users && !scene.reach && !scene.users.problem;
  if (shown?.drawing !== drawing || (shown.theme.key !== key && !awaitingUsers))
    shown = { network: network.id, drawing, theme: themeOf(scene, chosen, key), chosen, offered };
  if (!awaitingUsers) shown.offered = offered;

  const [target, { sketch }] = [targetOf(scene), scene];
  const draftedCaps = scene.draft.edits.filter(({ op, links }) => op === "set_cap" && links);
  const marks = [
    { kind: "drafted", links: linksOf(scene.draft.edits, drawing) },
    ...draftedCaps.map((edit) => ({ outline: outlineOf(drawing.geometry, linksOf([edit], drawing)) })),
    target && { kind: "selected", ...target },
    sketch && { kind: "selected", links: sketch.links },
  ];
  map.show({ drawing, theme: shown.theme, target, marks: marks.filter(Boolean), sketch, at: place.at });
  byId("map-source").textContent = [SOURCES[drawing.layout.source], shown.theme.credit].filter(Boolean).join(" · ");
  update(byId("map-modes"), [shown.offered, shown.chosen, network.id, place.class], () =>
    choices(shown, network, place),
  );
  byId("map").classList.toggle("sketching", Boolean(sketch));
  update(
    byId("sketch-bar"),
    sketch && [sketch.closed, sketch.corners.length, sketch.links, sketch.finished],
    () => sketch && sketchBar(scene),
  );
  update(byId("map-labels"), place.hide, () => labelChoices(place.hide?.split(",") ?? []));
}

function targetOf({ selected, selectedNode, selectedCap }) {
  if (selected !== null) return { links: [selected] };
  if (selectedNode !== null) return { node: selectedNode };
  return selectedCap ? { links: selectedCap.links } : null;
}

function clear() {
  shown = null;
  map.clear();
  byId("map-source").textContent = "";
  update(byId("map-modes"), null, () => null);
}

function labelChoices(hidden) {
  const toggle = (kind) => () => {
    const now = hidden.includes(kind) ? hidden.filter((each) => each !== kind) : [...hidden, kind];
    go(hrefWith({ hide: now.join() }), { replace: true });
  };
  return Object.entries(LABEL_KINDS).map(([kind, label]) =>
    checkbox(label, { checked: !hidden.includes(kind), "data-key": kind, onchange: toggle(kind) }),
  );
}

function choices({ offered, chosen }, { classes }, place) {
  if (!chosen) return null;
  const segment = (name) => [linkTo({ colour: name }), COLOURINGS[name].label, name === chosen];
  const onchange = ({ target }) => go(hrefWith({ class: target.value }));
  const options = [["", "All classes"], ...classes.map(({ id }) => [id, id])];
  return [
    segments("Colour by", offered.map(segment)),
    classes.length > 0 &&
      !["change", "users", "payers", "gainers"].includes(chosen) &&
      select({ "aria-label": "Width by class", "data-key": "class", onchange }, options, place.class),
  ];
}
