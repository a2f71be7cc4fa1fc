// The few things that a run is about: its prices, who pays them, its largest changes, or what does not fit.

import { linkTo, viewing } from "../address.js";
import { h } from "../dom.js";
import { between, count, number, signed, withUnit } from "../format.js";
import { capAnchor, linkAnchor, ownToll, zoneAnchor } from "../links.js";
import { changesOf } from "../map/colourings.js";
import { chargesInWords, OWN_CHARGES, paidBy, price, priceRange, revenue } from "../units.js";
import { note, ranking, soft } from "../widgets.js";

const LISTED = 5;

function section(title, view, entries, row, explanation) {
  const all = { ...linkTo(viewing(view)), "data-key": view };
  return h(
    "div",
    {},
    h(
      "div",
      { class: "row" },
      h("h2", {}, title),
      entries.length > LISTED && h("a", all, `All ${number(entries.length)}`),
    ),
    entries.length > 0 && ranking(entries.slice(0, LISTED).map(row)),
    explanation && note(explanation),
  );
}

/** `{ label, price, range, capacity, usage, revenue, unit }` of each cap, and of each link whose own limit has a toll. */
export function pricesOf({ caps = [], links, drawing, units }) {
  const ofCaps = caps.map((cap, rank) => ({
    ...cap,
    label: capAnchor(cap.cap_id),
    range: priceRange(cap.price_min, cap.price_max, units),
    unit: !drawing.layout.caps[rank].weights && units.flow,
  }));
  const ofLinks = links.filter(ownToll).sort((a, b) => ownToll(b) - ownToll(a));
  const ofLink = (link) => ({
    label: linkAnchor(link),
    price: ownToll(link),
    // The range is that of the link's whole toll, which is its own only outside every priced cap.
    range: !link.cap_toll && priceRange(link.toll_min, link.toll_max, units),
    capacity: link.capacity,
    usage: link.flow + (link.preload ?? 0),
    revenue: link.vehicles * ownToll(link),
    unit: units.flow,
  });
  return [ofCaps, ofLinks.map(ofLink)];
}

export const payersOf = ({ zones = [], units }) =>
  zones.filter((zone) => paidBy(zone, units) > 0).sort((a, b) => paidBy(b, units) - paidBy(a, units));

export function prices(scene) {
  const { drawable, run, links, network, units } = scene;
  if (!drawable || !links) return null;
  const [caps, tolled] = pricesOf(scene);
  const row = (limit) => ({
    label: limit.label,
    value: h(limit.cap_id ? "strong" : "span", {}, limit.price > 0 ? price(limit.price, units) : "No charge"),
    size: limit.price,
    aside: [chargesInWords(limit.price, units), limit.range && `Not unique: the same flows at ${limit.range}`]
      .filter(Boolean)
      .join(". "),
  });
  const byClass = units.classWeights.length ? ` ${OWN_CHARGES}` : "";
  const unpriced = !caps.length && !tolled.length && network.capacitated_link_count > 0;
  return [
    caps.length > 0 &&
      section(
        caps.length > 1 ? "Prices of the caps" : "Price of the cap",
        "caps",
        caps,
        row,
        `The price that holds the traffic to the cap.${byClass}`,
      ),
    tolled.length > 0 &&
      section(
        count(tolled.length, "tolled link"),
        "tolls",
        tolled,
        row,
        `Each toll is what holds a full link at its capacity.${byClass}`,
      ),
    unpriced &&
      section("No tolls", null, [], null, run.status === "converged" && "No hard capacity holds any traffic back."),
  ];
}

function whatDoesNotFit({ drawing, run, units }) {
  const {
    bottleneck_links: links,
    bottleneck_caps: caps = [],
    unserved_pairs: pairs = [],
    needed_capacities: needs = [],
  } = run.infeasibility;
  const limit = (kind, id, label, capacity, unit) => {
    const needed = needs.find((need) => need.kind === kind && need.id === id)?.needed;
    return {
      label,
      value: withUnit(number(capacity), unit),
      size: capacity,
      aside: needed && `Needs ${withUnit(number(needed), unit)}`,
    };
  };
  const blamed = [
    ...drawing.layout.caps
      .filter(({ id }) => caps.includes(id))
      .map((cap) => limit("cap", cap.id, capAnchor(cap.id), cap.capacity, !cap.weights && units.flow)),
    ...links
      .map((id) => drawing.linkAt(drawing.index.get(id)))
      .map((link) => limit("link", link.link_id, linkAnchor(link), link.capacity, units.flow)),
  ];
  const pair = ({ origin, destination, class: vehicle, demand }) => ({
    label: [between(origin, destination), vehicle && [" ", soft(vehicle)]],
    value: `${number(demand)} veh`,
    size: demand,
  });
  return [
    pairs.length > 0 &&
      section(
        "Whose trips do not fit",
        "unserved",
        pairs,
        pair,
        "Giving up these is one way to make the rest fit. There may be others.",
      ),
    section("Bottlenecks", "bottlenecks", blamed, (row) => row, "Together, these limits cannot carry the demand."),
  ];
}

export function notable(scene) {
  const { drawable, run, comparison, units } = scene;
  if (!drawable) return null;
  if (run?.infeasibility) return whatDoesNotFit(scene);
  if (!comparison) return null;
  const changes = changesOf(comparison, "flow");
  const moved = comparison.items
    .filter((_, link) => changes[link])
    .sort((a, b) => Math.abs(b.flow_change) - Math.abs(a.flow_change));
  const link = (row) => ({
    label: linkAnchor(row),
    value: withUnit(signed(row.flow_change), units.flow),
    size: Math.abs(row.flow_change),
  });
  const payer = (row) => ({
    label: zoneAnchor(row.zone),
    value: revenue(paidBy(row, units), units),
    size: paidBy(row, units),
  });
  const payers = payersOf(scene);
  return [
    payers.length > 0 && section("Who pays most", "zones", payers, payer, "The tolls of all trips from each zone."),
    section("Largest changes in flow", "changes", moved, link, !moved.length && "No link’s flow has changed."),
  ];
}
