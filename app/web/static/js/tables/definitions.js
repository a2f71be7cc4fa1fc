// The tables: when each is offered, and where its rows come from. Their columns are those that the service declares.
// `source` is the route's name and its query. `rows` gives the whole table, to be sorted here; without it, the service
// sorts and the page asks for one page, which `filters` narrow.

import { hasTables } from "../status.js";

const solved = ({ run }) => hasTables(run);
const compared = (scene) => solved(scene) && hasTables(scene.base);
const against =
  (name) =>
  ({ base }) => [name, { base: base.id }];
const BY_PAIR = ["origin", "destination"];

export const TABLES = {
  unserved: {
    title: "Trips that do not fit",
    offered: ({ run }) => run?.infeasibility?.unserved_pairs?.length,
    rows: ({ run }) => run.infeasibility.unserved_pairs,
    like: "od-pairs",
  },
  bottlenecks: {
    title: "Bottlenecks",
    offered: ({ run }) => run?.infeasibility?.bottleneck_links.length,
    rows: ({ run, drawing }) =>
      drawing && run.infeasibility.bottleneck_links.map((id) => drawing.linkAt(drawing.index.get(id))),
    like: "links",
  },
  changes: {
    title: "Links",
    compares: true,
    offered: compared,
    source: against("comparison"),
    rows: ({ comparison }) => comparison?.items,
    sort: "-flow_change",
    onMap: true,
  },
  "zone-changes": {
    title: "Zones",
    compares: true,
    offered: compared,
    source: against("comparison/zones"),
    rows: ({ zoneChanges }) => zoneChanges,
    sort: "surplus_change",
  },
  "pair-changes": {
    title: "O/D pairs",
    compares: true,
    offered: compared,
    source: against("comparison/od-pairs"),
    sort: "-cost_change",
  },
  links: {
    title: "Links",
    offered: solved,
    source: () => ["links"],
    rows: ({ links }) => links,
    sort: "-flow",
    onMap: true,
  },
  tolls: {
    title: "Tolls",
    offered: (scene) => solved(scene) && scene.run.summary.tolled_links,
    source: () => ["tolls"],
    rows: ({ links }) => links?.filter(({ toll }) => toll > 0),
    sort: "-toll",
    onMap: true,
  },
  caps: {
    title: "Caps",
    offered: (scene) => solved(scene) && scene.network.cap_count,
    source: () => ["caps"],
    rows: ({ caps }) => caps,
  },
  zones: { title: "Zones", offered: solved, source: () => ["zones"], sort: "-toll_paid" },
  pairs: { title: "O/D pairs", offered: solved, source: () => ["od-pairs"], filters: BY_PAIR, skims: true },
  paths: {
    title: "Paths",
    offered: solved,
    source: ({ users, place }) => ["paths", { link: users && place.link }],
    filters: BY_PAIR,
  },
  turns: { title: "Turns", offered: solved, source: () => ["turns"], filters: ["node"], sort: "-flow" },
  users: {
    title: "Who uses it",
    offered: ({ users }) => users,
    source: ({ place }) => ["select-link", { link: place.link }],
    filters: BY_PAIR,
    sort: "-flow",
  },
};
