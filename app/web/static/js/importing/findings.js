// What is known of a network before it is solved: its size, its warnings, and how its files were read.

import { h } from "../dom.js";
import { count, number } from "../format.js";
import { mark } from "../status.js";
import { withMoney } from "../units.js";
import { bullets, callout, facts, grid, prose, soft } from "../widgets.js";

const LEDGER = {
  read: "Trips read",
  assigned: "To be assigned",
  intrazonal: "Left out: within one zone",
  unreachable: "Left out: no route",
  unknown_zone: "Left out: unknown zone",
};

export function sizeOf(network) {
  const sizes = [
    count(network.link_count, "link"),
    count(network.node_count, "node"),
    count(network.od_pair_count, "O/D pair"),
  ];
  return [...sizes, network.classes.length > 1 && `${network.classes.length} classes`].filter(Boolean).join(" · ");
}

/** The range of each figure that would show a wrong unit. */
function sanityTable(sanity) {
  const row = ({ title, unit, min, median, max, warning }) => [
    [warning && mark({ title: warning, tone: "warn", symbol: "alert" }), " ", title, " ", unit && soft(unit)],
    ...[min, median, max].map(number),
  ];
  return grid(["Sanity check", "Least", "Median", "Most"], sanity.map(row));
}

/** `remedies` are the forms that answer its warnings. */
export function findings(network, remedies = null) {
  const { ledger, assumptions, files, sanity } = network.import_report ?? {};
  const { warnings } = network;
  const entry = ([name, term]) => (ledger[name] > 0 || name === "assigned") && [term, number(ledger[name])];
  return [
    warnings.length > 0
      ? callout({ tone: "warn", title: count(warnings.length, "warning") }, bullets(warnings.map(prose)), remedies)
      : remedies,
    facts([
      ...(ledger?.read
        ? Object.entries(LEDGER).map(entry)
        : [network.fixed_demand > 0 && ["Fixed demand", `${number(network.fixed_demand)} veh`]]),
      network.elastic_pair_count > 0 && ["Pairs with elastic demand", number(network.elastic_pair_count)],
      ["Links with a hard capacity", number(network.capacitated_link_count)],
      ...Object.entries({
        Caps: network.cap_count,
        "Listed turns": network.turn_count,
        "Counted links": network.counted_link_count,
      }).map(([term, amount]) => amount > 0 && [term, number(amount)]),
      network.value_of_time > 0 && [
        "Value of time",
        `${withMoney(number(network.value_of_time), network.units)} an hour`,
      ],
      ...network.classes.map(({ id, pce }) => [`Class ${id}`, `${number(pce)} pcu each`]),
    ]),
    sanity?.length > 0 && sanityTable(sanity),
    assumptions?.length > 0 &&
      h("details", {}, h("summary", {}, count(assumptions.length, "assumption")), bullets(assumptions.map(prose))),
    files?.length > 0 &&
      h(
        "details",
        {},
        h("summary", {}, "What each file was read as"),
        facts(files.map(({ name, role }) => [name, role])),
      ),
  ];
}
