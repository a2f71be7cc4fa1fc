// One link or node in words, for the tooltip, the panel and the report.

import { linkTo, selecting } from "./address.js";
import { h } from "./dom.js";
import { between, linkName, number, percent, signed, withUnit } from "./format.js";
import { amount, paidBy, price, priceRange, revenue, withMoney } from "./units.js";
import { soft } from "./widgets.js";

const ROUNDING = 1e-9;

/** The toll of a link's own limit, without the prices of the caps that hold it. */
export const ownToll = ({ toll, cap_toll: ofCaps = 0 }) => (toll - ofCaps > ROUNDING * toll ? toll - ofCaps : 0);

/** Rows of `[term, value]`. `whole` adds what a tooltip has no room for. */
export function linkFacts({ drawing, links, comparison, network, units }, link, whole = false) {
  const { capacity } = drawing.linkAt(link);
  const [row, change] = [links?.[link], comparison?.items[link]];
  const fact = (term, value, unit) => [term, withUnit(number(value), unit)];
  const limit = ["Hard capacity", capacity === null ? "None" : withUnit(number(capacity), units.flow)];
  if (change?.status === "closed")
    return [["Status", "Closed"], fact("Flow in the base", change.base_flow, units.flow)];
  if (!row) return [limit];

  const moved = (term, column, write, writeChange = number) => {
    const shown = change?.[`base_${column}`] != null && write(change[`base_${column}`]) !== write(row[column]);
    return [term, [write(row[column]), shown && [" ", soft(`(${signed(change[`${column}_change`], writeChange)})`)]]];
  };
  const inUnit = (unit) => (value) => withUnit(number(value), unit);
  const money = (term, value) => value > 0 && [term, withMoney(number(value), units)];
  const perClass = (describe) => (whole ? network.classes.map(({ id }) => describe(id)) : []);
  const range = priceRange(row.toll_min, row.toll_max, units);
  return [
    change?.status === "added" && ["Status", "New"],
    moved("Flow", "flow", inUnit(units.flow)),
    ...perClass((id) => fact(`Flow of ${id}`, row[`class_flow_${id}`], "veh")),
    row.preload > 0 && fact("Preload", row.preload, units.flow),
    row.count != null && fact("Count", row.count, "veh"),
    row.geh != null && fact("GEH", row.geh),
    (whole || capacity !== null) && limit,
    whole && row.practical_capacity !== null && fact("Practical capacity", row.practical_capacity, units.flow),
    row.load !== null && ["Load", percent(row.load)],
    moved("Cost", "cost", inUnit(units.cost)),
    whole && fact("Cost when empty", row.free_flow_cost, units.cost),
    (row.toll > 0 || change?.base_toll > 0) &&
      moved(
        "Capacity toll",
        "toll",
        (toll) => price(toll, units),
        (toll) => amount(toll, units),
      ),
    range && ["Same flows at", range],
    whole && row.cap_toll > 0 && ["Part from caps", price(row.cap_toll, units)],
    whole && row.toll > 0 && units.tollWeight > 0 && fact("Toll as a cost", row.toll, units.cost),
    ...perClass((id) => !units.tollWeight && money(`Toll in money for ${id}`, row[`toll_money_${id}`])),
    row.marginal_cost_toll !== null && ["Marginal-cost toll", price(row.marginal_cost_toll, units)],
    money("Posted toll", row.posted_toll),
  ];
}

export const nodeName = ({ drawing: { layout } }, node) =>
  `${layout.nodes.zone[node] ? "Zone" : "Node"} ${layout.nodes.id[node]}`;

export function nodeFacts({ drawing, links, zones, zoneChanges, units }, node) {
  const [zone, change] = [zones, zoneChanges].map((rows) =>
    rows?.find((row) => row.zone === drawing.layout.nodes.id[node]),
  );
  const through = (ends) => withUnit(number(ends.reduce((sum, link) => sum + (links[link]?.flow ?? 0), 0)), units.flow);
  const paid = zone && paidBy(zone, units);
  return [
    links && ["Flow on links in", through(drawing.entering(node))],
    links && drawing.layout.nodes.zone[node] && ["Flow on links out", through(drawing.leaving(node))],
    zone && ["Trips to here", `${number(zone.trips_to)} veh`],
    zone && ["Trips from here", `${number(zone.trips_from)} veh`],
    paid > 0 && ["Tolls they pay", revenue(paid, units)],
    paid > 0 && ["For a trip", price(paid / zone.trips_from, units)],
    change?.surplus_change != null && [
      change.surplus_change < 0 ? "They lose" : "They gain",
      revenue(Math.abs(change.surplus_change), units),
    ],
  ];
}

export const linkPlace = (link) =>
  [link.name && link.link_id, between(link.from_node, link.to_node)].filter(Boolean).join(" · ");

/** Selects the link. Both directions of a road have one name, so its ends follow. */
export const linkAnchor = (link) => [
  h(
    "a",
    {
      ...linkTo({ ...selecting({ link: link.link_id }), view: null }),
      title: linkPlace(link),
      "data-key": link.link_id,
    },
    linkName(link),
  ),
  " ",
  soft(between(link.from_node, link.to_node)),
];

export const zoneAnchor = (id) =>
  h("a", { ...linkTo({ ...selecting({ node: id }), view: null }), "data-key": id }, `Zone ${id}`);

export const capAnchor = (id) => h("a", { ...linkTo({ ...selecting({ cap: id }), view: null }), "data-key": id }, id);
