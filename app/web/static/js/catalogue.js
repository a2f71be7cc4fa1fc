// The stored networks and the latest runs, kept up to date.

import { route } from "./api.js";
import { isUnfinished } from "./status.js";
import { read } from "./store.js";

const RECENT_RUNS = 100;
const [BUSY_MS, IDLE_MS] = [1000, 4000];

export const whileIdle = () => IDLE_MS;

export const byActivity = ({ items }) => (items.some(isUnfinished) ? BUSY_MS : IDLE_MS);

/** Null until it has arrived. The whole list is fetched again only when its head or its length changes. */
export function readCatalogue() {
  const newest = read(route("networks", { limit: 1 }), { every: whileIdle }).value;
  const runs = read(route("runs", { limit: RECENT_RUNS }), { every: byActivity }).value;
  if (!newest) return null;
  const families = read(route("networks"), {
    version: [newest.total, newest.items[0]?.id],
    prepare: intoFamilies,
  }).value;
  return families && runs ? { ...families, recentRuns: runs.items } : null;
}

function intoFamilies({ items }) {
  const byId = new Map(items.map((network) => [network.id, network]));
  function rootOf(network) {
    while (byId.has(network.parent_id)) network = byId.get(network.parent_id);
    return network;
  }
  const families = new Map(items.filter((network) => !byId.has(network.parent_id)).map(({ id }) => [id, []]));
  for (const network of items.toReversed()) families.get(rootOf(network).id).push(network);
  return { byId, rootOf, ordered: [...families.values()].flat() };
}

/** What to show first: the newest network that is solved or being solved, and a base case before its scenarios. */
export function firstNetwork({ ordered, recentRuns }) {
  const promising = recentRuns.filter((run) => run.status === "converged" || isUnfinished(run));
  const ids = new Set(promising.map((run) => run.network_id));
  return ordered.find(({ id }) => ids.has(id)) ?? ordered[0];
}
