// One link in words, for the tooltip and the panel.

import { linkTo } from "./address.js";
import { h } from "./dom.js";
import { between, linkName, number, percent, signed, withUnit } from "./format.js";
import { soft } from "./widgets.js";

/** Rows of `[term, value]`. `whole` adds what a tooltip has no room for. */
export function linkFacts({ drawing, links, comparison, network, units }, link, whole = false) {
  const { capacity } = drawing.linkAt(link);
  const [row, change] = [links?.[link], comparison?.items[link]];
  const fact = (term, value, unit) => [term, withUnit(number(value), unit)];
  const limit = ["Hard capacity", capacity === null ? "None" : withUnit(number(capacity), units.flow)];
  if (change?.status === "closed")
    return [["Status", "Closed"], fact("Flow in the base", change.base_flow, units.flow)];
  if (!row) return [limit];

  const moved = (term, column, unit) => {
    const shown = change?.[`base_${column}`] != null && number(change[`base_${column}`]) !== number(row[column]);
    return [
      term,
      [withUnit(number(row[column]), unit), shown && [" ", soft(`(${signed(change[`${column}_change`])})`)]],
    ];
  };
  const money = (term, value) => value > 0 && fact(term, value, units.currency);
  const perClass = (describe) => (whole ? network.classes.map(({ id }) => describe(id)) : []);
  return [
    change?.status === "added" && ["Status", "New"],
    moved("Flow", "flow", units.flow),
    ...perClass((id) => fact(`Flow of ${id}`, row[`class_flow_${id}`], "veh")),
    (whole || capacity !== null) && limit,
    whole && row.practical_capacity !== null && fact("Practical capacity", row.practical_capacity, units.flow),
    row.load !== null && ["Load", percent(row.load)],
    moved("Cost", "cost", units.cost),
    whole && fact("Cost when empty", row.free_flow_cost, units.cost),
    (row.toll > 0 || change?.base_toll > 0) && moved("Capacity toll", "toll", units.cost),
    !network.classes.length && money("Toll in money", row.toll_money),
    ...perClass((id) => money(`Toll in money for ${id}`, row[`toll_money_${id}`])),
    row.marginal_cost_toll !== null && fact("Marginal-cost toll", row.marginal_cost_toll, units.cost),
    money("Posted toll", row.posted_toll),
  ];
}

export const linkPlace = (link) =>
  [link.name && link.link_id, between(link.from_node, link.to_node)].filter(Boolean).join(" · ");

/** Selects the link. Both directions of a road have one name, so its ends follow. */
export const linkAnchor = (link) => [
  h("a", { ...linkTo({ link: link.link_id }), title: linkPlace(link), "data-key": link.link_id }, linkName(link)),
  " ",
  soft(between(link.from_node, link.to_node)),
];
