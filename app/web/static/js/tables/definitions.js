// The tables: when each is offered, where its rows come from, and its columns.
// `rows` gives the whole table, to be sorted here. Without it, the service sorts and the page asks for one page.

import { aligned, signed } from "../format.js";
import { hasTables } from "../status.js";

// `formatFor(values)` gives the way to write each of a column's values.
const text = (name, title, format = String) => ({ name, title, formatFor: () => format });
const amount = (name, title, unit, formatFor = aligned) => ({ name, title, unit, formatFor, numeric: true });
const share = (name, title) => amount(name, title, "%", () => (value) => (100 * value).toFixed(1));

function alignedWithSign(values) {
  const format = aligned(values);
  return (value) => (format(value) === format(0) ? format(0) : signed(value, format));
}

const LINK = [text("link_id", "Link"), text("name", "Name"), text("from_node", "From"), text("to_node", "To")];
const PAIR = [text("origin", "Origin"), text("destination", "Destination"), text("class", "Class")];

const linkColumns = ({ units, network }) => [
  ...LINK,
  amount("flow", "Flow", units.flow),
  ...network.classes.map(({ id }) => amount(`class_flow_${id}`, id, "veh")),
  amount("capacity", "Hard capacity", units.flow),
  share("load", "Load"),
  amount("cost", "Cost", units.cost),
  amount("toll", "Toll", units.cost),
  amount("marginal_cost_toll", "Marginal-cost toll", units.cost),
];

const changeColumns = (name, title, unit) => [
  amount(name, title, unit),
  amount(`${name}_change`, `${title} change`, unit, alignedWithSign),
];

const solved = ({ run }) => hasTables(run);

export const TABLES = {
  bottlenecks: {
    title: "Bottlenecks",
    offered: ({ run }) => run?.infeasibility,
    rows: ({ run, drawing }) =>
      drawing && run.infeasibility.bottleneck_links.map((id) => drawing.linkAt(drawing.index.get(id))),
    columns: ({ units }) => [...LINK, amount("capacity", "Hard capacity", units.flow)],
  },
  changes: {
    title: "Changes",
    offered: (scene) => solved(scene) && hasTables(scene.base),
    source: ({ base }) => ["comparison", { base: base.id }],
    rows: ({ comparison }) => comparison?.items,
    sort: "-flow_change",
    columns: ({ units }) => [
      ...LINK,
      text("status", "Status", (status) => ({ closed: "Closed", added: "New" })[status] ?? ""),
      ...changeColumns("flow", "Flow", units.flow),
      ...changeColumns("cost", "Cost", units.cost),
      ...changeColumns("toll", "Toll", units.cost),
    ],
  },
  links: {
    title: "Links",
    offered: solved,
    source: () => ["links", {}],
    rows: ({ links }) => links,
    sort: "-flow",
    columns: linkColumns,
  },
  tolls: {
    title: "Tolls",
    offered: (scene) => solved(scene) && scene.run.summary.tolled_links,
    source: () => ["tolls", {}],
    rows: ({ links }) => links?.filter(({ toll }) => toll > 0),
    sort: "-toll",
    columns: ({ units, network: { classes } }) => [
      ...LINK,
      amount("capacity", "Hard capacity", units.flow),
      amount("toll", "Toll", units.cost),
      ...classes.map(({ id }) => amount(`toll_money_${id}`, `For ${id}`, units.currency ?? "money")),
      ...(classes.length ? [] : [amount("toll_money", "In money", units.currency)]),
      amount("toll_revenue", "Revenue", units.revenue),
    ],
  },
  pairs: {
    title: "O/D pairs",
    offered: solved,
    source: () => ["od-pairs", {}],
    skims: true,
    columns: ({ units }) => [...PAIR, amount("demand", "Demand", "veh"), amount("cost", "Cost with tolls", units.cost)],
  },
  paths: {
    title: "Paths",
    offered: solved,
    source: ({ users, place }) => ["paths", { link: users && place.link }],
    columns: ({ units }) => [
      ...PAIR,
      amount("flow", "Flow", "veh"),
      amount("cost", "Cost with tolls", units.cost),
      { ...text("links", "Links", (links) => links.join(", ")), unsorted: true },
    ],
  },
  users: {
    title: "Who uses it",
    offered: ({ users }) => users,
    source: ({ place }) => ["select-link", { link: place.link }],
    sort: "-flow",
    columns: () => [
      ...PAIR,
      amount("flow", "Flow over the link", "veh"),
      amount("demand", "Demand", "veh"),
      share("share", "Share of demand"),
    ],
  },
};
