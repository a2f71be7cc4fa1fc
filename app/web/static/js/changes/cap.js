// The cards of a cap: the one being drawn, and one that the network has.

import { byId, h, show } from "../dom.js";
import { count, number, percent, roughly, signed, titled, withUnit } from "../format.js";
import { currentScene } from "../scene.js";
import { askForStudy } from "../study/dialog.js";
import { classCharges, OWN_CHARGES, price, priceRange, revenue } from "../units.js";
import { button, callout, facts, field, note, numberInput, select } from "../widgets.js";
import { addToDraft } from "./draft.js";
import { changeSketch } from "./sketch.js";

const FIRST_CUT = 0.9; // of the present flow: what the form proposes

/** What a cap over these links counts in the run on show, or null without one. */
export const usageOf = ({ links: rows }, links, weights) =>
  rows
    ? links.reduce((sum, link, at) => sum + (weights?.[at] ?? 1) * (rows[link].flow + (rows[link].preload ?? 0)), 0)
    : null;

const kindOf = ({ closed }) => (closed ? "cordon" : "screenline");

/** What lies over the map while its line is drawn. */
export function sketchBar(scene) {
  const { sketch, units } = scene;
  const usage = usageOf(scene, sketch.links);
  const crossing = [count(sketch.links.length, "link"), usage !== null && withUnit(number(usage), units.flow)];
  const help = sketch.closed ? "Click round the area to price." : "Click a line across the roads to price.";
  const thenMap = (change) => () => [changeSketch(change), byId("map-surface").focus()];
  return [
    h(
      "p",
      {},
      sketch.complete ? crossing.filter(Boolean).join(" · ") : help,
      sketch.finished && " · Drag a corner to adjust",
    ),
    h(
      "div",
      { class: "actions" },
      sketch.corners.length > 0 && button("Undo", thenMap({ undo: true }), "small"),
      button("Cancel", thenMap({ cancel: true }), "small"),
      !sketch.finished &&
        button("Finish", () => changeSketch({ finish: true }), "small primary", { disabled: !sketch.complete }),
    ),
  ];
}

function freeName({ drawing, draft, sketch }) {
  const taken = new Set([...drawing.layout.caps, ...draft.edits].map(({ id }) => id));
  const stem = sketch.closed ? "Cordon" : "Screenline";
  for (let rank = 1; ; rank++)
    if (!taken.has(rank > 1 ? `${stem} ${rank}` : stem)) return rank > 1 ? `${stem} ${rank}` : stem;
}

/** The field of a cap's capacity, which says how far it lies from `usage()`. */
function capacityField(value, unit, usage) {
  const hint = h("span", {});
  const input = numberInput("capacity", {
    value,
    required: true,
    "data-key": "capacity",
    onfocus: () => input.select(),
  });
  function describe() {
    const change = Math.round(1000 * (input.valueAsNumber / usage() - 1)) / 1000;
    show(hint, Number.isFinite(change) && `${signed(change, percent)} on the present flow`);
  }
  input.addEventListener("input", describe);
  describe();
  return field(titled("Cap", unit), input, hint);
}

export function sketchCard(scene) {
  const { sketch, units, network, drawing } = scene;
  const usage = usageOf(scene, sketch.links);
  const typed = byId("sketch").querySelector("input[name=cap]")?.value; // the card is built again as a corner moves
  const [forward, backward] = sketch.directions;
  const direction = select(
    { "data-key": "direction", onchange: ({ target }) => changeSketch({ direction: Number(target.value) }) },
    [
      [1, forward],
      [-1, backward],
      [0, "Both ways"],
    ],
    sketch.direction,
  );
  function onsubmit(event) {
    event.preventDefault();
    const { cap, capacity } = event.target.elements;
    const links = sketch.links.map((link) => drawing.layout.links.id[link]);
    changeSketch({ cancel: true });
    addToDraft(network.id, [{ op: "set_cap", id: cap.value.trim(), capacity: capacity.valueAsNumber, links }]);
  }
  const name = h("input", {
    name: "cap",
    value: typed ?? freeName(scene),
    required: true,
    pattern: ".*\\S.*",
    maxlength: 100,
    autocomplete: "off",
  });
  return h(
    "form",
    { class: "stack", onsubmit },
    h("h2", {}, `New ${kindOf(sketch)}`),
    h("div", { class: "pair" }, field("Name", name), field("Traffic", direction)),
    facts([
      ["Links that cross it", number(sketch.links.length)],
      usage !== null && ["Present flow", withUnit(number(usage), units.flow)],
    ]),
    sketch.links.length
      ? [
          capacityField(usage ? roughly(FIRST_CUT * usage) : null, units.flow, () => usage),
          h("button", { class: "button primary" }, "Add to the scenario"),
          note("Wardrop finds the price for each crossing that holds the traffic to the cap."),
          units.classWeights.length > 0 && note(OWN_CHARGES),
        ]
      : callout(
          { tone: "warn", title: "No link crosses it this way" },
          h("p", {}, "Drag its corners, or draw it again."),
        ),
  );
}

export function capFacts({ selectedCap: cap, caps, units }) {
  const row = caps?.find(({ cap_id: id }) => id === cap.id);
  const unit = !cap.weights && units.flow;
  const range = row && priceRange(row.price_min, row.price_max, units);
  return facts([
    ["Cap", withUnit(number(cap.capacity), unit)],
    row && [cap.weights ? "Usage" : "Flow", withUnit(number(row.usage), unit)],
    row && [cap.weights ? "Price for each unit" : "Price for a crossing", price(row.price, units)],
    ...(row?.price > 0 ? classCharges(row.price, units) : []).map(([id, charge]) => [
      `Charge for ${id}`,
      charge ?? "No value of time",
    ]),
    range && ["Same flows at", range],
    row && ["Revenue", revenue(row.revenue, units)],
  ]);
}

export function capChange({ selectedCap: cap, network, units }) {
  function onsubmit(event) {
    event.preventDefault();
    addToDraft(network.id, [{ op: "set_cap", id: cap.id, capacity: event.target.elements.capacity.valueAsNumber }]);
  }
  return h(
    "form",
    { class: "stack", onsubmit },
    h("h3", {}, "Change it"),
    capacityField(cap.capacity, !cap.weights && units.flow, () => usageOf(currentScene(), cap.links, cap.weights)),
    h(
      "div",
      { class: "actions" },
      h("button", { class: "button primary" }, "Add to the scenario"),
      button("Lift the cap", () => addToDraft(network.id, [{ op: "remove_cap", id: cap.id }])),
      button("Study a range", () => askForStudy(currentScene())),
    ),
  );
}
